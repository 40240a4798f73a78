"""What an analyst would remark on, as flags."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.wording import counted, some
from heatprobe.reducers._statistics.robust import median, quantile, robust_sigma
from heatprobe.reducers.marine._analysis import Analysis
from heatprobe.reducers.marine._decay_kernel import ENTRY, FIRING
from heatprobe.reducers.marine._probe import along_probe, named, positions_line
from heatprobe.reducers.marine._record import FEWEST_SENSORS, QUIET, SHORT_DECAY, Record
from heatprobe.reducers.marine._sensors import misfit
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._uncertainty import clear_term
from heatprobe.reducers.marine._water import LARGEST_OFFSET

_MUCH_TRIMMED = 0.5  # of a window; then the trimming may have kept the wrong part
_LISTED = 8  # stretches that fit into a message
_BAD_FIT, _BAD_SHARE = 0.002, 0.004  # K, and of the decay: several times a sound record's misfit
_CURVED, _SCATTERED = 0.2, 0.1  # of the heat flux: more than layering alone does
_FROZEN = 1e-6  # K, far below any logger's last digit
_STEP = 0.02  # K; after a step of this size, a decay in sediment stands clear of the noise
_FEW_SENSORS = 5  # with fewer, no rule can tell an outlier or a curve
_LATE_ORIGIN, _EARLY_ORIGIN = 0.65, 1.0  # of the time from a pick to its window; tubes lag by less
_OFFSET_SHARE = 0.02  # of the profile's range, which then moves the gradient by as much
_STEADY = 0.25  # of the differences; water takes far more from a warm probe in a minute
_HARMFUL = 3.0  # σ of the gradient
_FEWEST_FOR_A_TREND = 4  # sensors: a line, and two more to judge it by


def review(record: Record, found: Analysis, settings: MarineSettings) -> list[Flag]:
    """The decisions that were taken, and the doubts that remain."""
    return [
        *_trimming(record, found),
        *found.verdicts.flags(np.isfinite(found.decays.equilibrium)),
        *_picks(record, found),
        *_decays(record, found),
        *_offsets(record, found),
        *_profile(found, settings),
    ]


def _stretches(record: Record, which: Mask) -> str:
    edges = np.flatnonzero(np.diff(which, prepend=False, append=False))
    pairs = zip(record.number[edges[::2]], record.number[edges[1::2] - 1], strict=True)
    texts = [f"{first}" if first == last else f"{first}–{last}" for first, last in pairs]
    return some(texts, _LISTED)


def _trimming(record: Record, found: Analysis) -> list[Flag]:
    flags = []
    for name, window in (("frictional", found.windows.friction), ("pulse", found.windows.pulse)):
        if (cut := window.span & ~window.quiet).any():
            message = (
                f"The {name} decay leaves its smooth curve, as at a pull-out, in {cut.sum()} of "
                f"its {window.span.sum()} records. Not fitted: {_stretches(record, cut)}."
            )
            much = cut.sum() > _MUCH_TRIMMED * window.span.sum()
            flags.append(Flag("trimmed", message, "warning" if much else "note", "trim = false"))
    fitted = found.decays.problem.weights > 0
    quiet = (found.windows.friction.quiet | found.windows.pulse.quiet)[:, None]
    kept = found.windows.friction.used | found.windows.pulse.used
    lone = quiet & ~kept & np.isfinite(found.decays.curves - found.decays.problem.readings)
    if (lone := lone & fitted.any(axis=0) & found.column.used).any():
        message = (
            f"Not fitted: {counted(int(lone.sum()), 'reading')} of "
            f"{named(lone.sum(axis=0) > 0)}, off the smooth decay that the other sensors keep to."
        )
        flags.append(Flag("readings_dropped", message, "note", "trim = false"))
    return flags


def _picks(record: Record, found: Analysis) -> list[Flag]:
    """Origins that most sensors put far from a pick say that the pick is wrong."""
    flags, decays = [], found.decays
    events = (
        ("penetration_record", ENTRY, 0.0, found.column.used),
        ("pulse_record", FIRING, record.pulse, found.column.used & decays.measured),
    )
    for (key, origin, time, voters), (latest, _) in zip(events, decays.problem.prior, strict=True):
        delay = median(decays.parameters[voters, origin])
        if delay > _LATE_ORIGIN * latest or delay < -_EARLY_ORIGIN * latest:
            message = f"The decays seem to start {delay:+.0f} s from {key}. Check that pick."
            override = f"{key} = {record.before_step(time + delay, abs(delay))}"
            flags.append(Flag("pick_doubtful", message, override=override))
    return flags


def _decays(record: Record, found: Analysis) -> list[Flag]:
    flags, used, windows = [], found.column.used, found.windows
    for name, window in (("frictional", windows.friction), ("pulse", windows.pulse)):
        if window.used.any() and window.reach < SHORT_DECAY:
            message = (
                f"The {name} decay is short: it ends at τ = {window.reach:.1f} "
                f"({window.reach * windows.scale:.0f} s), so the result rests on early times, "
                "where the model is poor."
            )
            flags.append(Flag("short_record", message))
    curves = found.decays.curves[windows.friction.quiet][:, used]
    swing = median(quantile(curves, 1.0) - quantile(curves, 0.0))
    step = median(np.abs(found.decays.equilibrium - found.water.temperature)[used])
    if swing < _FROZEN or (swing < median(windows.noise) and step > _STEP):
        message = (
            "Most sensors keep one value, as if the logger had frozen, or as if the pick were a "
            "pull-out into the water."
        )
        flags.append(Flag("no_decay", message))
    limit = max(_BAD_FIT, _BAD_SHARE * swing, 2 * median(windows.noise))
    if (rms := median(misfit(found.decays)[used])) > limit:
        message = (
            f"The decays fit badly, to {rms * 1e3:.1f} mK. The probe may have moved, or a pick, "
            "the radius or the sample interval may be wrong. exclude_records leaves out a stretch."
        )
        flags.append(Flag("bad_fit", message))
    return flags


def _offsets(record: Record, found: Analysis) -> list[Flag]:
    """Sensors that disagree in the water just before the entry were calibrated in other water."""
    used, column = found.column.used, found.column
    readings = (record.temperature[record.approach] - found.water.offsets)[:, used]
    approach = median(readings)
    spread = robust_sigma(approach)
    if not used.any():
        return []
    trend = _harmful_trend(approach, found)
    if not (trend or spread > max(QUIET, _OFFSET_SHARE * np.ptp(column.temperature[used]))):
        return []
    spread = max(spread, trend)
    first, last = record.number[record.approach][[0, -1]]
    message = (
        f"Just before the entry the corrected sensors differ by {spread * 1e3:.0f} mK. Either the "
        "probe was still warm, or the offsets are wrong."
    )
    # New offsets would hide the doubt either way, but are right only if the differences are steady.
    apart = readings - median(readings, axis=1)[:, None]
    steady = np.nan_to_num(np.ptp(apart, axis=0)).max() < _STEADY * spread
    override = (
        f"calibration_records = [{first}, {last}]" if steady and spread < LARGEST_OFFSET else ""
    )
    return [Flag("offsets_doubtful", message, override=override)]


def _harmful_trend(approach: Floats, found: Analysis) -> float:
    """The change (K) along the probe in the water, if clear and beyond the gradient's error."""
    depth, known = found.column.depth[found.column.used], np.isfinite(approach)
    if found.profile is None or known.sum() < _FEWEST_FOR_A_TREND:
        return 0.0
    depth, approach = depth[known], approach[known]
    slope = abs(clear_term(np.vander(depth, 2), approach))
    return slope * np.ptp(depth) if slope > _HARMFUL * found.profile.gradient.uncertainty else 0.0


