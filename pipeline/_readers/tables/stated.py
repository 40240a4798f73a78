"""Units that stand apart from a column's name: in a column of their own, or in the title."""

import re
from collections import Counter
from itertools import groupby
from operator import itemgetter

from heatprobe._readers.tables.clock import kind_of
from heatprobe._readers.tables.grid import MOST_LOST, Grid
from heatprobe._readers.tables.headers import bare_unit, parse, role_of, words
from heatprobe._readers.tables.layout import is_value
from heatprobe._readers.tables.numbers import is_missing
from heatprobe._readers.units import common_unit, is_unit
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.roles import ROLE_UNITS

_UNIT = (
    r"(?:units?(?: of measure(?:ment)?)?|uom|(?:mass)?einheit(?:en)?|unites?|unidad(?:es?)?|unita"
    r"|eenheid|enhet|yksikko|ед(?:иницы)?(?: изм\w*)?|单位|単位)"
)
_UNIT_COLUMN = re.compile(
    rf"(?P<before>.*?) ?(?:{_UNIT}|scale)(?: (?:of |de |der )?(?P<after>.*))?"
)
_SPELT = r"(?:(?:deg|grad)\w* )?[^\s\d,;=()\[\]][^\s,;=()\[\]]*"
# "Depth unit: ft", "Temperatures are in °F", "depth=ft", "Column 2: temperature (F)"
_STATEMENT = re.compile(
    rf"(?im)(?:^|[;,.:|]| and | (?=\w+=))[^\w\n]{{0,20}}(?:all )?(?:{_UNIT} (?:of|for) )?"
    rf"(?P<what>[^\W\d_]+)(?P<word>[ _]?(?:{_UNIT}|scale))?"
    r"(?: (?:is|are))?(?: (?:given|measured|recorded))?"
    r"(?=(?: (?:in|en) | ?[:=] *| ?(?=[(\[][^\d\n]{0,80}$)|(?(word) +|(?!)))"
    rf"[(\[]?(?P<unit>{_SPELT}))"
)
_LIST_OF_UNITS = re.compile(rf"(?im)^[^\w\n]*{_UNIT}\b[ :=]+([^\d\n]+)$")  # "Units: ft, degF"
_PLAIN_UNIT = re.compile(
    r"(?i)[(\[]?(\W{1,3}[cfk]|[℃℉]|deg.*|celsius|fahrenheit|kelvin|feet|met[er]+s?|fathoms?"
    r"|(?-i:ft|[cmk]?m|m?s|sec|min|hr?|[mk]W|[muµ]V|W/m.*))[)\]]?"
)
_LIKE_A_UNIT = re.compile(r"(?i)°|\b(deg|grad[ ou]|fahr|cels|kelv|met[er]+s?\b|f[eo]+t\b)")
_LISTED_ROLES = ("temperature", "depth", "time", "power", "conductivity")  # told by a unit alone
_ROLES = (*_LISTED_ROLES, "distance", "voltage")


def find_units(grid: Grid) -> None:
    """Give each column the unit that another column, or the title, states for it."""
    for column, cells in enumerate(grid.cells):
        if cells.mostly_text and not any(re.match(r"\W*\d", text) for text in cells.sample()):
            _read_unit_column(grid, column)
    statements = _statements(grid.title)
    for column, name in enumerate(grid.names) if statements else ():
        role = _kind(name)
        if role in statements and not any((grid.units[column], *parse(name, role)[1:])):
            grid.units[column] = statements[role]
            message = f"The title gives the {role} in {statements[role]}."
            grid.flags.append(Flag("unit_from_title", message, "note"))


def _read_unit_column(grid: Grid, column: int) -> None:
    """Attach a column of units to the columns that it names, or else to the nearest that it suits.

    Most of its cells must be units, since ``Unit`` also heads a column of rock units.
    """
    heading = _UNIT_COLUMN.fullmatch(words(grid.names[column]))
    # Under any other name, a letter may as well be a hole's, and "ok" is not degrees kelvin.
    sample = grid.cells[column].sample()
    plain = all(
        _PLAIN_UNIT.fullmatch(text) or (len(text) == 1 and not grid.names[column])
        for text in sample
    )
    if not heading and not plain:
        return
    texts = grid.cells[column].texts
    counts = Counter(
        {bare_unit(t): n for t, n in Counter(texts).items() if not is_missing(t.strip())}
    )
    if not counts:
        return
    usual = counts.most_common(1)[0][0]
    subject = heading and (heading["before"] or heading["after"])
    known = sum(count for unit, count in counts.items() if is_unit(unit))
    targets = _named(grid, column, subject) if subject else []
    if not targets and known >= (1 - MOST_LOST) * counts.total():
        targets = _nearest(grid, column, usual) if plain or not subject else []
    elif not targets and len(counts) == 1 and _listed_units(usual):
        grid.title += f"\nUnits: {usual}"
        grid.used.add(column)
    elif not targets and _LIKE_A_UNIT.search(usual) and _lacks_unit(grid, column - 1):
        message = (
            f"{usual[:30]!r} in {grid.label(column)} is not a known unit; "
            f"it is not applied to {grid.label(column - 1)}."
        )
        grid.flags.append(Flag("unit_assumed", message))
    for target in targets:
        grid.unit_columns[target] = column
        grid.used.add(column)
        grid.units[target] = grid.units[target] or usual


