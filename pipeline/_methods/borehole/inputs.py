"""The side files of the ``borehole`` method, which are those of the corrections."""

from heatprobe._methods._corrections.inputs import attach

__all__ = ["attach"]
