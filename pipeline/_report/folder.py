"""The report's files: where each page stands, and which figures need not be drawn again.

Every page has a folder of its own, two levels below its kind, holding its figures and a record of
what they were drawn from. So an interrupted run keeps what it finished.
"""

import hashlib
import io
import json
import re
import shutil
import struct
import warnings
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heatprobe._storage.files import remove_unfinished, write_atomically
from heatprobe._storage.software import fingerprint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEASUREMENTS, LOGS, CHARTS = "measurements", "logs", "charts"
PAGE = "index.html"

Drawing = dict[str, Any]
"""A page's `pictures`, the `problem` that drawing met, and whatever else the page keeps."""

_RECORD = "drawn.json"
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,47}")
_DOTS_PER_INCH = 130


def address(kind: str, group: str, name: str) -> str:
    """A page's folder below the report. It is safe in a link and on any file system."""
    return f"{kind}/{_plain(group)}/{_plain(name)}"


def _plain(name: str) -> str:
    if _PLAIN_NAME.fullmatch(name):
        return name
    letters = "-".join(re.findall("[A-Za-z0-9]+", name))[:32] or "x"
    return f"{letters}.{_digest(name)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


class Folder:
    """The report's folder. Only the holder of its lock may use this."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, name: str, data: bytes) -> None:
        """Store a file, unless it is there already; a copy to shore then sends only the news."""
        with suppress(OSError):
            if (self.path / name).read_bytes() == data:
                return
        write_atomically(self.path / name, data)

    def recall(self, place: str, basis: str) -> Drawing | None:
        """What was drawn at `place`, if it is whole and came from `basis` and this software."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            drawing = json.loads((self.path / place / _RECORD).read_bytes())
            whole = all(
                (self.path / place / picture["file"]).stat().st_size == picture["bytes"]
                for picture in drawing["pictures"]
            )
            if whole and drawing["key"] == _key(basis) and not drawing["problem"]:
                return drawing
        return None

    def remember(self, place: str, basis: str, drawing: Drawing) -> Drawing:
        """Keep `drawing` for the next run."""
        self.write(f"{place}/{_RECORD}", json.dumps(drawing | {"key": _key(basis)}).encode())
        return drawing

    def draw(self, place: str, figures: Callable[[], dict[str, "Figure"]]) -> Drawing:
        """Store `figures` at `place`. One that cannot be drawn becomes the `problem`."""
        pictures, problem = [], ""
        try:
            drawn = figures()
        except Exception as error:  # one figure's fault must not cost the whole report
            drawn, problem = {}, _failure(error)
        for caption, figure in drawn.items():
            try:
                image = _png(figure)
            except Exception as error:
                problem = _failure(error)
                continue
            # A new picture has a new name, so no browser shows an old one from its cache.
            file = f"{hashlib.sha256(image).hexdigest()[:12]}.png"
            self.write(f"{place}/{file}", image)
            width, height = struct.unpack(">II", image[16:24])
            size = {"width": width, "height": height, "bytes": len(image)}
            pictures.append({"caption": caption, "file": file, **size})
        return {"pictures": pictures, "problem": problem}

    def tidy(self, place: str, drawing: Drawing | None) -> None:
        """Remove the files at `place` that its page no longer shows."""
        kept = [_RECORD, *(picture["file"] for picture in drawing["pictures"])] if drawing else []
        _remove_others(self.path / place, {PAGE, *kept})

    def keep_only(self, kind: str, places: Iterable[str]) -> None:
        """Remove every page of one kind but those at `places`."""
        groups: dict[str, set[str]] = {}
        for place in places:
            _, group, name = place.split("/")
            groups.setdefault(group, set()).add(name)
        remove_unfinished(self.path)
        _remove_others(self.path / kind, groups)
        for group, names in groups.items():
            _remove_others(self.path / kind / group, names)


def _key(basis: str) -> str:
    return f"{fingerprint()} {_digest(basis)}"


def _failure(error: Exception) -> str:
    return f"a figure could not be drawn ({type(error).__name__}: {error})"


def _png(figure: "Figure") -> bytes:
    import matplotlib

    stream = io.BytesIO()
    # A matplotlibrc that crops figures would move the points from under their links.
    with warnings.catch_warnings(), matplotlib.rc_context({"savefig.bbox": None}):
        # The font lacks some scripts; the page's own text has the name in full.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH)
    return stream.getvalue()


def _remove_others(folder: Path, kept: Collection[str]) -> None:
    if folder.is_symlink():  # never delete through a link
        folder.unlink()
    for path in list(folder.iterdir()) if folder.is_dir() else ():
        if path.name in kept and not path.is_symlink():
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
