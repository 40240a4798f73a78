"""The probe's angle from the vertical."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import STEEPEST_TILT, MarineSettings

UPSIDE_DOWN = 180.0  # degrees; a larger reading stands for none
_TILTMETER = 1.0  # degrees, the resolution of the usual sensors
_USUAL = 8.0  # degrees, the rms tilt of probes that stand
_MOVED = 3.0  # degrees; a probe at rest keeps its reading to the sensor's resolution


class Tilt(NamedTuple):
    """In degrees. An unknown tilt is taken as 0, with the usual tilt as its uncertainty."""

    angle: float
    uncertainty: float
    known: bool
    fallen: bool


_UNKNOWN = Tilt(0.0, _USUAL, known=False, fallen=False)


def probe_tilt(
    log: xr.Dataset, record: Record, settings: MarineSettings, flags: list[Flag], *, stuck: bool
) -> Tilt:
    """The setting or the header's value, or else the tiltmeter's median during the decay.

    `stuck` says that the station's other penetrations show the logged tilt to be false.
    """
    series = np.empty(0)
    if "tilt" in log.variables:
        series = np.abs(log.variables["tilt"].values[record.before_pulse])
        series = series[series <= UPSIDE_DOWN]
    if settings.tilt is not None:
        angle, uncertainty = float(settings.tilt), settings.tilt.uncertainty
    elif series.size:
        angle, uncertainty = median(series), _TILTMETER
    else:
        message = "The tilt is not known, so the probe is taken as upright."
        flags.append(Flag("tilt_unknown", message, "note", 'tilt = "0 degree"'))
        return _UNKNOWN
    stuck &= settings.origin("tilt") != "setting"
    fallen = angle > settings.fallen_tilt
    if fallen or stuck or settings.origin("tilt") == "setting":  # each settles the splitter's doubt
        flags[:] = [flag for flag in flags if flag.code != "fell_over"]
    if stuck:
        message = (
            f"The tilt reads {angle:.1f}°, as in many penetrations of this station, so its sensor "
            "is stuck. The probe is taken as upright; if it leant, the heat flux is too low."
        )
        flags.append(Flag("tilt_sensor_stuck", message, override=f'tilt = "{angle:.1f} degree"'))
        return _UNKNOWN
    third = series.size // 3
    if third > 2 and (moved := abs(median(series[-third:]) - median(series[:third]))) > _MOVED:
        flags.append(Flag("probe_moved", f"The tilt changed by {moved:.0f}° during the decay."))
    mend, accepted = (
        "If that reading is wrong, set tilt.",
        f'"{int(angle) + 1} degree"  # accepts it',
    )
    if fallen:
        message = f"The probe lies at {angle:.0f}° from the vertical, and gives no heat flux."
        override = f"fallen_tilt = {accepted}" if angle < STEEPEST_TILT else ""
        flags.append(Flag("fell_over", f"{message} {mend}", override=override))
    elif angle > settings.max_tilt:
        shorter = 100 * (1 - np.cos(np.radians(angle)))
        message = f"The probe is tilted by {angle:.0f}°, which shortens depths by {shorter:.0f} %."
        flags.append(Flag("high_tilt", f"{message} {mend}", override=f"max_tilt = {accepted}"))
    return Tilt(angle, uncertainty, known=True, fallen=fallen)
