import pytest

from heatprobe._figures.description import Series
from heatprobe._figures.paper import draw
from heatprobe._report.charts import charts
from heatprobe._storage.row import Row


def placed(name, **values):
    return Row("s", name, "marine", "reduced", values={"heat_flux": 50.0} | values)


def points(panel):
    series = (mark for mark in panel.shown if isinstance(mark, Series))
    return [point for one in series for point in zip(one.x, one.y, strict=True)]


def across(figure):
    return [x for x, _ in points(figure.panels[0])]


def test_a_track_across_the_date_line_stays_in_one_piece():
    rows = [placed("a", latitude=0, longitude=179.5), placed("b", latitude=0, longitude=-179.5)]
    on_map, along = map(across, charts(rows).values())
    assert on_map == pytest.approx([179.5, 180.5])
    assert along == pytest.approx([0, 111.19], abs=0.01)  # one degree of the equator


@pytest.mark.parametrize(
    "sites",
    [
        [{"latitude": 90.0, "longitude": 0.0}],
        [{"latitude": 1.0, "longitude": 360.0, "heat_flux": 0.0}] * 2,
        [{"latitude": -80.0, "longitude": -170.0, "heat_flux": -5.0}, {"heat_flux": 4e4}],
        [{"latitude": n, "longitude": 3.0 * n, "heat_flux": 1.2**n} for n in range(60)],
    ],
)
def test_charts_of_odd_campaigns_hold_every_point(sites):
    for figure in charts([placed(f"${n}^$", **values) for n, values in enumerate(sites)]).values():
        drawn = draw(figure)
        drawn.draw_without_rendering()
        for axes, panel in zip(drawn.axes, figure.panels, strict=False):  # colour bars come last
            assert points(panel)
            assert all(axes.viewLim.contains(*point) for point in points(panel))


def test_a_given_distance_wins_over_the_track_and_p2_precedes_p10():
    rows = [placed(f"p{x}", distance=x, latitude=x / 100, longitude=0) for x in (10, 2)]
    assert across(charts(rows)["Heat flux along s"]) == [2, 10]
