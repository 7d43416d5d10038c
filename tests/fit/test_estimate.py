"""The fit finds the plant, whatever the input and whatever is wrong with a few rows."""

import numpy as np
import pandas as pd
import pytest

import pitune
from benchmarks.logs import response

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

T = np.arange(400.0)
STEP = 20 + 30.0 * (T >= 40)
Y = 15 + response(T, STEP, 1.5, 50, 7.3)
NOISY = Y + np.random.default_rng(0).normal(0, 0.2, T.size)


def plant(found):
    return found.gain, found.time_constant, found.delay


def binary(random, rows, hold):
    return np.repeat([0.0, 1, *random.integers(2, size=rows)], hold)[:rows]


@pytest.mark.parametrize("hold", [2, 9, 130])
@pytest.mark.parametrize("truth", [(2, 30, 4.4), (-0.01, 3, 61.7), (1e5, 200, 0.3)])
def test_an_exact_log_with_uneven_times_and_a_gap_gives_the_plant(hold, truth):
    random = np.random.default_rng(hold)
    t = 1.7e6 + np.cumsum(random.uniform(0.4, 1.6, 400)) + 30 * (T > 250)
    u = 7 + binary(random, 400, hold)
    found = pitune.fit(t, u, 300 + response(t, u, *truth))
    assert plant(found) == pytest.approx(truth, rel=1e-4)
    assert found.slope == pytest.approx(truth[0] / truth[1], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.usefixtures("first_order_only")
def test_no_plant_on_a_dense_grid_fits_better(seed):
    random, t = np.random.default_rng(seed), T[:80]
    u = binary(random, t.size, random.choice([3, 10]))
    y = response(t, u, 1, 10 ** random.uniform(-0.5, 1.5), random.uniform(0, 20))
    y += random.normal(0, 0.1 * np.ptp(y), t.size)

    elapsed = np.maximum(t[:, None] - t[1:] - np.arange(0, 30, 0.2)[:, None, None], 0)
    best = 0
    for lag in np.geomspace(0.1, 300, 30):
        x = -np.expm1(-elapsed / lag) @ np.diff(u)
        best = max(best, (np.corrcoef(y, x)[0, 1:] ** 2).max())
    assert pitune.fit(t, u, y).rmse <= y.std() * np.sqrt(1 - best)


@pytest.mark.parametrize("controller", ["thermostat", "PI"])
def test_a_closed_loop(controller):
    noise = np.random.default_rng(0).normal(0, 0.003, T.size)
    u, y, x, integral = np.zeros(T.size), np.zeros(T.size), 0, 0
    for k in range(T.size):
        y[k] = x + noise[k]
        error = 0.6 - y[k] if k > 20 else 0
        integral += error / 60
        u[k] = error > 0 if controller == "thermostat" else 2 * (error + integral)
        x += (1 - np.exp(-1 / 60)) * (u[k - 8] - x)
    found = pitune.fit(T, u, y)
    assert plant(found) == pytest.approx((1, 60, 8), rel=0.02)
    assert found.objection is None


def test_a_fast_plant_in_a_long_log():
    random, t = np.random.default_rng(0), np.arange(40_000.0)
    u, pole = binary(random, t.size, 1), np.exp(-1 / 3)
    y = np.convolve(u, np.append(np.zeros(18), 2 * (1 - pole) * pole ** np.arange(90)))[: t.size]
    found = pitune.fit(t, u, y + random.normal(0, 0.05, t.size))
    assert plant(found) == pytest.approx((2, 3, 17), rel=0.01)


@pytest.mark.parametrize("value", [-127, 85, 9999])
@pytest.mark.parametrize(
    "rows", [(0,), (41, 48, 300), range(200, 215), range(5), range(395, 400), range(365, 385)]
)
@pytest.mark.usefixtures("first_order_only")
def test_spikes_and_dropouts_are_named_and_do_not_bend_the_fit(rows, value):
    spoilt, blank = NOISY.copy(), NOISY.copy()
    spoilt[list(rows)], blank[list(rows)] = value, np.nan
    found, clean = pitune.fit(T, STEP, spoilt), pitune.fit(T, STEP, blank)
    assert found.spikes == tuple(rows)
    assert (*plant(found), found.rmse) == pytest.approx((*plant(clean), clean.rmse), rel=1e-3)


@pytest.mark.parametrize("value", [0, 9999])
@pytest.mark.parametrize("output_too", [False, True])
def test_glitches_of_the_input_are_named_and_do_not_bend_the_fit(value, output_too):
    glitches = np.isin(T, (70, 71, 74, 200))
    u, y = np.where(glitches, value, STEP), np.where(glitches & output_too, value, NOISY)
    found, clean = pitune.fit(T, u, y), pitune.fit(T, STEP, np.where(glitches, np.nan, NOISY))
    assert found.spikes == (70, 71, 74, 200)
    assert plant(found) == pytest.approx(plant(clean), rel=1e-3)


def test_a_brief_pulse_that_the_plant_answers_is_kept():
    u = np.where(np.isin(T, (70, 71, 200)), 0, STEP)
    found = pitune.fit(T, u, response(T, u, 1.5, 50, 7.3) + NOISY - Y)
    assert found.spikes == ()
    assert plant(found) == pytest.approx((1.5, 50, 7.3), rel=0.02)


@pytest.mark.parametrize("value", [9.9e37, -np.finfo(float).max, np.inf])
def test_an_overload_counts_as_no_reading(value):
    found = pitune.fit(T, np.where(T == 90, value, STEP), np.where(T == 60, value, Y))
    assert plant(found) == pytest.approx((1.5, 50, 7.3))


def test_a_response_that_fits_badly_is_not_set_aside():
    t = np.arange(2000.0)
    elapsed = np.maximum(t - 40, 0) / 10
    assert pitune.fit(t, t >= 40, 1 - (1 + elapsed) * np.exp(-elapsed)).spikes == ()


@pytest.mark.parametrize("noise", [0, 1])
def test_an_integrator(noise):
    y = -0.6 * np.maximum(T - 47.3, 0) + np.random.default_rng(0).normal(0, noise, T.size)
    found = pitune.fit(T, STEP, y)
    assert (found.gain, found.time_constant, found.integrating) == (None, None, True)
    assert (found.slope, found.delay) == pytest.approx((-0.02, 7.3), rel=1e-6 + 0.1 * noise)
    assert found.intervals["gain"][0] is None


def test_a_log_too_short_for_its_lag_still_gives_the_slope():
    found = pitune.fit(T[:58], STEP[:58], NOISY[:58])
    assert found.integrating
    assert found.intervals["time_constant"][0] < 50
    assert found.intervals["slope"][0] < 1.5 / 50 < found.intervals["slope"][1]


def test_an_input_that_was_stepped_at_the_first_row():
    found = pitune.fit(T[40:], STEP[40:], Y[40:], u_before=20)
    assert plant(found) == pytest.approx((1.5, 50, 7.3))


@pytest.mark.parametrize("origin", [pd.Timedelta(0), "2024-03-31", "2024-03-31T01:58+01:00"])
def test_pandas_columns_newest_first_with_missing_values(origin):
    start = pd.Timestamp(origin) if isinstance(origin, str) else origin
    log = pd.DataFrame({"t": start + pd.to_timedelta(T, unit="s"), "u": STEP, "y": Y})
    log = log.convert_dtypes()
    log.loc[100, "y"] = log.loc[101, "u"] = log.loc[102, "t"] = None
    log = log[::-1]
    found = pitune.fit(log.t, log.u, log.y)
    assert plant(found) == pytest.approx((1.5, 50, 7.3))
    assert found.output[:50] == pytest.approx(Y[::-1][:50])


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ((T, STEP[1:], Y), ValueError, "equally long"),
        ((T[:5], STEP[:5], Y[:5]), ValueError, "10 rows"),
        ((T % 300, STEP, Y), ValueError, "turns back at row 300"),
        ((0 * T, STEP, Y), ValueError, "different times"),
        ((T, 0 * T, Y), ValueError, "input never moves"),
        ((T, T > 397, Y), ValueError, "as the log ends"),
        ((T, STEP, 0 * T), ValueError, "output never moves"),
        ((T, STEP, T * (abs(T - 200) < 2)), ValueError, "never moves, but for spikes"),
        ((T, STEP, np.c_[Y, Y]), ValueError, "y must be one column"),
        ((T, STEP.astype(str), Y), TypeError, "u must hold real numbers"),
    ],
)
def test_errors_name_their_cause(columns, error, message):
    with pytest.raises(error, match=message):
        pitune.fit(*columns)
