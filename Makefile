PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

# The strict editable install is a tree of links, so it is redone when the list of files changes.
FILES := $(shell find pipeline reducers flows data -type f ! -path '*/__pycache__/*' ! -path 'data/reduced/*' | sort | cksum | cut -d' ' -f1)
LINKED := build/linked-$(FILES)

.PHONY: demo test lint docs lowest install benchmarks generated clean

demo: install
	$(BIN)/heatprobe demo demo --prefect

test: install
	$(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p heatprobe
	$(BIN)/lint-imports

# The manual as a site, in build/site. A broken link or docstring fails it.
docs: install
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# Installs the lowest versions that pyproject.toml allows, and runs the demo, report and export.
lowest:
	PYTHON=$(PYTHON) .ci/lowest

benchmarks: install
	for file in benchmarks/[a-z]*.py; do $(BIN)/python -m benchmarks.$$(basename $$file .py) || exit 1; done

# The example campaign and the key reference; tests check that both are current.
generated: install
	$(BIN)/python -m heatprobe._campaign.example data
	$(BIN)/python docs/scripts/campaign_keys.py > docs/keys.md

install: $(LINKED)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("heatprobe needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --no-compile -c constraints.txt -e '.[dev]'
	touch $@

$(LINKED): .venv/installed
	$(BIN)/pip install -q --no-deps --no-build-isolation -e . --config-settings editable_mode=strict
	rm -f build/linked-*
	touch $@

clean:
	rm -rf .venv build *.egg-info
