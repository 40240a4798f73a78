"""The front page's figures: the map, and heat flux along each station."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatprobe._figures.colours import DATA, UNUSED, WARNING
from heatprobe._figures.description import Axis, Figure, Level, Mark, Panel, Series, Style
from heatprobe._figures.framing import limits
from heatprobe._figures.globe import along_track, unbroken
from heatprobe._report.addresses import measurement_address
from heatprobe._report.front import label
from heatprobe._storage.row import Row
from heatprobe.reducers._core.arrays import Floats, Mask

_FLUX = "heat flux (mW/m²)"
_MOST_NAMES = 40  # of stations, that a map has room for
_LONGEST_NAME = 22
_WIDE = 30  # the ratio of the greatest value to the least, from which a scale is logarithmic
_NAME_WIDTH, _NAME_HEIGHT = 0.08, 0.03  # as fractions of the map
_HEIGHT = 3.4


def charts(rows: list[Row]) -> dict[str, Figure]:
    """The charts that the current results allow, by caption."""
    current = [row for row in rows if row.status == "reduced"]
    stations = defaultdict(list)
    for row in current:
        if "heat_flux" in row.values:
            stations[row.station].append(row)
    figures = {}
    if placed := [row for row in current if _is_placed(row)]:
        figures["Map"] = Figure([_map(placed, named=True)], height=5.6)
    for station, members in stations.items():
        if len(members) > 1:
            figures[f"Heat flux along {station}"] = _profile(members)
    if single := [members[0] for members in stations.values() if len(members) == 1]:
        panel = _in_order(single, [row.station for row in single])
        figures["Heat flux at stations with one value"] = Figure([panel], height=_HEIGHT)
    return figures


def _profile(rows: list[Row]) -> Figure:
    rows = sorted(rows, key=lambda row: _as_counted(row.measurement))
    if all(row.date for row in rows):
        rows = sorted(rows, key=lambda row: row.date)
    placed = [row for row in rows if _is_placed(row)]
    spread = len({(row.values["latitude"], row.values["longitude"]) for row in placed}) > 1
    if all("distance" in row.values for row in rows):
        panel = _fluxes(rows, Axis("distance (m)"), _values(rows, "distance"))
    elif spread and len(placed) == len(rows):
        track = along_track(_values(rows, "longitude"), _values(rows, "latitude"))
        panel = _fluxes(rows, Axis("distance along the track (km)"), track)
    else:
        panel = _in_order(rows, [row.measurement for row in rows])
    if spread:
        return Figure([panel, _map(placed)], columns=2, widths=(3, 2), height=_HEIGHT)
    return Figure([panel], height=_HEIGHT)


def _in_order(rows: list[Row], names: list[str]) -> Panel:
    across = Axis(names=[_short(name) for name in names], limits=(-0.6, len(rows) - 0.4))
    return _fluxes(rows, across, np.arange(len(rows), dtype=float))


def _fluxes(rows: list[Row], across: Axis, places: Floats) -> Panel:
    flux, error = _values(rows, "heat_flux"), _values(rows, "heat_flux_uncertainty")
    flagged = np.array([bool(row.unreviewed) for row in rows])
    kinds: list[tuple[Mask, Style, str, str]] = [
        (~flagged, "points", DATA, "no warning" if flagged.any() else ""),
        (flagged, "diamonds", WARNING, "with a warning"),
    ]
    marks: list[Mark] = [
        _linked(Series(places[own], flux[own], style, colour, name, y_error=error[own]), rows, own)
        for own, style, colour, name in kinds
    ]
    if _is_wide(flux):
        return Panel(across, Axis(_FLUX, log=True, limits=(flux.min() / 2, flux.max() * 2)), marks)
    return Panel(across, Axis(_FLUX), [Level(0.0, colour=UNUSED), *marks])


def _map(rows: list[Row], named: bool = False) -> Panel:
    east, north = unbroken(_values(rows, "longitude")), _values(rows, "latitude")
    flux = _values(rows, "heat_flux")
    known = np.isfinite(flux)
    names = np.array(_station_names(rows, east, north) if named else [""] * len(rows))
    marks = []
    for own, shades in ((~known, None), (known, flux[known])):
        texts = names[own].tolist() if any(names[own]) else []
        series = Series(east[own], north[own], "points", UNUSED, shades=shades, texts=texts)
        marks.append(_linked(series, rows, own))
    shade = Axis(_FLUX, limits=limits(flux, least=1.0))
    if known.any() and _is_wide(flux[known]):
        shade = Axis(_FLUX, log=True, limits=(flux[known].min(), flux[known].max()))
    return Panel(Axis(), Axis(), marks, shade=shade if known.any() else None, is_map=True)


def _linked(series: Series, rows: list[Row], own: Mask) -> Series:
    chosen = [rows[index] for index in np.flatnonzero(own)]
    links = [measurement_address(row) for row in chosen]
    return replace(series, tips=[label(row) for row in chosen], links=links)


def _station_names(rows: list[Row], east: Floats, north: Floats) -> Sequence[str]:
    """Each station's name at its northernmost point where that overprints no other name."""
    names = [""] * len(rows)
    unnamed = {row.station for row in rows}
    if len(unnamed) > _MOST_NAMES:
        return names
    reach, crowded = max(np.ptp(east), np.ptp(north)), np.zeros(len(rows), dtype=bool)
    for index in np.argsort(-north):
        if rows[index].station in unnamed and not crowded[index]:
            unnamed.remove(rows[index].station)
            names[index] = _short(rows[index].station)
            beside = np.abs(east - east[index]) <= _NAME_WIDTH * reach
            crowded |= beside & (np.abs(north - north[index]) <= _NAME_HEIGHT * reach)
    return names


def _values(rows: list[Row], name: str) -> Floats:
    return np.array([row.values.get(name, math.nan) for row in rows], dtype=float)


def _is_placed(row: Row) -> bool:
    return "latitude" in row.values and "longitude" in row.values


def _is_wide(flux: Floats) -> bool:
    return bool(flux.min() > 0 and flux.max() > _WIDE * flux.min())


def _as_counted(name: str) -> str:
    """A key that sorts p2 before p10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[:10]}…{name[-11:]}"
