"""Commands in the background, which end with their test whatever happens in it."""

import signal
from contextlib import contextmanager, suppress

import psutil

from tests.campaigns import start

SECONDS = 300  # the longest wait for one command, on a slow and busy machine


@contextmanager
def running(*arguments, **options):
    """The command, which hears SIGINT even if the tests are a shell's background job."""
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with start(*arguments, **options) as run:
        try:
            yield run
        finally:
            run.kill()


def printed(run, seconds=SECONDS):
    """All that the command prints until it ends, none of which is a traceback."""
    text = run.communicate(timeout=seconds)[0]
    assert "Traceback" not in text, text
    return text


def descendants(run, word=""):
    """The processes below the command, with `word` in their command line."""
    found = []
    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(run.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [process] * (word in " ".join(process.cmdline()))
    return found
