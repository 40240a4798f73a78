"""The results of its own that the ``needle`` method adds to the summary.

They are what a thermal response test must report beside the conductivity.
"""

from heatprobe.reducers._core.standard import Standard

RESULTS: dict[str, Standard] = {
    "asymptote_conductivity": Standard(
        "thermal conductivity by the ln t asymptote (line source)", "W m-1 K-1"
    ),
    "contact_resistance": Standard(
        "resistance from the heater to the wall (borehole resistance)", "K m W-1"
    ),
    "initial_temperature": Standard("undisturbed temperature when the heater starts", "degC"),
}
