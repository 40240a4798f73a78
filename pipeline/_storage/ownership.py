"""The one way to write, rename or delete a file: only with a proof that heatprobe made it.

A *proof* looks at a file that is in the way and says whether it is heatprobe's. A link, a folder
and a file that cannot be read never are. Every write appears whole or not at all.
"""

import hashlib
import itertools
import os
import re
import stat
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from heatprobe._storage.files import patiently
from heatprobe.reducers._core.errors import CampaignError

Proof = Callable[[Path], bool]

_UNFINISHED = re.compile(r"\.[0-9a-f]{32}\.heatprobe-tmp")
_COMMENTS = {".html": "\n<!-- {} -->\n", ".js": "\n/* {} */\n", ".css": "\n/* {} */\n"}


class ForeignFile(CampaignError):
    """A file that heatprobe did not make stands where it would write."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return (
            f"{self.path} is in the way, and is not a file that heatprobe made and left there. "
            "Move it away, or choose another place to write to."
        )


def never(_: Path) -> bool:
    """The proof for a file that must be new."""
    return False


def internal(_: Path) -> bool:
    """The proof for a file in heatprobe's own hidden folder, which holds nothing else."""
    return True


def is_ours(path: Path, proof: Proof) -> bool:
    """Whether a plain file is at `path` and passes `proof`. Raises OSError if it cannot look."""
    try:
        return stat.S_ISREG(path.lstat().st_mode) and patiently(partial(proof, path))
    except (FileNotFoundError, NotADirectoryError):
        return False


def require_free(path: Path, proof: Proof) -> None:
    """Raise `ForeignFile` unless `path` can be written: nothing is there, or a file of ours."""
    if os.path.lexists(path):
        if not is_ours(path, proof):
            raise ForeignFile(path)
        return
    above = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not above.is_dir():
        raise ForeignFile(above)


@contextmanager
def replacing(path: Path, proof: Proof) -> Iterator[Path]:
    """Yield a hidden file to write; on success it becomes `path` in one step."""
    require_free(path, proof)
    before = _identity(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{uuid.uuid4().hex}.heatprobe-tmp")
    try:
        yield unfinished
        with unfinished.open("rb+") as file:
            os.fsync(file.fileno())
        if _identity(path) != before:  # something came while we wrote
            require_free(path, proof)
        unfinished.replace(path)
    finally:
        with suppress(OSError):
            unfinished.unlink()


def write(path: Path, data: bytes, proof: Proof) -> None:
    """Put `data` at `path`, or leave it as it was. A file that is replaced keeps its mode."""
    with replacing(path, proof) as unfinished:
        unfinished.write_bytes(data)
        with suppress(OSError):
            unfinished.chmod(stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR)


def rename(path: Path, target: Path, proof: Proof, target_proof: Proof = never) -> None:
    """Move a file of ours, over nothing or over another file of ours."""
    if not is_ours(path, proof):
        raise ForeignFile(path)
    require_free(target, target_proof)
    path.replace(target)


def keep_aside(path: Path, proof: Proof) -> Path:
    """Move a file that was ours, and that somebody has changed since, to a name of its own."""
    names = (f"{path.name}.changed{f'-{n}' * (n > 1)}" for n in itertools.count(1))
    target = next(free for name in names if not os.path.lexists(free := path.with_name(name)))
    rename(path, target, proof)
    return target


def remove(path: Path, proof: Proof) -> bool:
    """Delete `path` if it is ours, and say whether it was. Anything else stays."""
    if ours := is_ours(path, proof):
        path.unlink(missing_ok=True)
    return ours


def remove_unfinished(folder: Path) -> None:
    """Clear what a killed run was writing. Only the holder of the folder's lock may call this."""
    for leftover in folder.glob(".*.heatprobe-tmp"):
        remove(leftover, _is_unfinished)


class SealedFolder:
    """A folder of pages, scripts and styles, each of which ends in a seal that shows it is ours.

    The seal is a comment with a checksum of the file's content and of its place in the folder. So
    it needs no list that could be lost, and a page that a user edits or copies becomes theirs.

    Parameters
    ----------
    unsealed
        The proof for files of a release that set no seals.
    """

    def __init__(self, path: Path, unsealed: Proof = never) -> None:
        self.path, self._unsealed = path, unsealed

    def proof(self, path: Path) -> bool:
        """Whether the file at `path`, below the folder, is ours."""
        if path.suffix in _COMMENTS:
            content = path.read_bytes()
            length = len(self._seal(path, b""))
            if content[-length:] == self._seal(path, content[:-length]):
                return True
        return self._unsealed(path)

    def require_free(self, names: Collection[str]) -> None:
        """Raise `ForeignFile` before any work if one of `names` cannot be written."""
        for name in names:
            require_free(self.path / name, self.proof)

    def write(self, name: str, data: bytes) -> None:
        """Store a file, unless it is there already; a copy to shore then sends only the news."""
        path = self.path / name
        data += self._seal(path, data)
        if not is_ours(path, lambda there: there.read_bytes() == data):
            write(path, data, self.proof)

    def keep_only(self, names: Collection[str]) -> None:
        """Delete our files but for `names`, and the folders that this leaves empty."""
        # All are judged before any is deleted, since one file may be the proof of another.
        doomed = []
        for parent, _, files in os.walk(self.path):
            for path in (Path(parent, name) for name in files):
                if path.relative_to(self.path).as_posix() not in names:
                    with suppress(OSError):
                        if is_ours(path, lambda p: _is_unfinished(p) or self.proof(p)):
                            doomed.append(path)
        for path in doomed:
            path.unlink(missing_ok=True)
            with suppress(OSError):  # a folder that holds anything stays
                for above in path.relative_to(self.path).parents[:-1]:
                    (self.path / above).rmdir()

    def _seal(self, path: Path, content: bytes) -> bytes:
        place = os.fsencode(path.relative_to(self.path).as_posix())
        checksum = hashlib.sha256(place + b"\0" + content).hexdigest()[:32]
        return _COMMENTS[path.suffix].format(f"made by heatprobe: {checksum}").encode()


def _is_unfinished(path: Path) -> bool:
    return bool(_UNFINISHED.fullmatch(path.name))


def _identity(path: Path) -> tuple[int, int, int] | None:
    try:
        found = path.lstat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns
