"""A method lives in two places, and has all its parts in them."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from heatprobe._methods import METHODS

ROOT = Path(__file__).parents[3]
REDUCER_MODULES = ["_settings", "model", "_fit", "_rules", "_product", "_simulate", "_reduce"]
PARTS = {"figures": "describe", "example": "write", "export": "TERMS", "draft": "keys"}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def test_every_reducer_is_a_method():
    reducers = {path.parent.name for path in (ROOT / "reducers").glob("*/_reduce.py")}
    assert reducers == set(METHODS)
    assert len({method.order for method in METHODS.values()}) == len(METHODS)


@each_method
def test_the_reducer_is_whole(method):
    package = ROOT / "reducers" / method.name
    assert [name for name in REDUCER_MODULES if not (package / f"{name}.py").is_file()] == []
    assert {"Settings", "reduce", "simulate"} < set(method.reducer.__all__)
    needed = ["gather"] * bool(method.draws_on) + ["join"] * method.joins
    needed += ["evidence", "advice"] * method.consults + ["split"] * method.continuous
    assert all(callable(getattr(method.reducer, name)) for name in needed)
    assert all(kind.long_name and kind.units for kind in method.results.values())
    assert set(method.draws_on) <= set(METHODS)
    assert set(method.side_files) <= set(method.settings.model_fields)
    assert all(field.description for field in method.settings.model_fields.values())


@each_method
def test_the_pipeline_s_part_is_whole(method):
    for part, name in (PARTS | ({"inputs": "attach"} if method.side_files else {})).items():
        assert hasattr(method.part(part), name), part


@each_method
def test_it_has_a_trial_and_a_page_that_opens_with_a_figure(method):
    assert (ROOT / "benchmarks" / "trials" / f"{method.name}.py").is_file()
    page = (ROOT / "docs" / "methods" / f"{method.name}.md").read_text(encoding="utf-8")
    assert f"](../images/{method.name}.png)" in page.partition("\n## ")[0]


def test_no_other_module_names_a_method():
    named = re.compile(
        rf"""["'.]({"|".join(METHODS)})["']|(reducers|_methods)\.({"|".join(METHODS)})\b"""
    )
    strays = [
        path.relative_to(ROOT).as_posix()
        for folder in ("pipeline", "flows", "reducers")
        for path in (ROOT / folder).rglob("*.py")
        if not {*path.relative_to(ROOT).parts} & {*METHODS, "_ghfdb"}  # the database's own words
        and named.search(path.read_text(encoding="utf-8"))
    ]
    assert strays == []


def test_planning_loads_no_fit():
    code = (
        "import sys; from heatprobe._methods import METHODS\n"
        "[(m.settings, m.consults and m.reducer.advice) for m in METHODS.values()]\n"
        "print(*{'lmfit', 'numba', 'scipy', 'xarray', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []
