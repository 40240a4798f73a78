"""From raw series to waves, on logs of a finite-volume disc that starts cold."""

import tomllib

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st

from heatprobe.reducers import angstrom
from heatprobe.reducers._core.arrays import serial_noise
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags
from heatprobe.reducers.angstrom._harmonics import Basis, Harmonics
from tests.reducers.angstrom.bar import disc_log, square

pytestmark = pytest.mark.filterwarnings("error")

KEYS = {"thickness": 0.01, "conductivity": 1.37, "rod_conductivity": 3.4, "rod_diffusivity": 1.4e-6}
TRUE, TIME = 0.85e-6, np.arange(0, 16 * 240, 3.0)
SQUARE = square(TIME, 240)


def settings(**changes):
    return angstrom.Settings(geometry="disc-on-rod", **KEYS | changes)


def cold_start(power=SQUARE, **options):
    return disc_log(angstrom.DiscOnRod(**KEYS), TRUE, TIME, power, **options)


def recovered(log, within=0.003, **changes):
    product = angstrom.reduce(log, settings(**changes))
    assert float(product.diffusivity) == pytest.approx(TRUE, rel=within)
    return product


@pytest.mark.parametrize(
    "power",
    [SQUARE, 1 + np.sin(2 * np.pi * TIME / 240), 3 * square(TIME, 240, 0.1)],
    ids=["square", "sine", "pulses"],
)
def test_period_is_found_and_warm_up_dropped(power):
    product = recovered(cold_start(power))
    assert float(product.period) == pytest.approx(240, rel=2e-4)
    assert not product.sample_used[:40].any()
    assert all(flag.level == "note" for flag in product_flags(product))


def test_a_small_wave_on_a_large_warm_up_is_found_but_questioned():
    assert "minor_wave" in recovered(cold_start(3 + 0.1 * SQUARE)).attrs["flags"]


def test_only_the_stretch_with_the_heater_running_is_used():
    product = recovered(cold_start(SQUARE * (TIME > 700) * (TIME < 3100)))
    used = TIME[product.sample_used == 1]
    assert used[0] > 700
    assert used[-1] < 3250
    assert product.attrs["flags"] == "warm_up end_trimmed"


def test_the_override_of_the_warm_up_uses_the_whole_log():
    flag = product_flags(recovered(cold_start()))[0]
    assert recovered(cold_start(), 0.01, **tomllib.loads(flag.override)).sample_used.all()


def test_uneven_samples_with_a_gap_on_an_epoch_clock():
    kept = (np.random.default_rng(0).random(TIME.size) < 0.5) & (np.abs(TIME - 2000) > 300)
    log = cold_start().isel(sample=kept)
    recovered(log.assign(time=log.time + 1.7e9), 0.005)


@pytest.mark.parametrize(
    ("where", "value", "code"),
    [
        (np.s_[:5], 0.0, "warm_up"),
        (np.s_[50::97, 1], 85.0, "spikes"),
        (np.s_[700:715, 1], 85.0, "disturbed_cycles"),
        (np.s_[900:, 1], 23.0, "sensor_frozen"),
        (np.s_[400::3, 0], np.nan, "warm_up"),
    ],
)
def test_faulty_readings_are_left_out(where, value, code):
    log = cold_start()
    log.temperature.values[where] = value
    assert code in recovered(log).attrs["flags"]


def test_a_clock_that_restarts_is_not_merged():
    log = cold_start()
    log.time.values[1000:] -= 2900
    assert "clock_reset" in recovered(log).attrs["flags"]


def test_a_clipped_sensor_is_flagged():
    log = angstrom.simulate(settings(), TRUE, 240, warm_up=0)
    product = angstrom.reduce(log.assign(temperature=log.temperature.clip(max=20.9)), settings())
    assert "sensor_clipped" in product.attrs["flags"]


def test_a_given_period_is_used_and_checked():
    assert recovered(cold_start(), period=240).period.status == "assumed"
    product = recovered(cold_start(), 0.04, period=245)
    assert "period_differs" in product.attrs["flags"]
    assert float(product.period_uncertainty) == pytest.approx(5, abs=0.1)
    with pytest.raises(DataError, match=r"period of 480 s, but there is one of (240|239\.9)"):
        angstrom.reduce(cold_start(), settings(period=480))


def test_noise_matches_the_textbook_error_and_grows_with_correlation():
    def error(correlation):
        logs = [
            angstrom.simulate(settings(), TRUE, 240, warm_up=0, correlation=correlation, seed=seed)
            for seed in range(6)
        ]
        products = [angstrom.reduce(log, settings(fit_window=(0, 1e4))) for log in logs]
        return np.sqrt(np.mean([product.amplitude_uncertainty**2 for product in products]))

    white = 0.002 * np.sqrt(2 / 600)
    spectrum = (1 - 0.8**2) / abs(1 - 0.8 * np.exp(2j * np.pi / 60)) ** 2
    assert error(0.0) == pytest.approx(white, rel=0.25)
    assert error(0.8) == pytest.approx(white * np.sqrt(spectrum), rel=0.25)


@pytest.mark.parametrize("period", [None, 240])
@pytest.mark.parametrize("cycles", [0.05, 0.7, 1.5, 1.9])
def test_less_than_two_periods_gives_no_number(cycles, period):
    with pytest.raises(DataError, match="two periods"):
        angstrom.reduce(cold_start().isel(sample=cycles * 240 > TIME), settings(period=period))


def test_a_ripple_on_one_swing_is_not_taken_for_the_drive():
    power = 20 * np.sin(2 * np.pi * TIME / 2600) + np.sin(2 * np.pi * TIME / 60)
    with pytest.raises(DataError, match="less than two periods"):
        angstrom.reduce(cold_start(power), settings())


def test_two_periods_suffice_with_a_warning():
    log = angstrom.simulate(settings(), TRUE, 240, cycles=2, warm_up=0)
    assert "few_cycles" in recovered(log, 0.01).attrs["flags"]


@pytest.mark.parametrize(("power", "noise"), [(0, 1e-3), (1, 1e-3), (1, 0), (0, 0)])
def test_no_wave_gives_no_number(power, noise):
    with pytest.raises(DataError, match="wave"):
        angstrom.reduce(cold_start(np.full(TIME.size, power), noise=noise), settings())


@example(3616, 2, 278, 0.375)  # too short to show its own noise
@given(st.integers(0, 2**16), st.integers(0, 2), st.integers(0, 300), st.floats(0, 0.6))
def test_noise_of_any_colour_is_refused(seed, colour, count, missing):
    generator = np.random.default_rng(seed)
    values = generator.normal(size=(count, 2))
    for _ in range(colour):
        values = values.cumsum(axis=0)
    values[generator.random(values.shape) < missing] = np.nan
    log = make_log(time=generator.exponential(size=count).cumsum(), temperature=values)
    with pytest.raises(DataError):
        angstrom.reduce(log, settings())


def test_reduction_is_deterministic_and_leaves_the_log_alone():
    log = cold_start()
    xr.testing.assert_identical(recovered(log), recovered(log))
    xr.testing.assert_identical(log, cold_start())


@pytest.mark.parametrize("seed", range(12))
def test_the_best_stretch_of_noise_is_no_drive(seed):
    noise = serial_noise(np.random.default_rng(seed), 0.01, 0.9, (600, 2))
    log = make_log(time=np.arange(600.0), temperature=20 + noise)
    with pytest.raises(DataError, match="no temperature wave"):
        angstrom.reduce(log, angstrom.Settings(geometry="long-rod", positions=[0.01, 0.03]))


LONG = np.arange(0, 24_000, 6.0)
LAST = (LONG > 21_000) * square(LONG, 240)


@pytest.mark.parametrize("period", [None, 240])
def test_a_drive_at_the_end_of_a_log_with_a_larger_heating_before(period):
    power = LAST + 10 * ((LONG > 1000) & (LONG < 6000))
    product = recovered(disc_log(angstrom.DiscOnRod(**KEYS), TRUE, LONG, power), period=period)
    assert LONG[product.sample_used == 1][0] > 21_000
    assert product.attrs["flags"] == "warm_up"


def test_a_second_drive_is_pointed_out_and_can_be_chosen():
    log = disc_log(angstrom.DiscOnRod(**KEYS), TRUE, LONG, LAST + (LONG < 6000) * square(LONG, 480))
    first = recovered(log, 0.01)
    (flag,) = (flag for flag in product_flags(first) if flag.code == "other_wave")
    second = recovered(log, 0.01, **tomllib.loads(flag.override))
    assert [float(first.period), float(second.period)] == pytest.approx([480, 240], rel=1e-3)


def test_a_long_log_with_gaps_is_fitted_as_in_one_piece():
    time = np.arange(10_000.0)
    series = np.random.default_rng(0).normal(size=(time.size, 2))
    series[100:6000:2, 1] = np.nan
    fit = Harmonics(Basis(time, 700.0, 1, 1), series)
    angle = 2 * np.pi * time / 700
    design = np.c_[np.cos(angle), -np.sin(angle), time**0, time / 1e4]
    for amplitude, column in zip(fit.amplitude, series.T, strict=True):
        read = np.isfinite(column)
        assert amplitude == pytest.approx(
            complex(*np.linalg.lstsq(design[read], column[read])[0][:2])
        )
