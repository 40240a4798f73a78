"""Small invented files of a TK04 and of Star-Oddi loggers."""

import numpy as np

from heatprobe.reducers import needle


def tk04(conductivity):
    """A half-space probe's curve: the full-space curve of twice its power of 2.5 W/m."""
    time = np.arange(0.0, 80.5, 0.5)
    log = needle.simulate(time, conductivity, [0], [5.0], radius=1e-3, noise=1e-4)
    rows = "".join(
        f"{celsius:12.5f}{seconds:18.2f}{13000 - 500 * (celsius - 20):17.2f}\n"
        for celsius, seconds in zip(log["temperature"].values[:, 0], time, strict=True)
    )
    return (
        "a.dwl\nH12345.ini,TK04 V5,01/02/2020\nA remark, 3 W/m\nHeating Power [W/m] = 2.5000\n"
        f"Slope = 0.0001 Std = 0.0002\n0.2\n161\n    T [°C]        t [s]      R [Ohm]\n{rows}"
    )


STAR_ODDI = """\
#B\tCreated:\t04-03-2020 10:00:00
#5\tField separation:\t0
#6\tDecimal point:\t.
#7\tDate def.:\tdd-mm-yyyy\t-
##\tAxis\t0\tPressure(Bar)\tclBlue\tFALSE
##\tSeries\t0\tConduct(mS/cm)\tclRed\t0\tConduct(mS/cm)\t2
##\tSeries\t1\tTemp(°C)\tclRed\t1\tTemp(°C)\t3
##\tSeries\t2\tDepth(m)\tclBlue\t2\tDepth(m)\t2
##\tSeries\t3\tTilt-X(°)\tclBlue\t3\tTilt-X(°)\t0
1\t02-03-2020 23:59:40\t31.20\t4.125\t812.50\t3
2\t02-03-2020 23:59:50\t31.21\t4.127\t813.25\t4
3\t03-03-2020 00:00:00\t31.22\t4.131\t814.00\t3
4\t03-03-2020 00:00:10\t31.23\t4.138\t814.75\t2
"""
