"""When a deployment's result asks for a look."""

from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Budget, total
from heatprobe.reducers.downhole._conduction import solve
from heatprobe.reducers.downhole._fit import Solution, fit_decay
from heatprobe.reducers.downhole._picks import Stay
from heatprobe.reducers.downhole._record import Record
from heatprobe.reducers.downhole._settings import DownholeSettings, sediment_of
from heatprobe.reducers.downhole._tools import TOOLS
from heatprobe.reducers.downhole._uncertainty import left_to_decay
from heatprobe.reducers.downhole._window import Window

SHORT_STAY = 300.0
"""Seconds. IODP Expedition 317 rejected its runs that were shorter."""
OTHER_STAY = 150.0
"""Seconds of quiet that make another rise worth a look. Those beside a penetration have 70 s."""
MISFIT, MISFIT_IN_NOISE = 0.02, 3.0
"""A bad fit misses by this many K, and this many times the noise. Good real ones miss by 0.01 K."""
POORLY_DETERMINED = 0.4
"""K, without the calibration: twice the uncertainty of a cutting shoe's usual ten minutes."""
SETTLED = 0.05
"""K. With less than this left to decay, neither the shift nor the tool's shape matters."""
ODD_SHIFT, SMALLER_SHIFT = 40.0, 0.6
"""The tool is in doubt if its shift passes this many s, and the other kind needs only this share
of it. Real records need up to 25 s, and the wrong kind adds about 65 s."""


def judge_picks(
    result: Result, record: Record, stay: Stay, others: list[Stay], settings: DownholeSettings
) -> None:
    """Flag a stay that may not be the right one, or not whole."""
    if stay.on_deck and settings.penetration_record is None:
        result.flag(
            "doubtful_penetration",
            f"The rise starts from {record.temperature[stay.entry]:.1f} °C, more like the deck "
            "than the hole. Check that the tool was in the sediment.",
            override=f"penetration_record = {record.number[stay.entry]}",
        )
    for other in others:
        if other.returns and not other.on_deck and other.duration > OTHER_STAY:
            result.flag(
                "second_penetration",
                f"Another rise, of {other.height:.1f} K at record {record.number[other.entry]}, "
                f"is followed by {other.duration:.0f} s of quiet. The tool may have gone in twice.",
                override=f"penetration_record = {record.number[other.entry]}",
            )
    if not stay.returns:
        result.flag(
            "no_pullout",
            "The temperature never returns to the water's, so the pull-out was not found. Check "
            "that the tool was in the sediment throughout the window.",
            override=f"pullout_record = {record.number[stay.end]}",
        )


def judge_window(result: Result, window: Window, stay: Stay, settings: DownholeSettings) -> None:
    """Flag a short stay, and say what was done about the pull-out and the jolts."""
    if (last := window.readings().time[-1]) < SHORT_STAY:
        result.flag(
            "short_stay",
            f"The fit ends {last:.0f} s after the penetration. With less than {SHORT_STAY:g} s, "
            "the extrapolation is not reliable.",
        )
    if settings.fit_window and window.end < settings.fit_window[1]:
        cause = "the pull-out" if window.end == stay.duration else "a late jolt"
        result.flag("window_cut", f"The window ends at {window.end:.0f} s, at {cause}.", "note")
    if (jolts := window.readings().jolts).size and settings.jolts is None:
        times = ", ".join(f"{jolt:.0f}" for jolt in jolts)
        message = f"The tool moved at {times} s. Each jolt is fitted with a decay of its own."
        result.flag("jolts", message, "note", "jolts = []")
    if any(jolt > stay.duration for jolt in settings.jolts or ()):
        result.unused("jolts", "it lists a time after the pull-out; count from the penetration")


def judge_fit(result: Result, window: Window, solution: Solution, errors: Budget) -> None:
    """Flag a decay that the model does not follow, or that leaves the result open."""
    if solution.rms > max(MISFIT, MISFIT_IN_NOISE * window.noise):
        result.flag(
            "bad_fit",
            f"The model misses the readings by {1e3 * solution.rms:.0f} mK. The tool may have "
            "crept, or water leaked past it. Choose a smooth stretch with fit_window.",
        )
    if solution.on_bound and abs(left_to_decay(window, solution)) > SETTLED:
        result.flag(
            "shift_at_limit",
            f"The time shift ended at its limit, {solution.onsets[0]:.0f} s: the decay does not "
            "have this tool's shape. Check tool and penetration_record.",
        )
    own = {source: part for source, part in errors.items() if source != "calibration"}
    if not total(own) < POORLY_DETERMINED:
        result.flag(
            "poorly_determined",
            f"The record fixes the temperature only to {total(own):.2f} K. The largest part is "
            f"that of the {max(own, key=own.__getitem__)}.",
        )


def judge_tool(
    result: Result,
    window: Window,
    solution: Solution,
    settings: DownholeSettings,
    in_header: str | None,
) -> None:
    """Flag a tool that the file, or else the shape of the decay, speaks against."""
    if settings.shape or not settings.tool:
        return
    shape = TOOLS[settings.tool].shape
    if in_header in TOOLS:
        if TOOLS[in_header].shape != shape:
            message = f"tool is {settings.tool}, but the file is from the {in_header} tool."
            result.flag("wrong_tool", message, override=f'tool = "{in_header}"')
        return
    # The APCT-3 and the SET2 write the same file. The misfit cannot tell them apart: a real shoe's
    # record fits the probe's decay as well as its own, and 0.7 K too warm. The shift can.
    shift = solution.onsets[0]
    if abs(shift) < ODD_SHIFT or abs(left_to_decay(window, solution)) < SETTLED:
        return
    name = "set2" if shape == TOOLS["apct-3"].shape else "apct-3"
    other = fit_decay(window.readings(), solve(TOOLS[name].shape, *sediment_of(settings)))
    if abs(other.onsets[0]) < SMALLER_SHIFT * abs(shift):
        result.flag(
            "wrong_tool",
            f"As a decay of the {settings.tool} tool, the record needs a time shift of "
            f"{shift:.0f} s. As one of the {name} it needs {other.onsets[0]:.0f} s, and gives "
            f"{other.formation:.2f} °C. Check tool.",
            override=f'tool = "{name}"',
        )
