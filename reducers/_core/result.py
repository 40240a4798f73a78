"""Collects what a reducer finds, and lays it out as a CF dataset."""

import json
import math
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.log import Flag, flags_of
from heatprobe.reducers._core.plausible import Doubt, Medium, doubt
from heatprobe.reducers._core.settings import Settings
from heatprobe.reducers._core.standard import SITE, STANDARD, Standard

_FLAG_FIELDS = {
    "flag_code": "name of the flag",
    "flag_message": "what was found or decided, and why",
    "flag_level": "warning (look before publishing) or note (a routine decision)",
    "flag_override": "lines of campaign.toml that would decide otherwise",
}


class Result:
    """A product in the making. Values go in as SI.

    `settings` are those that the reduction used, after ``with_header``. `own` describes the
    method's own results, beyond `STANDARD`. Settings and scalars that are not plausible in the
    `medium`, by default that of the settings, are flagged.
    """

    def __init__(
        self,
        method: str,
        log: xr.Dataset,
        settings: Settings,
        own: Mapping[str, Standard] | None = None,
        medium: Medium | None = None,
    ) -> None:
        self._medium = medium or settings.medium
        self._kinds, self._settings = STANDARD | dict(own or {}), settings
        self.attrs: dict[str, Any] = {"method": method, "settings": json.dumps(settings.resolved())}
        self._site = json.loads(log.attrs.get("site", "{}"))
        if "time_origin" in log.attrs:
            self.attrs["time_origin"] = log.attrs["time_origin"]
        self.flags = flags_of(log)
        self._doubts: list[Doubt] = settings.doubts(self._medium)
        self._variables: dict[str, xr.Variable] = {}
        self._budgets: dict[str, tuple[Standard, Mapping[str, float]]] = {}

    def measured(
        self, name: str, value: float, budget: Mapping[str, float], kind: Standard | None = None
    ) -> None:
        """A scalar with its uncertainty by source. `kind` describes one not in `STANDARD`."""
        self._scalar(name, value, math.hypot(*budget.values()), kind, status="measured")
        self._budgets[name] = (kind or self._kinds[name], budget)

    def assumed(
        self, name: str, value: float, uncertainty: float, reason: str, kind: Standard | None = None
    ) -> None:
        """A scalar that was taken from the settings or a relation, and not measured."""
        self._scalar(name, value, uncertainty, kind, status="assumed", reason=reason)

    def undetermined(self, name: str, reason: str, kind: Standard | None = None) -> None:
        """A scalar that the data cannot determine: NaN, with the reason."""
        self._scalar(name, math.nan, math.nan, kind, status="undetermined", reason=reason)

    def add(
        self,
        name: str,
        dims: str | tuple[str, ...],
        values: ArrayLike,
        units: str | None,
        long_name: str,
        *,
        uncertainty: ArrayLike | None = None,
        **attrs: Any,
    ) -> None:
        """Any other variable, already in `units` (UDUNITS spelling; None for text and masks)."""
        data = np.asarray(values)
        attrs = {"long_name": long_name, **unit_attrs(units), **attrs}
        if data.dtype == bool:
            data = data.astype(np.int8)
            attrs |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "no yes"}
        if uncertainty is not None:
            attrs["ancillary_variables"] = f"{name}_uncertainty"
        self._variables[name] = xr.Variable(dims, data, attrs)
        if uncertainty is not None:
            self._variables[f"{name}_uncertainty"] = xr.Variable(
                dims,
                np.asarray(uncertainty, dtype=float),
                {"long_name": f"standard uncertainty of {name}", **unit_attrs(units, True)},
            )

    def flag(
        self,
        code: str,
        message: str,
        level: Literal["warning", "note"] = "warning",
        override: str = "",
    ) -> None:
        """Record a decision or a doubt; see `Flag`."""
        self.flags.append(Flag(code, message, level, override))

    def judge(self, name: str, value: float) -> None:
        """Warn if a value in SI is not plausible. Stored scalars are judged without being asked."""
        if found := doubt(name, value, self._medium):
            self._doubts.append(found)

    def unused(self, key: str, why: str) -> None:
        """Warn if `key` was set in the campaign file, since it has no effect: `why`, a clause."""
        if self._settings.origin(key) == "setting":
            self.flag("key_unused", f"{key} had no effect: {why}.")

    def dataset(self) -> xr.Dataset:
        """The finished product, without the provenance that only the pipeline knows."""
        self._add_budgets()
        # One slip spoils several values. The first to show it is nearest to its cause.
        for found in self._doubts:
            if all(flag.code != found.code for flag in self.flags):
                self.flag(*found)
        for index, (name, long_name) in enumerate(_FLAG_FIELDS.items()):
            texts = np.array([astuple(flag)[index] for flag in self.flags], dtype=str)
            self.add(name, "flag", texts, None, long_name)
        sizes = {dim: size for one in self._variables.values() for dim, size in one.sizes.items()}
        if "sensor" in sizes:
            numbers = np.arange(1, sizes["sensor"] + 1, dtype=np.int32)
            self.add("sensor", "sensor", numbers, "1", "sensor number, in the order of the log")
        for name, attrs in SITE.items():
            if name in self._site:
                self._variables.setdefault(name, xr.Variable((), float(self._site[name]), attrs))
        codes = " ".join(dict.fromkeys(flag.code for flag in self.flags))
        return xr.Dataset(self._variables, attrs=self.attrs | {"flags": codes})

    def _scalar(
        self, name: str, value: float, uncertainty: float, kind: Standard | None, **attrs: Any
    ) -> None:
        long_name, units, factor = kind or self._kinds[name]
        self.judge(name, value)
        scaled = float(value) * factor
        self.add(name, (), scaled, units, long_name, uncertainty=uncertainty * factor, **attrs)

    def _add_budgets(self) -> None:
        sources = list(dict.fromkeys(s for _, budget in self._budgets.values() for s in budget))
        if not sources:
            return
        self.add("uncertainty_source", "source", sources, None, "source of uncertainty")
        for name, (kind, budget) in self._budgets.items():
            self._variables[f"{name}_budget"] = xr.Variable(
                "source",
                np.array([abs(budget.get(source, 0.0)) * kind.factor for source in sources]),
                {
                    "long_name": f"standard uncertainty of {name} by source",
                    **unit_attrs(kind.units, True),
                },
            )


def product_flags(product: xr.Dataset) -> list[Flag]:
    """The flags stored in a product."""
    columns = [product.variables[name].values.tolist() for name in _FLAG_FIELDS]
    return [Flag(*fields) for fields in zip(*columns, strict=True)]


def unit_attrs(units: str | None, difference: bool = False) -> dict[str, str]:
    """`units`, and for temperatures whether they are on a scale or differences, as CF asks."""
    if units is None:
        return {}
    if units == "degC" and not difference:
        return {"units": units, "units_metadata": "temperature: on_scale"}
    if units == "degC" or "K" in units:
        return {"units": units.replace("degC", "K"), "units_metadata": "temperature: difference"}
    return {"units": units}
