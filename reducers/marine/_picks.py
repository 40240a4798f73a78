"""The keys that say where a marine log's events lie."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Settings

Record = Annotated[int, Field(strict=True, ge=0, lt=2**31)]
Records = Annotated[tuple[Record, ...], ONE_OR_MANY]


class PickSettings(Settings):
    """Picks are record numbers: the log's own, else the data row counted from 1."""

    sample_interval: Annotated[Quantity, Unit("s")] | None = Field(
        None, description="Time from one record to the next, for a log with no clock."
    )
    penetration_record: Record | None = Field(
        None, description="The record at which the probe enters the sediment."
    )
    pulse_record: Record | None = Field(
        None, description="The record at which the heat pulse starts; one past the end means none."
    )
    pullout_record: Record | None = Field(
        None, description="The first record that the pull-out disturbs."
    )
    picks: Records | None = Field(
        None, description="Every penetration record of a continuous log, in place of the search."
    )
    add_picks: Records = Field(
        (), description="Penetration records to add to those found; one near a pick moves it."
    )
    drop_picks: Records = Field(
        (), description="Records of a continuous log; the pick nearest to each is dropped."
    )

    @model_validator(mode="after")
    def _picks_are_consistent(self) -> Self:
        for key in ("pulse_record", "pullout_record"):
            later, first = getattr(self, key), self.penetration_record
            if later is not None and first is not None and later <= first:
                raise ValueError(f"{key} ({later}) must come after penetration_record ({first})")
        for key in ("picks", "add_picks"):
            for one, following in pairwise(sorted(getattr(self, key) or ())):
                if one == following:
                    raise ValueError(f"{key} holds record {one} twice")
        return self
