"""Commands that a user can paste, spelt for the shell of their system."""

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path

WINDOWS = os.name == "nt"


def command_line(*words: object, windows: bool = WINDOWS) -> str:
    """The words, quoted where needed. cmd and PowerShell both understand double quotes."""
    if not windows:
        return shlex.join(map(str, words))
    return " ".join(w if re.fullmatch(r"[\w./\\:-]+", w) else f'"{w}"' for w in map(str, words))


def variable_scripts(
    stem: Path, variables: Mapping[str, str], windows: bool = WINDOWS
) -> dict[Path, tuple[str, str]]:
    """For each shell, a file beside `stem` that sets `variables`: its text, and how to run it."""
    shells = {".env": ("export {}={}\n", "source")}
    if windows:
        shells = {".cmd": ('@set "{}={}"\n', "call"), ".ps1": ("$env:{} = '{}'\n", ".")}
    return {
        stem.with_suffix(suffix): (
            "".join(line.format(*pair) for pair in variables.items()),
            command_line(verb, stem.with_suffix(suffix), windows=windows),
        )
        for suffix, (line, verb) in shells.items()
    }
