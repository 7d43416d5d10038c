"""The figures of a tuning, and the regions that they and the live chart share."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.path import Path

import pitune
from pitune._plant.advice.answer import solve
from pitune._plant.advice.designs import Role
from pitune._plant.advice.request import Request
from pitune._plant.present.gain_map import GainMap
from pitune._plant.present.loop_figure import plant_figure


def test_the_region_holds_the_gains_that_keep_the_limits_under_saturation():
    hardware = {"actuator": (0, 100), "step": 90, "sample_time": 2, "anti_windup": "clamp"}
    answer = solve(
        Request(gain=2, time_constant=60, delay=7, po_y=0.04, kp=0.8, ki=0.012, **hardware),
        search=False,
    )
    plane, limits = GainMap(answer), answer.problem.limits
    factors = np.exp(np.random.default_rng(0).uniform(-1, 1, (200, 2)))
    h, hi = (plane.points[Role.GIVEN] * factors).T
    found = plane.loop.indexes(h, hi)
    ratios = (
        found.po_y / limits.po_y,
        found.po_v / limits.po_v,
        plane.loop.ms(h, hi) / limits.max_ms,
    )
    worst = np.max(ratios, axis=0)
    inside = Path(plane.allowed.T).contains_points(np.column_stack([h, hi]))
    assert 30 < inside.sum() < 170
    assert (worst[inside] < 1.1).all()
    assert (worst[~inside] > 0.9).all()


def test_the_plot_is_in_the_controllers_units_and_the_readable_unit_of_time():
    printer = {"controller": "klipper", "actuator": (0, 1), "step": 40, "settings": (60, 1, 700)}
    request = Request(gain=137, lags=(281_000, 15_000), delay=6000, time_unit="ms", **printer)
    answer = solve(request, search=False)
    chart, output, close_up, *_ = plant_figure(answer).axes
    assert (chart.get_xlabel(), chart.get_ylabel()) == ("pid_Kp", "pid_Ki")
    [point] = (x.get_xydata()[0] for x in chart.lines if x.get_marker() == "D")
    assert point == pytest.approx((60, 1))
    assert (output.get_xlabel(), output.get_ylabel()) == ("time (s)", "change in y (°C)")
    t, y = output.lines[0].get_xydata().T
    assert y.max() == pytest.approx(40 * (1 + answer.lead.tuning.po_y), rel=1e-4)
    overshoot = close_up.lines[0].get_ydata().max()
    assert overshoot == pytest.approx(y.max() - 40)
    assert 0.5 < overshoot / close_up.get_ylim()[1] < 1
    settled = t[np.abs(y / 40 - 1) > 0.02][-1]
    assert settled == pytest.approx(answer.lead.tuning.settling_time / 1000, rel=0.01)


@pytest.mark.filterwarnings("ignore::pitune.PituneWarning")
def test_figures_show_in_a_notebook_and_leave_its_style_alone():
    t = np.arange(100.0)
    tank = pitune.fit(t, 10 * (t >= 20), 0.2 * np.maximum(t - 25, 0))
    with mpl.rc_context({"font.size": 17}):
        figures = tank.plot(), pitune.assess(2, 10, 5, kp=9, ki=1).plot()
        assert mpl.rcParams["font.size"] == 17
    assert [x._repr_png_()[:4] for x in figures] == [b"\x89PNG"] * 2
    assert figures[1].legends[0].texts[0].get_text() == "these gains (unstable)"
