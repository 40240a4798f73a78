"""The project's own errors. Each carries one message that a user can act on."""


class HeatprobeError(Exception):
    """Base of every error that heatprobe raises on purpose."""


class CampaignError(HeatprobeError):
    """The call or the campaign file is wrong, so no work starts."""


class DataError(HeatprobeError):
    """A log cannot be read or reduced; the other logs go on.

    Parameters
    ----------
    cause
        What is wrong, as a clause without a full stop.
    remedy
        What the user can do, as a sentence without a full stop.
    file, line
        Where, if known. The pipeline supplies the log's name when `file` is left out.
    """

    def __init__(
        self, cause: str, remedy: str = "", *, file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        remedy = f" {self.remedy}." if self.remedy else ""
        return f"{place}{': ' if place else ''}{self.cause}.{remedy}"


class NothingToReduce(DataError):
    """The log is sound but holds no measurement, such as a run in bottom water. It is skipped."""
