"""The variables of a downhole product."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers.downhole._fit import Solution
from heatprobe.reducers.downhole._picks import Stay
from heatprobe.reducers.downhole._record import Record
from heatprobe.reducers.downhole._settings import DownholeSettings
from heatprobe.reducers.downhole._tools import Tool
from heatprobe.reducers.downhole._uncertainty import Alternative, left_to_decay
from heatprobe.reducers.downhole._water import Stop
from heatprobe.reducers.downhole._window import Window

_WATER = Standard("temperature at the mudline stop", "degC")


def add_tool(result: Result, settings: DownholeSettings, log: xr.Dataset) -> None:
    """Which tool it was, since the deployments of one tool share its calibration."""
    result.attrs["tool"] = settings.tool or "custom"
    result.attrs["tool_serial"] = str(log.attrs.get("logger_serial", ""))


def add_picks(result: Result, record: Record, stay: Stay, window: Window) -> None:
    """The readings, and the stretch of them that was fitted."""
    result.add("record", "sample", record.number, "1", "record number in the log")
    result.add("time", "sample", record.time, "s", "time on the log's clock")
    readings = record.temperature[:, None]
    result.add("temperature", ("sample", "sensor"), readings, "degC", "calibrated temperature")
    result.add("sample_used", "sample", window.rows(), None, "the reading was fitted")
    for name, row in (("penetration", stay.entry), ("pullout", stay.end)):
        result.add(f"{name}_record", (), record.number[row], "1", f"last record before the {name}")
        result.add(f"{name}_time", (), record.time[row], "s", f"time of {name}_record")
    result.add("window_start", (), window.start, "s", "start of the fit, after the penetration")
    result.add("window_end", (), window.end, "s", "end of the fit, after the penetration")


def add_fit(result: Result, window: Window, solution: Solution, windows: list[Alternative]) -> None:
    """The fitted decay, its jolts, and what other windows give."""
    drawn = (window.elapsed >= window.start) & (window.elapsed <= window.end)
    fitted = np.full(drawn.size, np.nan)
    fitted[drawn] = solution.curve(window.elapsed[drawn])
    result.add("fitted_temperature", "sample", fitted, "degC", "temperature that the model gives")
    result.add("misfit", (), solution.rms, "K", "root mean square of the residuals")
    result.add("time_shift", (), solution.onsets[0], "s", "delay s of the fitted decay")
    result.add("amplitude", (), solution.amplitudes[0], "K", "first excess A of the fitted decay")
    left = left_to_decay(window, solution)
    result.add("remaining_excess", (), left, "K", "excess that was left at the end of the fit")
    jolts = window.readings().jolts
    result.add("jolt_time", "jolt", jolts, "s", "time of the jolt, after the penetration")
    result.add("jolt_amplitude", "jolt", solution.amplitudes[1:], "K", "first excess of the jolt")
    start, formation, sigma = np.array(sorted(windows)).T
    result.add("compared_start", "window", start, "s", "start of a fit made for comparison")
    name = "formation temperature from that start"
    result.add("compared_temperature", "window", formation, "degC", name, uncertainty=sigma)


def add_water(result: Result, stop: Stop | None, tool: Tool) -> None:
    """The bottom water as this tool read it."""
    if stop is None:
        reason = "the tool made no quiet stop at the mudline"
        result.undetermined("bottom_water_temperature", reason, _WATER)
        return
    errors = {"scatter": stop.uncertainty, "calibration": tool.calibration}
    result.measured("bottom_water_temperature", stop.temperature, errors, _WATER)
    result.add("mudline_start", (), stop.start, "s", "start of the mudline stop on the log's clock")
    result.add("mudline_end", (), stop.end, "s", "end of the mudline stop on the log's clock")
