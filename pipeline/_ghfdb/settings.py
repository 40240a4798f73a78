"""The `ghfdb` table of the campaign file, checked against the database's columns."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated

from pydantic import PlainValidator

from heatprobe._ghfdb.columns import COLUMNS, Cell, Column, Entry, Number
from heatprobe.reducers._core.quantity import parse_quantity
from heatprobe.reducers._core.spelling import nearest

_RESULTS = (
    *("q", "q_uncertainty", "qc", "qc_uncertainty"),
    *("T_grad_mean", "T_grad_uncertainty", "tc_mean", "tc_uncertainty"),
)
# The database's own documents spell these two correctly; its template does not.
_SPELLINGS = {"tc_pT_function": "tc_pT_fuction", "Ref_IGSN": "Ref_ISGN"}
_PINT_UNITS = {"degrees": "degree", "°C": "degC", "-": ""}
_LISTED = 6  # terms of a vocabulary that fit into a message
_MONTH = re.compile(r"(?:19|20)\d\d(?:-(?:0[1-9]|1[0-2]))?")


def checked_fields(given: object) -> Entry:
    """The table with each name and term as the database spells it. Raises ValueError."""
    if not isinstance(given, Mapping):
        raise ValueError('write a table, such as ghfdb = { environment = "[Offshore (marine)]" }')
    fields = {}
    for key, value in given.items():
        column = _column(str(key))
        try:
            fields[column.name] = _cell(column, value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return fields


GhfdbFields = Annotated[Entry, PlainValidator(checked_fields)]


def _column(key: str) -> Column:
    name = _SPELLINGS.get(key, key)
    if name in _RESULTS:
        raise ValueError(f"{key} is a result, which only the product can give; remove it")
    if name not in COLUMNS:
        raise ValueError(
            f"{key!r} is not a column of the database; the nearest is {_nearest(key, COLUMNS)!r}"
        )
    return COLUMNS[name]


def _cell(column: Column, given: object) -> Cell:
    if isinstance(column.holds, Number):
        return _number(given, column.holds)
    if column.holds:
        return _terms(given, column.holds)
    if column.name == "q_date":
        return _month(given)
    if isinstance(given, bool) or not isinstance(given, str | int | date) or not str(given).strip():
        raise ValueError(f"{given!r} is not text; write some in quotes")
    return str(given).strip()


def _number(given: object, kind: Number) -> float:
    if isinstance(given, str):
        given, _ = parse_quantity(given, _PINT_UNITS.get(kind.unit, kind.unit))
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise ValueError(f"{given!r} is not a number")
    if not kind.least <= given <= kind.most:
        raise ValueError(f"{given!r} is outside the range {kind.least:,} to {kind.most:,}")
    if kind.decimals == 0 and given != round(given):
        raise ValueError(f"{given!r} is not a whole number")
    return float(given)


def _terms(given: object, vocabulary: tuple[str, ...]) -> str:
    if isinstance(given, bool):
        given = "Yes" if given else "No"
    text = ";".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    known = {plain_term(term): term for term in vocabulary}
    for term in text.split(";"):
        if plain_term(term) not in known:
            others = f" (of {', '.join(vocabulary)})" if len(vocabulary) <= _LISTED else ""
            raise ValueError(
                f"{term.strip()!r} is not in the database's vocabulary; "
                f"the nearest term is {_nearest(term, vocabulary)!r}{others}"
            )
    return ";".join(dict.fromkeys(known[plain_term(term)] for term in text.split(";")))


def _month(given: object) -> str:
    text = given.isoformat()[:7] if isinstance(given, date) else str(given).strip()
    if plain_term(text) == "unspecified":
        return "[unspecified]"
    if not _MONTH.fullmatch(text):
        raise ValueError(f'{text!r} is not a month; write one such as "2002-09"')
    return text


def plain_term(term: str) -> str:
    """A term without what people type differently: brackets, letter case and the kind of dash."""
    return " ".join(term.strip().strip("[]").replace("–", "-").casefold().split())


def _nearest(word: str, choices: Iterable[str]) -> str:
    """Terms are long and people type a part, so those that hold `word` are preferred."""
    known = {plain_term(choice): choice for choice in choices}
    holding = [choice for choice in known if plain_term(word) in choice]
    return known[str(nearest(plain_term(word), holding or known, likeness=0.0))]
