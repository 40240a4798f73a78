"""The methods. Each package here is one, and says so in its ``METHOD``."""

import pkgutil
from importlib import import_module

from heatprobe._methods.method import Method
from heatprobe.reducers._core.standard import STANDARD

_FOUND: list[Method] = [
    import_module(f"{__name__}.{package.name}").METHOD
    for package in pkgutil.iter_modules(__path__)
    if package.ispkg and not package.name.startswith("_")
]
METHODS = {method.name: method for method in sorted(_FOUND, key=lambda method: method.order)}

RESULTS = STANDARD | {name: kind for one in METHODS.values() for name, kind in one.results.items()}
"""Every result that the summary lists."""
