import shutil
import subprocess
import sys

import heatprobe
from tests.campaigns import contents
from tests.processes import SECONDS


def run_script(file, text, **options):
    file.write_text(text)
    done = subprocess.run(
        [sys.executable, file], capture_output=True, text=True, timeout=SECONDS, **options
    )
    assert not done.stderr
    return done.stdout


def test_workers_run_neither_the_callers_script_nor_one_in_the_working_folder(cruise, tmp_path):
    (cruise / "signal.py").write_text("raise SystemExit('the script of a user was run')")
    script = "import heatprobe\nprint(heatprobe.reduce('.', workers=2).sizes['row'])"
    assert run_script(tmp_path / "script.py", script, cwd=cruise, input="piped") == "3\n"
    with_workers = contents(cruise / "reduced")
    shutil.rmtree(cruise / "reduced")
    heatprobe.reduce(cruise, workers=1)
    assert contents(cruise / "reduced") == with_workers


def test_a_worker_of_the_callers_own_pool_does_the_work_itself(cruise, tmp_path):
    script = (
        "import functools, heatprobe, multiprocessing\n"
        "if __name__ == '__main__':\n"
        "    with multiprocessing.Pool(1) as pool:\n"
        "        summary = pool.apply(functools.partial(heatprobe.reduce, '.', workers=2))\n"
        "    print(*summary.status.values)\n"
    )
    assert run_script(tmp_path / "script.py", script, cwd=cruise) == "reduced reduced reduced\n"
