"""The margins of the heater watches, against closed forms and the firmwares' state machines."""

import numpy as np
import pytest

from benchmarks.firmware import Klipper, Marlin, klipper_shuts_down, marlin_halts, run
from benchmarks.heaters import bed, hot_end
from pitune._plant.controllers.klipper import KlipperWatch
from pitune._plant.controllers.marlin import MarlinWatch

KLIPPER_HOT_END, KLIPPER_BED = KlipperWatch(20), KlipperWatch(60)
MARLIN_HOT_END, MARLIN_BED = MarlinWatch(40, 40, 4), MarlinWatch(60, 20, 2)
T = np.arange(0, 6000, 0.3)
WATCHES = [
    (KLIPPER_HOT_END, klipper_shuts_down, False),
    (KLIPPER_BED, klipper_shuts_down, True),
    (MARLIN_HOT_END, marlin_halts, False),
    (MARLIN_BED, marlin_halts, True),
]


@pytest.mark.parametrize(
    ("watch", "period"),
    [(KLIPPER_HOT_END, 20), (KLIPPER_BED, 60), (MARLIN_HOT_END, 40), (MARLIN_BED, 60)],
)
@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_ramp_must_gain_two_degrees_in_each_period(watch, period, share):
    error = np.maximum(100 - share * 2 / period * T, 0)
    assert watch.margin(T, error) == pytest.approx(share - 1, abs=1e-9)


@pytest.mark.parametrize(("seconds", "margin"), [(30, 0.5), (90, -0.5)])
def test_klipper_allows_120_degree_seconds_after_the_warm_up(seconds, margin):
    error = np.where((T >= 100) & (100 + seconds > T), 7.0, 0.0)
    assert KLIPPER_HOT_END.margin(T, error) == pytest.approx(margin, abs=0.02)


@pytest.mark.parametrize(("seconds", "depth", "halts"), [(15, 3, 0), (25, 3, 1), (99, 1.9, 0)])
def test_marlin_halts_a_bed_that_stays_two_degrees_low_for_20_s(seconds, depth, halts):
    error = np.where((T >= 100) & (100 + seconds > T), depth, 0.0)
    assert (MARLIN_BED.margin(T, error) < 0) == halts
    assert marlin_halts(T, 60 - error, 60, bed=True) == halts


@pytest.mark.parametrize(("watch", "trips", "is_bed"), WATCHES)
def test_the_margin_is_negative_just_where_some_start_trips(watch, trips, is_bed):
    starts, margins = np.random.default_rng(0).uniform(30, 180, 40), []
    for lag in np.geomspace(20, 400, 14):
        t = T[8 * lag > T][::3]
        margins.append(watch.margin(t, 180 * np.exp(-t / lag)))
        tripped = any(trips(t, 200 - x * np.exp(-t / lag), 200, is_bed) for x in starts)
        assert tripped == (margins[-1] < 0) or -0.2 < margins[-1] < 0
    assert margins[0] > 0 > margins[-1]
    assert margins == sorted(margins, reverse=True)


@pytest.mark.parametrize(("watch", "trips", "is_bed"), WATCHES)
def test_no_warm_up_with_a_positive_margin_trips(watch, trips, is_bed):
    rng, tripped = np.random.default_rng(1), []
    for seed in range(12):
        heater, p = (bed if is_bed else hot_end)(seed), 10 ** rng.uniform(0, 1.6)
        law = (Klipper if trips is klipper_shuts_down else Marlin)((p, p / 600, 0))
        warm_up = run(heater, law, 900)
        tripped.append(trips(warm_up.times, warm_up.readings, heater.target, is_bed))
        assert not tripped[-1] or watch.margin(warm_up.times, heater.target - warm_up.readings) < 0
    assert any(tripped)


@pytest.mark.parametrize("nearest", [2.9, 3.1])
def test_a_warm_up_that_comes_near_and_falls_back_has_no_margin_in_marlin(nearest):
    seconds = np.arange(600.0)
    error = np.interp(seconds, [0, 80, 180, 500], [40, nearest, 9.5, 0])
    assert MarlinWatch(60, 20, 2).margin(seconds, error) < 0
