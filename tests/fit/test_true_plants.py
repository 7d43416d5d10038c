"""Gains from a log hold on the plant behind it. The benchmark runs this on 120 logs."""

import numpy as np
import pytest

import pitune
from benchmarks.loops import SampledLoop, TransferFunction, best_pi
from benchmarks.plant_tests import lags_plant, plant_test, simulate
from benchmarks.true_plants import FIRST_ORDER, LIMITED, LOADS, outcomes

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

BED = lags_plant(100, [450, 75, 8], 2, 100)


def step_test(period):
    rows = round(3000 / period)
    noise = np.random.default_rng(0).normal(0, 0.05, rows)
    u, y = simulate(BED, period, lambda row, _: 0.5 * (60 <= row * period < 1500), noise, 0.01)
    return period * np.arange(rows), u, y


def test_the_judge_agrees_with_python_control():
    control = pytest.importorskip("control")
    plant, (kp, ki) = TransferFunction.of(1, [30, 25, 20], 3), (0.8, 0.015)
    z = control.tf([1, 0], [1], 1)
    held = control.c2d(control.tf(plant.numerator, plant.denominator), 1) / z**3
    law, t = kp + ki * z / (z - 1), np.arange(2000)
    loop = SampledLoop(plant, 1)
    distance = abs(1 + (held * law)(np.exp(1j * np.geomspace(1e-3, 1, 5000))))
    load = control.step_response(control.feedback(held, law), t).outputs
    step = control.step_response(control.feedback(held * law), t).outputs
    assert loop.ms(kp, ki) == pytest.approx(1 / distance.min(), rel=1e-4)
    assert loop.load_iae(kp, ki) == pytest.approx(abs(load).sum(), rel=1e-4)
    assert loop.overshoot(kp, ki) == pytest.approx(step.max() - 1, abs=1e-5)
    assert loop.ms(1.05 * loop.ultimate_gain(), 1e-4) == np.inf


def test_a_sample_of_the_benchmark():
    results = [outcomes(plant_test(seed), [LOADS])[LOADS] for seed in range(1000, 1008)]
    assert max(x.ms for x in results) <= 1.7
    assert np.median([x.iae for x in results]) <= 1.15


def test_a_model_that_trades_much_of_its_fit_for_the_first_moments_is_passed_over(monkeypatch):
    test = plant_test(1)
    chosen = pitune.fit(test.t, test.u, test.y).model
    monkeypatch.setattr("pitune._plant.fit.models._CLOSE", np.inf)
    assert pitune.fit(test.t, test.u, test.y).model.rmse > 1.25 * chosen.rmse


def test_a_second_mass_makes_only_the_first_order_design_unsafe():
    test = plant_test(0)
    found = outcomes(test, [LOADS, LIMITED, FIRST_ORDER])
    assert test.family == "two masses"
    assert found[LOADS].ms <= 1.7
    assert found[LIMITED].overshoot <= 0.03
    assert found[FIRST_ORDER].ms > 2
    assert found[FIRST_ORDER].warned


@pytest.mark.parametrize("period", [4, 0.25])
def test_the_gains_do_not_follow_the_logging_rate(period):
    tuning = pitune.tune(pitune.fit(*step_test(period)), goal="load", sample_time=1)
    best = best_pi([SampledLoop(BED.linear[0], 1)])
    assert 0.9 < tuning.kp / best[0] < 1.05


def test_a_pid_from_a_relay_test_holds_on_a_bed_with_a_second_mass():
    heating = [True]

    def relay(_, y):
        heating.append(y < 40 if heating[-1] else y < 35)
        return float(heating[-1])

    u, y = simulate(BED, 0.3, relay, np.random.default_rng(0).normal(0, 0.05, 2000))
    found = pitune.fit(0.3 * np.arange(u.size), u, y, u_before=0)
    pid = pitune.tune(found, goal="load", pid=True, sample_time=0.3, derivative_filter=0.7)
    assert pid.kd > 0
    assert SampledLoop(BED.linear[0], 0.3).ms(pid.kp, pid.ki, pid.kd, 0.7) <= 1.7
