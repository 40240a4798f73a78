"""Where the conductivity came from, and the doubts about it, as flags."""

import numpy as np

from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._core.wording import counted
from heatprobe.reducers.marine._analysis import Analysis
from heatprobe.reducers.marine._probe import TYPICAL_CONDUCTIVITY, listed, named, numbers
from heatprobe.reducers.marine._record import SHORT_DECAY, Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._station import Facts

_DISTURBED = 0.02  # of the conductivity, as much as the pulse's energy is in doubt


def conductivity_flags(
    record: Record, found: Analysis, told: Facts, settings: MarineSettings
) -> list[Flag]:
    """`told` is the station's advice."""
    if found.measured:
        return [*_interpolated(found, settings), *_doubts(found)]
    why = why_no_pulse(record, found, settings)
    has_pulse = settings.use_pulse and record.pulse < np.inf
    if has_pulse and not settings.pulse_energy:
        why += " (pulse_energy gives it)"
    if settings.conductivity is None:
        message = f"There is no conductivity, and so no heat flux: {why}, and none is set."
        override = f'conductivity = "{TYPICAL_CONDUCTIVITY} W/m/K"'
        if has_pulse and not settings.pulse_energy:
            override += '\n# pulse_energy = "… J/m"'
        return [Flag("no_conductivity", message, override=override)]
    flags, failed = [], bool(has_pulse and settings.pulse_energy)
    if found.rejected_pulse:
        message = (
            f"The pulse gives {found.rejected_pulse:.2f} W/m/K, against an assumed "
            f"{found.conductivity.value:.2f}, and is not used: the heater seems to have given "
            "another energy than stated. Check pulse_energy and the sample interval too."
        )
        flags, failed = [Flag("pulse_rejected", message, override="trust_pulse = true")], False
    code, source, override = "conductivity_assumed", "the settings", ""
    if settings.origin("conductivity") == "station":
        code, failed = "conductivity_from_station", failed or not told["sound"]
        pulses = counted(told["pulses"], "pulse")
        source = f"{pulses} of this station{'' if told['sound'] else ', with warnings'}"
        override = f'conductivity = "{found.conductivity.value:.2f} W/m/K"  # or your own value'
    message = f"The conductivity is assumed from {source}, because {why}."
    return [*flags, Flag(code, message, "warning" if failed else "note", override)]


def why_no_pulse(record: Record, found: Analysis, settings: MarineSettings) -> str:
    """Why the conductivity was not measured, as a clause."""
    if found.rejected_pulse:
        return "the pulse is not what the settings say"
    if not settings.use_pulse:
        return "use_pulse is false"
    if np.isinf(record.pulse):
        return "there is no heat pulse"
    if not settings.pulse_energy:
        return "the pulse's energy is not known"
    if (
        min(record.pullout, np.nanmax(record.time)) - record.pulse
    ) < SHORT_DECAY * found.windows.scale:
        return "the record ends too soon after the pulse"
    if len(set(settings.exclude_conductivities)) == record.sensors:
        return "exclude_conductivities names every sensor"
    if not (found.windows.friction.used.any() and found.column.used.any()):
        return "no sensor has a frictional decay to measure the pulse from"
    return (
        "the pulse gives no believable value (check its energy, its pick and the sample interval)"
    )


def _interpolated(found: Analysis, settings: MarineSettings) -> list[Flag]:
    column = found.column
    missing = (
        column.used & ~column.known & ~listed(settings.exclude_conductivities, column.used.size)
    )
    if not missing.any():
        return []
    message = (
        f"The pulse gives no believable conductivity at {named(missing)}, "
        "so that of the neighbours is used."
    )
    fitted = missing & found.decays.measured
    override = f"keep_sensors = {numbers(fitted | found.verdicts.kept)}" if fitted.any() else ""
    return [Flag("conductivity_interpolated", message, "note", override)]


def _doubts(found: Analysis) -> list[Flag]:
    flags, (value, budget) = [], found.conductivity
    if budget.get("disturbance", 0.0) > _DISTURBED * value:
        message = (
            "The sensors' level changed around the pulse, which leaves the conductivity "
            f"uncertain by {100 * budget['disturbance'] / value:.0f} %."
        )
        flags.append(Flag("pulse_disturbed", message, override="use_pulse = false"))
    if unusual := doubt("conductivity", value, "mud"):
        message = f"{unusual.message} Check the pulse's energy and the sample interval first."
        flags.append(Flag(unusual.code, message, override="use_pulse = false"))
    return flags
