"""What differs between systems, as far as it can be simulated on this one."""

import os
import subprocess
import sys
from pathlib import PureWindowsPath

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe.flows._keeper import kept
from heatprobe.flows._shell import command_line, variable_scripts
from tests.campaigns import alive, wait_for

STRAY = """
import subprocess, sys, time
stray = subprocess.Popen(["sleep", "100"], start_new_session=True)
print(stray.pid, flush=True)
time.sleep(float(sys.argv[1]))
"""


@pytest.mark.parametrize("seconds", [100, 3], ids=["stopped", "ended-by-itself"])
def test_a_kept_command_leaves_nothing_even_outside_its_process_group(tmp_path, seconds):
    log = tmp_path / "log"
    with kept([sys.executable, "-c", STRAY, str(seconds)], os.environ, log) as keeper:
        stray = psutil.Process(int(wait_for(log.read_text)))
        if seconds < 100:
            assert keeper.wait(60) == 0
    assert wait_for(lambda: not alive([stray]), 5)


@given(st.text("aé $'\"\\*;`~#\n", min_size=1))
def test_a_posix_shell_gets_back_the_words_of_a_hint(word):
    line = command_line("printf", "%s", word, windows=False)
    assert subprocess.check_output(["sh", "-c", line], text=True, timeout=60) == word


def test_hints_for_windows_suit_cmd_and_powershell():
    folder = PureWindowsPath(r"C:\Users\Müller\R&D cruise")
    assert command_line("heatprobe", "reduce", folder.parent, folder, windows=True) == (
        r'heatprobe reduce C:\Users\Müller "C:\Users\Müller\R&D cruise"'
    )
    assert list(variable_scripts(folder / "connect", {"A": "b:c"}, windows=True).values()) == [
        ('@set "A=b:c"\n', r'call "C:\Users\Müller\R&D cruise\connect.cmd"'),
        ("$env:A = 'b:c'\n", r'. "C:\Users\Müller\R&D cruise\connect.ps1"'),
    ]
