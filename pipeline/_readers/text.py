"""Bytes to text: the one place that knows encodings and line ends."""

import codecs
import re

from heatprobe.reducers._core.errors import DataError

_SAMPLE = 8192
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROL = 0.02  # of a text's characters; random bytes have about 0.1
_WIDE_ZEROS = 0.3  # of the bytes; Latin text in UTF-16 has 0.5, all at even or all at odd places
_DAMAGED = "\N{REPLACEMENT CHARACTER}"


def decode(data: bytes, encoding: str | None = None) -> str:
    r"""The text of a file, with ``\n`` for every line end and each line's number unchanged.

    A byte-order mark wins over `encoding`. With neither, the text is UTF-16 if every other byte
    is zero, else UTF-8 if it is valid as such, else Windows-1252. Damaged bytes become U+FFFD, so
    that they spoil the number they stand in and never join two numbers into one.

    Raises
    ------
    DataError
        If the file is empty or is not text.
    """
    text = _characters(data, encoding).rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = text.replace("\ufeff", "").replace("\x85", "\n").replace("\u2028", "\n")
    if "\x1a" in text:
        text = re.sub("(?m)^\x1a+", "", text)  # left behind where files were joined
    if not text or text.isspace():
        raise DataError("the file is empty", "Copy it from the instrument again")
    if "\x00" in text:
        text = re.sub("\x00+", "\x00", text)  # a power cut leaves one run; a binary file, many
    head = text[:_SAMPLE]
    if len(_CONTROL.findall(head)) + head.count("\x00") > max(1, _MOST_CONTROL * len(head)):
        raise DataError(
            "the file is binary, not text", "Export it as text or as an xlsx workbook, unpacked"
        )
    return text.replace("\x00", _DAMAGED)


def decode_head(data: bytes, encoding: str | None = None) -> str:
    """The start of `decode`'s text, for recognising a format."""
    start = data[: 4 * _SAMPLE]
    return decode(start if start.strip(b"\x00 \t\r\n") else data, encoding)[:_SAMPLE]


def _characters(data: bytes, encoding: str | None) -> str:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return data.decode(marked, "replace")
    if encoding := _wide_encoding(data[:_SAMPLE].rstrip(b"\x00")) or encoding:
        try:
            return data.decode(encoding, "replace")
        except UnicodeError as error:
            raise DataError(f"the text is not {encoding}", "Correct encoding") from error
    text = data.decode("utf-8", "replace")
    if _DAMAGED not in text:
        return text
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    mostly_valid = beyond_ascii >= 2 * text.count(_DAMAGED)
    return text if mostly_valid else data.decode("cp1252", "replace")


def _wide_encoding(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > _WIDE_ZEROS * len(head) and min(even, odd) < _MOST_CONTROL * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
