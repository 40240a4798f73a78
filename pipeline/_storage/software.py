"""Which software makes a product, so that a change to it redoes the product."""

import hashlib
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from heatprobe._readers.catalogue import plugin_fingerprint
from heatprobe._version import VERSION

_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "lmfit")


@cache
def libraries() -> str:
    """The versions of the libraries that the numbers depend on."""
    return ", ".join(f"{name} {metadata.version(name)}" for name in _NUMERICAL_LIBRARIES)


@cache
def fingerprint() -> str:
    """A checksum of the version, the libraries, the readers of other packages and the code.

    The code counts because an install from git can change without a new version.
    """
    digest = hashlib.sha256(f"{VERSION} {libraries()} {plugin_fingerprint()}".encode())
    pipeline = Path(__file__).parents[1]
    reducers = Path(import_module("heatprobe.reducers").__path__[0])
    # A wheel nests the other two packages in this one; a checkout has them beside it.
    own = [
        path
        for path in [
            *pipeline.glob("*.py"),
            *(p for s in pipeline.glob("*/") for p in s.rglob("*.py")),
        ]
        if path.relative_to(pipeline).parts[0] not in ("reducers", "flows", "_example_data")
    ]
    for path in [*sorted(own), *sorted(reducers.rglob("*.py"))]:
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
