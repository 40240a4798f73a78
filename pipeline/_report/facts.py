"""What a measurement's page says in words and numbers, read from its product."""

import json
import math
from dataclasses import asdict
from typing import Any

import xarray as xr

from heatprobe._methods import RESULTS
from heatprobe._report.text import measure_text, number_text, setting_text, words
from heatprobe._text.units import shown_unit, unit_text
from heatprobe.reducers._core.result import product_flags

Facts = dict[str, Any]

_POSITION = ("latitude", "longitude")
_LONGEST_TABLE = 64  # rows; a longer dimension is that of a curve, which the figures show
_SHOWN_ELSEWHERE = ("sample", "source", "flag", "overview")  # how those dimensions' names start
_PROVENANCE = {
    "Source": "source_file",
    "SHA-256 of the source": "source_sha256",
    "Software version": "software_version",
    "Product format": "format_version",
}


def facts_of(product: xr.Dataset) -> Facts:
    """Everything on the page but the figures."""
    names = [str(name) for name in product.variables if not str(name).endswith("_uncertainty")]
    scalars = [name for name in names if not product.variables[name].dims]
    results = [name for name in RESULTS if name in scalars]
    results.sort(key=lambda name: product.variables[name].attrs.get("status") == "assumed")
    others = [name for name in scalars if name not in results]
    return {
        "results": [_scalar(product, name) for name in results],
        "others": [_scalar(product, name) for name in others],
        "flags": [asdict(flag) for flag in product_flags(product)],
        "budgets": [budget for name in results + others if (budget := _budget(product, name))],
        "tables": [
            table for dim in _short_dimensions(product) if (table := _table(product, dim, names))
        ],
        "settings": _settings(product),
        "provenance": {
            label: str(product.attrs[key])
            for label, key in _PROVENANCE.items()
            if key in product.attrs
        },
    }


def _scalar(product: xr.Dataset, name: str) -> Facts:
    attrs = product.variables[name].attrs
    return {
        "name": name,
        "label": words(name),
        "meaning": attrs.get("long_name", ""),
        "text": _texts(product, name)[0],
        "unit": shown_unit(attrs.get("units", ""))[0],
        "status": attrs.get("status", ""),
        "reason": attrs.get("reason", ""),
    }


def _texts(product: xr.Dataset, name: str) -> list[str]:
    variable = product.variables[name]
    values = variable.values.ravel().tolist()
    if variable.attrs.get("flag_meanings") == "no yes":
        return ["yes" if value else "no" for value in values]
    if variable.dtype.kind != "f":
        return [str(value) for value in values]
    factor = shown_unit(variable.attrs.get("units", ""))[1]
    if name in _POSITION or f"{name}_uncertainty" not in product:
        return [number_text(value * factor, 8 if name in _POSITION else 4) for value in values]
    spreads = product.variables[f"{name}_uncertainty"].values.ravel().tolist()
    return [measure_text(v * factor, s * factor) for v, s in zip(values, spreads, strict=True)]


def _budget(product: xr.Dataset, name: str) -> Facts | None:
    if f"{name}_budget" not in product:
        return None
    unit, factor = shown_unit(product.variables[name].attrs.get("units", ""))
    sources = product["uncertainty_source"].values.tolist()
    sizes = zip(sources, product[f"{name}_budget"].values.tolist(), strict=True)
    # A source that could not be sized is the one to look at, so it comes first.
    parts = sorted((part for part in sizes if part[1]), key=lambda p: (p[1] > 0, -p[1]))
    variance = sum(size**2 for _, size in parts if math.isfinite(size))
    if not variance:
        return None
    return {
        "label": words(name),
        "main": name in RESULTS,
        "unit": unit,
        "total": number_text(float(product[f"{name}_uncertainty"]) * factor, 2),
        "parts": [
            {
                "source": source,
                "size": number_text(size * factor, 2),
                "share": 100 * size**2 / variance if math.isfinite(size) else 0.0,
            }
            for source, size in parts
        ],
    }


def _short_dimensions(product: xr.Dataset) -> list[str]:
    """Those to tabulate, the sensors first. A single entry says nothing that the rest lacks."""
    short = [
        str(name)
        for name, size in product.sizes.items()
        if 1 < size <= _LONGEST_TABLE and not str(name).startswith(_SHOWN_ELSEWHERE)
    ]
    return sorted(short, key=lambda name: (name != "sensor", name))


def _table(product: xr.Dataset, dimension: str, names: list[str]) -> Facts | None:
    """Every variable along one dimension, unless there is but one."""
    count = product.sizes[dimension]
    verdict = used, reason = f"{dimension}_used", f"{dimension}_reason"
    names = [
        n
        for n in names
        if product.variables[n].dims == (dimension,) and n not in (dimension, *verdict)
    ]
    if len(names) < 2:
        return None
    names.sort(key=lambda name: f"{name}_uncertainty" not in product)  # results first
    uses = _texts(product, used) if used in product else [""] * count
    reasons = _texts(product, reason) if reason in product else [""] * count
    columns = zip(uses, reasons, *(_texts(product, name) for name in names), strict=True)
    return {
        "dimension": dimension,
        "judged": used in product,
        "headings": [
            {
                "label": words(name.removeprefix(f"{dimension}_")),
                "meaning": product.variables[name].attrs.get("long_name", ""),
                "unit": shown_unit(product.variables[name].attrs.get("units", ""))[0],
            }
            for name in names
        ],
        "rows": [{"used": use, "reason": why, "cells": cells} for use, why, *cells in columns],
    }


def list_settings(product: xr.Dataset, *keys: str) -> list[str]:
    """Lines of campaign.toml that repeat those of `keys`, lists of numbers, that a product has."""
    settings = json.loads(product.attrs["settings"])
    return [f"{key} = {settings[key]['value']}" for key in keys if key in settings]


def _settings(product: xr.Dataset) -> list[Facts]:
    return [
        {
            "key": key,
            "text": setting_text(setting if "uncertainty" in setting else setting["value"]),
            "unit": unit_text(setting.get("units", "")),
            "origin": setting["origin"],
        }
        for key, setting in json.loads(product.attrs["settings"]).items()
    ]
