"""Opens and creates NetCDF files safely, whatever their path and whichever thread asks."""

import mmap
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import netCDF4

# The NetCDF library crashes when two threads use it, even on different files.
_ONE_AT_A_TIME = threading.RLock()
# Folders that every Windows user can write to, and whose names do not hold the user's.
_SHARED_FOLDERS = ("ProgramData", "PUBLIC")


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """A NetCDF file, open for reading. Only what is asked for is read."""
    with ExitStack() as stack:
        stack.enter_context(_ONE_AT_A_TIME)
        if _is_plain(path):
            yield stack.enter_context(netCDF4.Dataset(path.absolute()))
            return
        file = stack.enter_context(path.open("rb"))
        # The map closes with its last reference: a failed open keeps one for a while.
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        yield stack.enter_context(netCDF4.Dataset("mapped", memory=memoryview(content)))


@contextmanager
def created(path: Path) -> Iterator[netCDF4.Dataset]:
    """A new NetCDF file, which is at `path` when the block ends."""
    if _is_plain(path):
        with _ONE_AT_A_TIME, netCDF4.Dataset(path.absolute(), "w") as file:
            yield file
        return
    # A file built in memory would lose the order of its variables, and could not be added to.
    with tempfile.TemporaryDirectory(dir=_plain_folder()) as folder:
        with _ONE_AT_A_TIME, netCDF4.Dataset(Path(folder, "new.nc"), "w") as file:
            yield file
        shutil.copyfile(Path(folder, "new.nc"), path)


def _is_plain(path: Path) -> bool:
    """The library garbles letters beyond ASCII on Windows, and takes any backslash for a slash."""
    name = path.absolute().as_posix()
    return name.isascii() and "\\" not in name


def _plain_folder() -> str | None:
    folders = [tempfile.gettempdir(), *filter(None, map(os.environ.get, _SHARED_FOLDERS))]
    return next((one for one in folders if _is_plain(Path(one)) and os.access(one, os.W_OK)), None)
