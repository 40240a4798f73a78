"""The manual's commands and snippets run, and its lists match the code."""

import importlib
import inspect
import os
import re
import runpy
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from heatprobe._campaign.recipe import check_keys
from heatprobe._methods import METHODS
from tests.campaigns import COMMAND

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def keys_in(table):
    """The settings in a snippet, at whatever level they stand."""
    for key, value in table.items():
        if key in ("instrument", "station", "measurement") and isinstance(value, dict):
            for inner in value.values():
                yield from keys_in(inner)
        elif key != "title":
            yield key


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "bash", "toml"} & dict(blocks(page)).keys()],
    ids=lambda page: page.stem,
)
def test_the_snippets_run(page, reduced_example, tmp_path, monkeypatch):
    shutil.copytree(reduced_example / "demo", tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
        elif language == "toml":
            check_keys([(page.name, dict.fromkeys(keys_in(tomllib.loads(code))))], None)
        elif language == "bash":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, code + done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_key_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "scripts" / "campaign_keys.py"))
    assert (ROOT / "docs" / "keys.md").read_text(encoding="utf-8") == script["page"]() + "\n"


def test_every_flag_is_explained():
    source = "\n".join(
        path.read_text(encoding="utf-8")
        for folder in ("pipeline", "reducers")
        for path in (ROOT / folder).rglob("*.py")
    )
    codes = set(re.findall(r'\b[fF]lag\(\s*"(\w+)"', source))
    assert len(codes) > 30
    assert [code for code in sorted(codes) if f"`{code}`" not in MANUAL] == []


PUBLIC = ["", ".flows", *(f".reducers.{name}" for name in (*METHODS, "corrections", "cylinder"))]


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_is_in_the_api_pages(module):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = importlib.import_module(f"heatprobe{module}").__all__
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
    assert f"::: heatprobe{module}\n" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_function_documents_its_parameters_and_what_it_returns(module):
    package = importlib.import_module(f"heatprobe{module}")
    lacking = []
    for name in package.__all__:
        function = getattr(getattr(package, name), "fn", getattr(package, name))
        if callable(function) and not inspect.isclass(function):
            text = inspect.getdoc(function) or ""
            entries = re.findall(r"^\S.*", text.partition("Parameters\n---")[2], re.M)
            described = set(re.findall(r"\w+", " ".join(e.partition(" : ")[0] for e in entries)))
            missing = set(inspect.signature(function).parameters) - described
            lacking += [f"{name}: {one}" for one in sorted(missing)]
            lacking += [f"{name}: Returns"] * ("Returns\n---" not in text)
    assert lacking == []
