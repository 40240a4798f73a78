r"""A compiled scanner that matches the lines of a log against a template, and collects its numbers.

In a template, ``#`` is a run of digits, ``?`` the same but not kept, ``%`` a decimal number or
NaN, ``&`` four hexadecimal digits, a space any blanks, and ``\n`` a line end with any blank lines
after it. Every other character stands for itself.
"""

import numpy as np
from numpy.typing import NDArray

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.jit import kernel

Bytes = NDArray[np.uint8]

_WHOLE, _SKIPPED, _DECIMAL, _WORD, _SPACE, _TAB, _END = b"#?%& \t\n"
_ZERO, _NINE, _POINT, _MINUS, _PLUS, _A, _F, _N = b"09.-+afn"
_LOWER_CASE = 0x20
_MOST_DIGITS = 15  # so that the quotient of two exact numbers is the correctly rounded value
_WHOLE_DIGITS = 9  # before the point; more are two numbers that have run together
_POWERS = 10.0 ** np.arange(_MOST_DIGITS + 1)


@kernel
def scan(text: Bytes, template: Bytes, rows: Floats, others: Integers) -> tuple[int, int]:
    """Fill `rows` and `others`, and say how many of each there are. `text` ends in a line end.

    A row is a record's line number and then its numbers. Each other line that is not blank gets
    its line number, its start and its end. The scan stops when `others` is full.
    """
    at, line, matched, unmatched = 0, 1, 0, 0
    while at < text.size and unmatched < len(others):
        while text[at] == _SPACE or text[at] == _TAB:
            at += 1
        end, lines = _match(text, at, template, rows[matched])
        if end > 0:
            rows[matched, 0] = line
            matched += 1
        else:
            end, lines = at, 0
            while text[end] != _END:
                end += 1
            if end > at:
                others[unmatched, 0], others[unmatched, 1], others[unmatched, 2] = line, at, end
                unmatched += 1
        at, line = end + 1, line + lines + 1
    return matched, unmatched


@kernel
def _match(text: Bytes, at: int, template: Bytes, row: Floats) -> tuple[int, int]:
    """Where the record's last line ends (0 if there is none), and the line ends within it."""
    column, lines = 1, 0
    for code in template:
        start = at
        if code in (_SPACE, _END):
            ends = lines
            while text[at] == _SPACE or text[at] == _TAB or (code == text[at] == _END):
                lines += text[at] == _END
                at += 1
                if at == text.size:
                    return 0, 0
            if at == start or (code == _END and lines == ends):
                return 0, 0
        elif code in (_WHOLE, _SKIPPED, _DECIMAL):
            sign, digits, decimals, value = 1.0, 0, 0, 0
            if code == _DECIMAL and (text[at] == _MINUS or text[at] == _PLUS):
                sign = -1.0 if text[at] == _MINUS else 1.0
                at += 1
            while _ZERO <= text[at] <= _NINE:
                value, digits, at = 10 * value + (text[at] - _ZERO), digits + 1, at + 1
            if code == _DECIMAL and digits and text[at] == _POINT:
                at += 1
                while _ZERO <= text[at] <= _NINE:
                    if digits + decimals < _MOST_DIGITS:
                        value, decimals = 10 * value + (text[at] - _ZERO), decimals + 1
                    at += 1
            if code == _DECIMAL and not digits and _spells_nan(text, at):
                sign, at = np.nan, at + 3
            elif not 0 < digits <= _WHOLE_DIGITS:
                return 0, 0
            if code != _SKIPPED:
                row[column] = sign * value / _POWERS[decimals]
                column += 1
        elif code == _WORD:
            value = 0
            for _ in range(4):
                if _ZERO <= text[at] <= _NINE:
                    value = 16 * value + text[at] - _ZERO
                elif _A <= text[at] | _LOWER_CASE <= _F:
                    value = 16 * value + (text[at] | _LOWER_CASE) - _A + 10
                else:
                    return 0, 0
                at += 1
            row[column] = value
            column += 1
        elif text[at] == code:
            at += 1
        else:
            return 0, 0
    while text[at] == _SPACE or text[at] == _TAB:
        at += 1
    return (at, lines) if text[at] == _END else (0, 0)


@kernel
def _spells_nan(text: Bytes, at: int) -> bool:
    return bool(
        text[at] | _LOWER_CASE == _N
        and text[at + 1] | _LOWER_CASE == _A
        and text[at + 2] | _LOWER_CASE == _N
    )
