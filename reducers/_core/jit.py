"""Numba compilation, cached on disk once for an install."""

import getpass
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code.

    Numba caches beside the source, or else in the user's cache folder. Where neither can be
    written, a private folder among the temporary files serves. The cache notices edits to the
    kernel's own file only, so kernels that call each other belong in one file.
    """
    compile_cached = numba.njit(cache=True, error_model="numpy")
    try:
        dispatcher = compile_cached(function)
    except RuntimeError:
        numba.config.CACHE_DIR = _private_folder()
        dispatcher = compile_cached(function)
    if not numba.config.DISABLE_JIT:
        _take_turns(dispatcher)
    return cast(Function, dispatcher)


def _take_turns(dispatcher: Any) -> None:
    """Let one process compile while the other workers wait, and then load what it cached."""
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        path = Path(dispatcher.stats.cache_path, "compiling.lock")
        with global_compiler_lock, ExitStack() as turn:
            with suppress(OSError):  # no lock only means compiling twice
                turn.enter_context(filelock.FileLock(path, timeout=300, is_singleton=True))
            return load_or_compile(signature)

    dispatcher.compile = in_turn


def _private_folder() -> str:
    try:
        user = getpass.getuser()
        folder = Path(tempfile.gettempdir(), f"heatprobe-numba-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that someone else made or can write will not do.
        if not folder.is_symlink() and folder.owner() == user and not folder.stat().st_mode & 0o022:
            return str(folder)
    except (OSError, KeyError, NotImplementedError):
        pass
    return tempfile.mkdtemp(prefix="heatprobe-numba-")
