"""Knows the files of a report from before pages were sealed, so that it can be taken over."""

import hashlib
import json
import re
from pathlib import Path

_PAGE_FOLDER = r"(measurements|logs|charts)/[\w.-]+/[\w.-]+/"
_PAGE_END = re.compile(rb"Made by heatprobe [^<]+</footer>\s*</body>\s*</html>\s*\Z")
_FIXED = {  # the start of each one's SHA-256
    ".lock": "e3b0c44298fc1c14",
    "report.css": "9877aa2c23325275",
    "report.js": "8d4eb8167188b1ed",
}


def is_unsealed_output(report: Path, path: Path) -> bool:
    """Whether `path` has both the place below `report` and the content that such a file had."""
    place = path.relative_to(report).as_posix()
    if place in _FIXED:
        return _checksum(path.read_bytes().replace(b"\r\n", b"\n")).startswith(_FIXED[place])
    if re.fullmatch(rf"({_PAGE_FOLDER})?index\.html", place):
        return bool(_PAGE_END.search(path.read_bytes()))
    if re.fullmatch(rf"{_PAGE_FOLDER}[0-9a-f]{{12}}\.png", place):
        return _checksum(path.read_bytes()).startswith(path.stem)
    return bool(re.fullmatch(rf"{_PAGE_FOLDER}drawn\.json", place)) and _lists_pictures(path)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _lists_pictures(path: Path) -> bool:
    try:
        record = json.loads(path.read_bytes())
    except ValueError:
        return False
    return isinstance(record, dict) and {"pictures", "problem", "key"} <= record.keys()
