"""Ways to look at a real Prefect server on loopback, and to take it away."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.processes import SECONDS


def history(out, query):
    """Rows from the database of the output folder's own server."""
    with closing(sqlite3.connect(out / ".heatprobe" / "prefect" / "prefect.db")) as database:
        return database.execute(query).fetchall()


def with_profile(home, settings):
    """The environment of a user whose Prefect profile, and no variable, names a server."""
    lines = "".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items())
    (home / ".prefect").mkdir(exist_ok=True)
    (home / ".prefect" / "profiles.toml").write_text(f'active = "lab"\n[profiles.lab]\n{lines}')
    inherited = {key: value for key, value in os.environ.items() if key != "PREFECT_HOME"}
    return inherited | {"HOME": str(home), "DO_NOT_TRACK": "1"}


def prefect(*arguments, **options):
    command = [sys.executable, "-m", "prefect", "--no-prompt", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
