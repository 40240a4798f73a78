"""Which formats there are, heatprobe's own and those of other packages, without loading any."""

import hashlib
import pkgutil
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path

from heatprobe._readers import formats

ENTRY_POINT_GROUP = "heatprobe.readers"


@cache
def own_formats() -> dict[str, str]:
    """The module of each of heatprobe's formats, in alphabetical order."""
    modules = sorted(module.name for module in pkgutil.iter_modules(formats.__path__))
    return {name.replace("_", "-"): f"{formats.__name__}.{name}" for name in modules}


@cache
def plugins() -> dict[str, metadata.EntryPoint]:
    """The readers that other packages add. None can take the name of one of heatprobe's own."""
    found = sorted(metadata.entry_points(group=ENTRY_POINT_GROUP), key=lambda one: one.name)
    return {entry.name: entry for entry in found if entry.name not in own_formats()}


def format_names() -> list[str]:
    """The choices of the key ``format``."""
    return [*own_formats(), *plugins()]


def plugin_fingerprint() -> str:
    """A checksum of the plug-ins' names, versions and code; empty if there are none.

    Any plug-in may claim any log, so a change to one bears on every product.
    """
    digest = hashlib.sha256()
    for name, entry in plugins().items():
        digest.update(f"{name} {entry.value} {entry.dist and entry.dist.version}".encode())
        with suppress(OSError, ValueError, AttributeError):  # a broken one is reported when used
            for path in _code(entry.module.partition(".")[0]):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16] if plugins() else ""


def _code(package: str) -> list[Path]:
    """The source files of a top-level module or package, which is not imported for this."""
    if (spec := util.find_spec(package)) is None:
        return []
    if folders := spec.submodule_search_locations:
        return sorted(path for folder in folders for path in Path(folder).rglob("*.py"))
    return [Path(spec.origin)] if spec.origin else []