def _profile(found: Analysis, settings: MarineSettings) -> list[Flag]:
    profile, used = found.profile, found.column.used
    if profile is None:
        return [Flag("no_profile", f"There is no gradient or heat flux: {found.obstacle}.")]
    flags, flux, order = [], profile.heat_flux, found.column.downward(used)
    if used.sum() < min(_FEW_SENSORS, used.size) or used.sum() < FEWEST_SENSORS:
        message = f"The result rests on only {used.sum()} of {used.size} sensors."
        flags.append(Flag("few_sensors", message))
    if abs(profile.bend) > _CURVED * abs(flux.value):
        scale, unit = 1e3, "mW/m²"
        if not found.has_conductivity:
            scale, unit = 1e3 / found.conductivity.value, "K/km"
        upper, lower = (scale * (flux.value + side * profile.bend / 2) for side in (-1, 1))
        message = (
            f"The Bullard plot is curved: about {upper:.0f} {unit} in its upper half and "
            f"{lower:.0f} in its lower. Moving pore water, a change of the bottom water or a wrong "
            "conductivity does that."
        )
        override = _excluding(order[: order.size // 2], settings)
        flags.append(Flag("curved_profile", message, override=f"{override}  # the upper half"))
    elif flux.budget.get("scatter", 0.0) > _SCATTERED * abs(flux.value):
        message = "The temperatures scatter widely about the Bullard line."
        off = np.where(used, np.abs(found.column.temperature - profile.line), 0.0)
        override = _excluding(np.argmax(off, keepdims=True), settings)
        flags.append(Flag("scattered_profile", message, override=f"{override}  # the furthest off"))
    if profile.gradient.value < -2 * profile.gradient.uncertainty:
        message = (
            "The sediment is colder downward. Check that sensor 1 is the deepest, or whether the "
            "bottom water has warmed."
        )
        along = along_probe(settings, used.size)
        top, bottom = np.abs(found.column.temperature[order[[0, -1]]] - found.water.temperature)
        override = (
            f"{positions_line(along.max() - along)}  # the other way up" if bottom < top else ""
        )
        flags.append(Flag("negative_gradient", message, override=override))
    return flags


def _excluding(sensors: Integers, settings: MarineSettings) -> str:
    more = set((sensors + 1).tolist()) - set(settings.keep_sensors)
    return f"exclude_sensors = {sorted({*settings.exclude_sensors, *more})}"
