"""Which logs are used, and when a recovery's result asks for a look."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.wording import some
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.recovery._durations import spoken
from heatprobe.reducers.recovery._fit import Lines, errors_of, fit_lines, last_reading, misfit
from heatprobe.reducers.recovery._readings import Readings
from heatprobe.reducers.recovery._settings import RecoverySettings

FEWEST_TO_SCREEN = 4
"""Logs. Of three, any two lie on a line."""
MISFIT_CUT = 5.0
"""Leaving out a stray log cuts the misfit by this factor. Awuna's log of 1982 cuts it by more."""
SIGMAS, RANGE_SHARE = 4.0, 0.07
"""A stray log, or a bad misfit, passes this many of a reading's uncertainty and this share of the
readings' range. Of four good readings, three often lie on a line by chance; and a model that is
merely too simple misses by a few hundredths of the range."""
GREATEST_GAIN = 5.0
"""By which the extrapolation may magnify a reading's error. Usual runs have 1 to 2."""
EARLY_SHARE, EARLY_TIME = 0.25, 1800.0
"""The last reading should be later than this share of the circulation time, and this many s."""
EXCLUDED = "excluded by exclude_logs"


def screen_logs(readings: Readings, settings: RecoverySettings, result: Result) -> list[str]:
    """Why each log is left out; empty for one that is used. All depths take part in the vote."""
    count = readings.temperature.shape[1]
    for key in ("exclude_logs", "keep_logs"):
        if (number := max(getattr(settings, key), default=0)) > count:
            cause = f"{key} names log {number}, but the table has {count}"
            raise DataError(cause, "Number the logs from 1, in order of time")
    reasons = [EXCLUDED if n in settings.exclude_logs else "" for n in range(1, count + 1)]
    while stray := _stray(readings, used_readings(readings, reasons), settings):
        index, offset = stray
        side = "above" if offset > 0 else "below"
        reasons[index] = f"it stands {abs(offset):.2g} K {side} the line of the others"
        result.flag(
            "log_dropped",
            f"Log {index + 1}, from {spoken(median(readings.elapsed[:, index]))} after the "
            f"circulation, was left out: {reasons[index]}.",
            override=f"keep_logs = {sorted({*settings.keep_logs, index + 1})}",
        )
    return reasons


def used_readings(readings: Readings, reasons: list[str]) -> Mask:
    """The readings of the logs that are not left out."""
    return readings.present & np.array([not reason for reason in reasons])


def _stray(readings: Readings, used: Mask, settings: RecoverySettings) -> tuple[int, float] | None:
    """The log whose removal cuts the misfit most, if by enough, and its offset in K."""
    if not (levels := used.sum(axis=1) >= FEWEST_TO_SCREEN).any():
        return None
    readings, used = readings.at(levels), used[levels]
    lines = fit_lines(readings, used, settings, settings.model)
    # A reading with residual e and leverage h lies e/(1 − h) off the others' line, and removing it
    # takes e²/(1 − h) from the sum of squares. `robust.deleted_residuals` does one level only.
    x, residual = (np.where(used, values, np.nan) for values in (lines.x, lines.residual))
    spread = (x - np.nanmean(x, axis=1, keepdims=True)) ** 2
    leverage = 1 / used.sum(axis=1, keepdims=True) + spread / np.nansum(spread, 1, keepdims=True)
    offset = residual / (1 - leverage)
    taken = residual * offset
    left = median(1 - taken / np.nansum(residual**2, axis=1, keepdims=True))
    stray = left < MISFIT_CUT**-2
    stray &= median(np.sqrt(taken) / _allowed(readings, used, settings)[:, None]) > 1
    stray[[number - 1 for number in settings.keep_logs]] = False
    index = int(np.where(stray, left, np.inf).argmin())
    return (index, float(median(offset[:, index]))) if stray.any() else None


def _allowed(readings: Readings, used: Mask, settings: RecoverySettings) -> Floats:
    """The departure from each level's line, in K, that noise or a simple model explains."""
    temperature = np.where(used, readings.temperature, np.nan)
    span = np.nanmax(temperature, axis=1) - np.nanmin(temperature, axis=1)
    return np.maximum(SIGMAS * errors_of(readings, settings).reading, RANGE_SHARE * span)


def judge_fit(
    result: Result, readings: Readings, used: Mask, lines: Lines, settings: RecoverySettings
) -> None:
    """Flag readings that cannot carry the extrapolation, at most of the depths."""

    def flag(code: str, where: Mask, message: str) -> None:
        # In a profile of logs a few odd depths are usual; a bottom-hole temperature stands alone.
        if where.mean() > (1 / 2 if readings.continuous else 0.0):
            result.flag(code, f"{message}{_places(readings.depth, where)}.")

    scatter, gain = misfit(lines, used), np.linalg.norm(lines.sensitivity, axis=1)
    last = last_reading(readings, used)[0]
    flag(
        "two_readings",
        used.sum(axis=1) == 2,
        "Two readings solve the model, and there is no third to test it",
    )
    flag(
        "bad_fit",
        scatter > _allowed(readings, used, settings),
        f"The readings do not recover smoothly: they miss the line by up to {scatter.max():.2g} K",
    )
    flag(
        "poorly_determined",
        gain > GREATEST_GAIN,
        f"The readings are so close in time that their errors grow up to {gain.max():.0f} times",
    )
    flag(
        "early_readings",
        last < max(EARLY_SHARE * settings.circulation_time, EARLY_TIME),
        f"Check the unit of time: the last reading, {spoken(last.min())} after a circulation of "
        f"{spoken(settings.circulation_time)}, is too early to extrapolate from",
    )


def judge_levels(result: Result, readings: Readings, used: Mask) -> None:
    """Say which depths of a profile are left out, and where the logs in use change."""
    count = used.sum(axis=1)
    if (lone := count == 1).any():
        result.flag(
            "depths_left_out",
            f"A single reading gives no result{_places(readings.depth, lone)}.",
            "note" if readings.continuous else "warning",
        )
    solved = used[count > 1]
    if readings.continuous and (changes := (solved[1:] != solved[:-1]).any(axis=1)).any():
        where = _places(readings.depth[count > 1], np.r_[False, changes])
        result.flag("logs_change", f"A log starts or ends, so the profile may step{where}.", "note")


def _places(depth: Floats, where: Mask) -> str:
    if depth.size == 1:
        return ""
    return f" (at {some([f'{one:g} m' for one in depth[where]])})"
