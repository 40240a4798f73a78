"""Small invented marine files, and the ways in which people and accidents change files."""

import codecs

from hypothesis import strategies as st

from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source

PEN = """\
7 2 'invented cruise' datum
12.5 -40.25 3100 4.5
1 2 3 550
102
105 100 101
 2.010 2.020 2.030 2.040
100 2.011 2.021 2.031 2.041
101 2.012 2.022 2.032 2.042
102 2.013 2.023 2.033 2.043
103 2.914 2.624 2.334 2.044
104 2.815 2.525 2.235 2.045
105 2.716 2.426 2.136 2.046
106 9.717 9.427 9.137 2.047
"""

_START = ["3", "1", "15.", "0.0", "0.005", "0.25", "0.001", "12."]
_READINGS = ["0.,0.,0.,0.", "1.,1.,1.,1.", "0.,0.,0.,0.", "5.5 3.5 1.0", "100. 100. 100."]
_PAIRED = [*_START, "table.tab", *_READINGS, "40 -2.", "1.5 9.", "5. 5. 5.", "K", "450.", "5. 1."]
_SINGLE = [*_START, *_READINGS, "40", "-2", "1.5", "9", "5 5 5", "99", "0.8 0.05 0 0", "450", "5"]
PARS = {
    "hfred": "".join(f"  {row:30} words 1:Y\n" for row in _PAIRED).replace("K", "0.9 0.8 0.7"),
    "slugheat": "".join(f"  {row:30} %% words\n" for row in _PAIRED).replace("K", "99 0.8 0.05 0"),
    "piped": "Params|Description\n" + "".join(f"{row}| 99 words (°C)\n" for row in _SINGLE),
}

FORMS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 7).encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
    "no final line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "title in a code page": lambda text: f"Croisière n° 5\n{text}".encode("cp1252"),
}


def read(path, content, **settings):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_source(Source.load(path), ReadSettings(**settings))


@st.composite
def garbled(draw, text):
    """`text`, perhaps cut off, with a few stretches replaced."""
    data = bytearray(text.encode())
    odd = [b"\n", b" ", b"-", b".", b":", b"nan", b"inf", b"1e999", b"-999", b"9" * 30, b"\0", b""]
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 12))] = draw(
            st.sampled_from(odd) | st.binary(max_size=6)
        )
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])
