"""Knows an export of heatprobe's from any other file, cheaply enough to ask it of every log."""

import re
import zipfile
from pathlib import Path

from heatprobe._ghfdb.columns import EXPORTED

SHEET = "data list"
GEOJSON_SUFFIXES = (".geojson", ".json")
GEOJSON_OPENING = '{"type": "FeatureCollection", "generator": "heatprobe"'

_NAMES = [column.name for column in EXPORTED]
_NAMES_ROW = 6  # of the template's eight header rows, counted from 1
_HEAD_BYTES = 4096  # holds the 74 names, even in quotes


def is_export(path: Path) -> bool:
    """Whether `path` is a table or a GeoJSON file that ``heatprobe export`` wrote.

    It still is after a spreadsheet has saved it again. The database's own template is not, since it
    lacks the quality columns, and neither is a file that cannot be read.
    """
    test = _TESTS.get(path.suffix.lower())
    try:
        return test is not None and path.is_file() and test(path)
    except OSError:
        return False


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8-sig", errors="replace")


def _is_csv(path: Path) -> bool:
    return re.split(r"[,;\r\n]", _head(path).replace('"', ""))[: len(_NAMES)] == _NAMES


def _is_geojson(path: Path) -> bool:
    return _head(path).startswith(GEOJSON_OPENING)


def _is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            if f'"{SHEET}"'.encode() not in archive.read("xl/workbook.xml"):
                return False
        from python_calamine import CalamineWorkbook

        with path.open("rb") as file:
            sheet = CalamineWorkbook.from_filelike(file).get_sheet_by_name(SHEET)
            names = sheet.to_python(nrows=_NAMES_ROW)[_NAMES_ROW - 1]
    except Exception:  # whatever the libraries make of a foreign file, it is no export
        return False
    return names[1 : len(_NAMES) + 1] == _NAMES


_TESTS = {".csv": _is_csv, ".xlsx": _is_workbook, **dict.fromkeys(GEOJSON_SUFFIXES, _is_geojson)}
