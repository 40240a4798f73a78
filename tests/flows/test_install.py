"""The package as users get it: installed outside the checkout. Its libraries are borrowed."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.campaigns import contents, make_cruise, statuses
from tests.processes import SECONDS

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip"]
OFFLINE = ["-q", "--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    options |= {"capture_output": True, "text": True, "timeout": SECONDS}
    done = subprocess.run(list(map(str, command)), **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("pipeline", "reducers", "flows", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def install(requirement, folder):
    """A new environment with the wheel of `requirement`; returns its command and its package."""
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, requirement)
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    run(*PIP, "--python", folder / "bin" / "python", "install", *OFFLINE, *folder.glob("*.whl"))
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "heatprobe", packages / "heatprobe"


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files_as_the_checkout(source, tmp_path):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Source"]):
        run(*git, *step)
    _, package = install(f"git+{source.as_uri()}", tmp_path)
    places = {"pipeline": "", "reducers": "reducers/", "flows": "flows/", "data": "_example_data/"}
    expected = {
        place + name: sha
        for folder, place in places.items()
        for name, sha in contents(source / folder).items()
    }
    assert {n: sha for n, sha in contents(package).items() if "__pycache__" not in n} == expected


def test_a_read_only_wheel_runs_the_demo_compiles_once_and_notices_an_upgrade(source, tmp_path):
    command, package = install(source, tmp_path / "environment")
    # Root writes anywhere, so a file takes the place where numba would put its cache.
    for cache in list(package.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    environment = os.environ | {
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_DEBUG_CACHE": "1",
        "PYTHONUNBUFFERED": "1",
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    options = {"cwd": tmp_path, "env": environment}

    cruise = make_cruise(tmp_path / "cruise")
    first = run(command, "reduce", cruise, "--workers", 2, **options)
    saved = [line for line in first.splitlines() if "data saved" in line]
    assert len(saved) == len(set(saved)) > 0
    assert "data saved" not in run(command, "reduce", cruise, "--force", "--workers", 1, **options)

    run(command, "demo", "demo", **options)
    assert statuses(tmp_path / "demo" / "reduced")["well/log"] == "reduced"

    with (package / "reducers" / "cylinder.py").open("a") as code:
        code.write("# a later release\n")
    assert "the software has changed" in run(command, "reduce", cruise, "--dry-run", **options)