def _lacks_unit(grid: Grid, column: int) -> bool:
    role = _kind(grid.names[column]) if column >= 0 else None
    if role is None or role not in _ROLES:
        return False
    return not grid.units[column] and not parse(grid.names[column], role).unit


def _named(grid: Grid, column: int, subject: str) -> list[int]:
    """The columns that ``Depth unit`` or ``unit_T1`` is about."""
    same = [c for c, name in enumerate(grid.names) if words(name) == subject]
    role = role_of(subject)
    return same or [
        c for c, name in enumerate(grid.names) if role and role_of(name) == role and c != column
    ]


def _nearest(grid: Grid, column: int, unit: str) -> list[int]:
    """The columns that a bare ``Unit`` is about.

    These are the nearest that `unit` suits, on the left or else on the right, with the like ones
    beside them: ``F`` is feet beside a depth, and Fahrenheit beside a temperature. A neighbour
    whose name says nothing, such as ``Value``, takes the unit too.
    """
    left = column - 1
    nameless = left >= 0 and not role_of(grid.names[left])
    for other in (left, column + 1):
        name = grid.names[other] if 0 <= other < len(grid.names) else None
        if name is not None and not role_of(name) and _takes_a_role(grid, other, unit):
            return [other]
    for side in (range(left, -1, -1), range(column + 1, len(grid.names))):
        roles = [(other, _kind(grid.names[other])) for other in side]
        for role, alike in groupby(roles, itemgetter(1)):
            first, *others = (other for other, _ in alike)
            if role and common_unit(unit, role) and first not in grid.unit_columns:
                return [left] * nameless + [first, *(c for c in others if _lacks_unit(grid, c))]
    return [left] * nameless


def _kind(name: str) -> str | None:
    """A name's role, with the water's temperature as one of the others."""
    role = role_of(name)
    return "temperature" if role == "water_temperature" else role


def _takes_a_role(grid: Grid, column: int, unit: str) -> bool:
    numeric = kind_of(grid, column) == "number" and all(map(is_value, grid.cells[column].sample()))
    return numeric and not grid.cells[column].empty and bool(role_of(grid.names[column], unit))


def _listed_units(text: str) -> list[tuple[str, str]]:
    """The role of each unit in ``ft, °F`` or ``m/degC``; none if one is unknown.

    ``F`` is Fahrenheit, unless another unit in the list is a temperature's.
    """
    apart = re.findall(_SPELT, re.sub(r"[/&]| and ", " ", text))
    suited = {
        unit: [role for role in _LISTED_ROLES if common_unit(unit, role)]
        for unit in ([text.strip()] if is_unit(text) else apart)
    }
    found: dict[str, str] = {}
    for unit, roles in sorted(suited.items(), key=lambda entry: len(entry[1])):
        if not (free := [role for role in roles if role not in found]):
            return []
        found[free[0]] = unit
    return list(found.items())


def _statements(title: str) -> dict[str, str]:
    """The unit of each role for which the title states just one."""
    said = [pair for listed in _LIST_OF_UNITS.findall(title) for pair in _listed_units(listed)]
    for statement in _STATEMENT.finditer(title):
        what, unit = words(statement["what"]), statement["unit"].rstrip(".:")
        said.append((role_of(what.rstrip("s")) or role_of(what) or "", unit))
    found: dict[str, dict[object, str]] = {}
    for role, unit in said:
        if role in _ROLES and (known := common_unit(unit, role)) and known[0] == ROLE_UNITS[role]:
            found.setdefault(role, {})[known] = unit
    return {role: units.popitem()[1] for role, units in found.items() if len(units) == 1}
