"""The predicted autotunes, against relay tests that run one reading at a time."""

from dataclasses import astuple

import numpy as np
import pytest

from benchmarks.firmware import M303, PidCalibrate, run
from benchmarks.heaters import AMBIENT, Heater
from pitune._core.plant import Plant
from pitune._plant.controllers.klipper import pid_calibrate
from pitune._plant.controllers.marlin import m303

HEATERS = [(588, (245, 6, 4.5), 180), (490, (124, 10.2, 0.4), 180), (137, (281, 15, 6), 35)]


def relay_test(autotune, gain, lags, rise):
    run(Heater(rise < 100, AMBIENT + rise, gain, lags[2], lags[0], 1, lags[1]), autotune, 5000)
    return np.divide(autotune.settings, 255)


@pytest.mark.parametrize(("gain", "lags", "rise"), HEATERS)
@pytest.mark.parametrize("cap", [1, 0.6])
def test_pid_calibrate(gain, lags, rise, cap):
    expected = relay_test(PidCalibrate(cap), gain, lags, rise)
    found = pid_calibrate(Plant(gain, lags, 0.3), 0.3, rise, cap)
    assert astuple(found) == pytest.approx(expected)


@pytest.mark.parametrize(("gain", "lags", "rise"), HEATERS)
def test_m303(gain, lags, rise):
    expected = relay_test(M303(rise < 100), gain, lags, rise)
    in_percent = m303(Plant(gain / 100, lags, 0.15), 0.16384, rise, 100, 100, rise < 100)
    assert astuple(in_percent) == pytest.approx(100 * expected)


def test_a_heater_that_cannot_reach_the_target_has_no_autotune():
    plant = Plant(150, (245, 6), 0.3)
    assert pid_calibrate(plant, 0.3, 180, 1) is None
    assert m303(plant, 0.16384, 180, 1, 1, False) is None
