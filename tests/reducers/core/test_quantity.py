import math
from typing import Annotated

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import Quantity, Unit, parse_quantity
from heatprobe.reducers._core.settings import Settings
from heatprobe.reducers._statistics.propagation import perturbed, total
from tests.budgets import settings_budgets


class Plate(Settings):
    width: Annotated[Quantity, Unit("m", relative=0.01)]
    heights: tuple[Annotated[Quantity, Unit("m")], ...] = ()
    power: Annotated[Quantity, Unit("W")] = Quantity(1.0)


@pytest.mark.parametrize(
    ("text", "unit", "value", "uncertainty"),
    [
        ("600 ± 6 J/m", "J/m", 600, 6),
        ("(600 +/- 6) J/m", "J/m", 600, 6),
        ("0.6 kJ/m ± 6 J/m", "J/m", 600, 6),
        ("600 J/m ± 1 %", "J/m", 600, 6),
        ("3 ± 2 %", "", 3, 0.06),
        ("4in", "m", 0.1016, None),
        ("−0.9 m", "m", -0.9, None),
        ("1e-4 cal/cm/s/K", "W/m/K", 0.04184, None),
        ("1 Btu/h/ft/degF", "W/m/K", 1.730735, None),
        ("3 W m-1 K-1", "W/m/K", 3, None),
        *[
            (f"2.5 ± 0.1 {spelt}", "W/m/K", 2.5, 0.1)
            for spelt in ("W/mK", "W/(mK)", "W/m K", "W/m·K", "W/m.K", "W/m°C", "W/Km", "Wm-1K-1")
        ],
        ("800 mW/mK", "W/m/K", 0.8, None),
        ("6 mcal/cm s °C", "W/m/K", 2.5104, None),
        ("1 Btu/(hr ft °F)", "W/m/K", 1.730735, None),
        ("2.2 MJ/m3K", "J/m^3/K", 2.2e6, None),
        ("2.2 MJ/(m³K)", "J/m^3/K", 2.2e6, None),
        ("800 J/kgK", "J/kg/K", 800, None),
        ("0.08 mK/W", "K m/W", 0.08, None),
        ("25 mK/m", "K/m", 0.025, None),
        ("-100 fm", "m", -182.8804, None),
        ("10 ka", "s", 3.15576e11, None),
        ("2 Ma", "s", 6.31152e13, None),
        ("1 cm/kyr", "m/s", 0.01 / 3.15576e10, None),
        ("1 mm/a", "m/s", 0.001 / 3.15576e7, None),
        ("1.4 mm²/s", "m^2/s", 1.4e-6, None),
        ("50 ± 1.8 degF", "degC", 10, 1),
        ("275.15 K", "degC", 2, None),
        ("0.5 °C", "K", 0.5, None),
    ],
)
def test_quantities_as_people_write_them(text, unit, value, uncertainty):
    found, spread = parse_quantity(text, unit)
    assert found == pytest.approx(value, rel=1e-6)
    assert spread == (uncertainty and pytest.approx(uncertainty))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,5 m", "comma"),
        ("1.5", "no unit"),
        ("1 500 m", "not a unit"),
        ("2 s", "wrong kind"),
        ("2 furlongz", "not a unit"),
        ("m", "not a quantity"),
        ("1 ± -1 m", "negative"),
        ("1 m^9^9^9", "not a unit"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, "m")


@given(st.text("0123456789.e+-±/ ()^*mkWK%°,", max_size=14))
def test_any_text_gives_a_finite_quantity_or_a_validation_error(text):
    try:
        width = Plate(width=text).width
    except ValidationError:
        return
    assert math.isfinite(width)
    assert width > 0


def test_a_setting_wins_over_the_header_and_the_header_over_the_default():
    merged = Plate(width="2 m").with_header({"width": 5.0, "power": 3.0, "other": 1})
    origins = {key: entry["origin"] for key, entry in merged.resolved().items()}
    assert (merged.width, merged.power) == (2, 3)
    assert origins == {"width": "setting", "power": "header", "heights": "default"}


def test_an_impossible_header_value_is_the_log_s_fault():
    with pytest.raises(DataError, match="Set power"):
        Plate(width=1).with_header({"power": -1.0})


def test_the_budget_of_a_product_matches_the_analytic_one_and_a_monte_carlo():
    plate = Plate(width="2 m", heights=["1 ± 0.03 m", "1 ± 0.04 m"])

    def area(given):
        return {"area": given.width * sum(given.heights)}

    budget = settings_budgets(plate, area)["area"]
    assert budget == pytest.approx({"width": 0.04, "heights": 0.1})
    generator = np.random.default_rng(0)
    draws = [area(perturbed(plate, generator))["area"] for _ in range(2000)]
    assert np.std(draws) == pytest.approx(total(budget), rel=0.05)
