"""The campaign keys that say how a file is read."""

from typing import Literal

from pydantic import Field

from heatprobe.reducers._settings.base import Settings


class ReadSettings(Settings):
    """How to read a log. Every key is optional."""

    format: Literal["pen", "rbr", "ucsc", "las", "workbook", "table"] | None = Field(
        None, description="The log's format, where its content misleads."
    )
    columns: dict[str, int | str | tuple[int | str, ...]] | None = Field(
        None, description="Table columns for each role: by name, by pattern, or by number from 1."
    )
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1252`.")
