"""The steps of the downhole method."""

import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers.downhole import _product, _rules
from heatprobe.reducers.downhole._conduction import solve
from heatprobe.reducers.downhole._fit import fit_decay
from heatprobe.reducers.downhole._picks import find_stay
from heatprobe.reducers.downhole._record import Record
from heatprobe.reducers.downhole._results import RESULTS
from heatprobe.reducers.downhole._settings import DownholeSettings, sediment_of, tool_of
from heatprobe.reducers.downhole._uncertainty import budget, compare_windows
from heatprobe.reducers.downhole._water import mudline_stop
from heatprobe.reducers.downhole._window import choose_window


def reduce(log: xr.Dataset, settings: DownholeSettings) -> xr.Dataset:
    """The formation's temperature from one deployment of a downhole tool.

    Parameters
    ----------
    log
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C, of one sensor. It may hold
        the whole run, from the deck and back.
    settings
        The tool, the sediment, and any picks.

    Returns
    -------
    xarray.Dataset
        ``formation_temperature`` in °C with its budget, the picks, the fit and the flags.

    Raises
    ------
    DataError
        If the log holds no penetration, or too short a one.
    """
    settings = settings.with_header(log.attrs)
    result = Result("downhole", log, settings, RESULTS)
    record = Record.of(log)
    stay, other_stays = find_stay(record, settings)
    tool = tool_of(settings)
    window = choose_window(record, stay, tool, settings)
    solution = fit_decay(window.readings(), solve(tool.shape, *sediment_of(settings)))
    windows = compare_windows(window, solution, tool)
    errors = budget(window, solution, windows, tool, settings)
    result.measured("formation_temperature", solution.formation, errors)

    _rules.judge_picks(result, record, stay, other_stays, settings)
    _rules.judge_window(result, window, stay, settings)
    _rules.judge_fit(result, window, solution, errors)
    _rules.judge_tool(result, window, solution, settings, log.attrs.get("tool"))
    _product.add_tool(result, settings, log)
    _product.add_picks(result, record, stay, window)
    _product.add_fit(result, window, solution, windows)
    _product.add_water(result, mudline_stop(record, stay.entry), tool)
    return result.dataset()
