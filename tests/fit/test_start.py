"""A fit starts from the state that the plant was in, and says which part of a log is spoilt."""

import re

import numpy as np
import pytest

import pitune
from benchmarks.logs import response
from benchmarks.plant_tests import lags_plant, simulate

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

T = np.arange(300.0)
NOISE = np.random.default_rng(0).normal(size=1000)


@pytest.fixture
def fit_table(tmp_path):
    def fit_table(columns, **options):
        rows = np.column_stack(list(columns.values()))
        np.savetxt(tmp_path / "log", rows, "%.3f", ",", header=",".join(columns), comments="")
        return pitune.fit(pitune.read_log(tmp_path / "log", **options))

    return fit_table


def suggested(found):
    return dict(re.findall(r"`(start|end)=(\S+)`", found.objection))


@pytest.mark.parametrize("controller", ["thermostat", "noisy PI"])
@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.usefixtures("first_order_only")
def test_a_log_that_begins_under_control_does_not_rest_at_its_first_input(
    controller, averaged, monkeypatch
):
    if averaged:
        monkeypatch.setattr("pitune._plant.fit.start._MOST_ROWS", 300)
    state = [1.0]

    def control(row, y):
        if controller == "thermostat":
            state[0] = float(y < (6.2 if state[0] else 5.8))
        else:
            state[0] = min(max(0.5 + 2 * (6 - y), 0), 1)
        return state[0] * (row < 750)

    u, y = simulate(lags_plant(12, [80], 4), 1, control, 0.05 * NOISE)
    first = 400 + np.argmax(np.abs(u[400:] - 0.5) > 0.2)
    found = pitune.fit(np.arange(first, 1000), u[first:], y[first:])
    assert (found.gain, found.time_constant) == pytest.approx((12, 80), rel=0.05)


def test_a_kiln_that_goes_off_unlogged_gets_no_gains_but_its_rise_does(fit_table):
    t = 4 * T
    u = 100.0 * (t < 560)
    y = 20 + simulate(lags_plant(25, [2500, 110], 60), 4, lambda k, _: u[k], 0.1 * NOISE[:300])[1]
    found = fit_table({"time (s)": t, "temperature": y}, u_step=100)
    with pytest.raises(pitune.LogError, match="turns back"):
        pitune.tune(found)
    model = fit_table({"time (s)": t, "temperature": y}, u_step=100, **suggested(found)).model
    assert (model.slope or model.gain / model.lags[0]) == pytest.approx(25 / 2500, rel=0.2)


@pytest.mark.parametrize("ends", [("start",), ("end",), ("start", "end")], ids="-".join)
@pytest.mark.usefixtures("first_order_only")
def test_a_spoilt_start_or_end_is_named_with_values_that_work(fit_table, ends):
    u = 260 + 90.0 * (T % 90 > 45)
    y = 6 + response(T, u, 0.016, 3, 1.5) + 0.05 * NOISE[:300]
    y -= 4 * ((T < 30) * ("start" in ends) + (T > 265) * ("end" in ends))
    y += np.where(y < 4, np.sin(T / 5), 0)
    columns = {"time (s)": T, "pwm": u, "speed": y}
    options = suggested(fit_table(columns))
    assert set(options) == set(ends)
    found = fit_table(columns, **options)
    assert found.objection is None
    assert found.gain == pytest.approx(0.016, rel=0.03)
    assert found.log.duration > 200
