"""The gains of least settling time, against brute force and a plain simulation."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pitune._paper.jobs.records import read
from pitune._paper.report.facts.deadbeat import DeadbeatFacts
from pitune._paper.report.numbers import change
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.deadbeat import Deadbeat
from tests.paper.simulation import simulate


@pytest.fixture
def deadbeat(table):
    return table("deadbeat").set_index(["tp", "setpoint_weight"])


def settling_time(*loop):
    t, y, _ = simulate(*loop, delays=80)
    return t[np.abs(y - 1) > 0.02][-1]


# An independent solver found these by brute force, to about 1%.
@pytest.mark.parametrize(
    ("tp", "ip", "pi"),
    [(0.1, 2.93, 2.55), (0.55, 3.91, 3.2), (1, 4.49, 3.74), (2.5, 8.57, 7.45), (10, 30.1, 26.1)],
)
def test_the_times_are_those_of_brute_force(deadbeat, tp, ip, pi):
    assert deadbeat.settling_time[tp].tolist() == pytest.approx([ip, pi], rel=0.01)


def test_every_row_keeps_the_three_limits_and_settles_when_it_says(deadbeat):
    assert len(deadbeat) == 26
    for (tp, weight), row in deadbeat.iterrows():
        t, y, v = simulate(tp, row.h, row.hi, weight, delays=80)
        arrival = np.argmax(y >= 0.98)
        assert t[arrival] == pytest.approx(row.settling_time, abs=0.01)
        after = y[arrival:]
        assert after.max() <= 1.0105 + 1e-4
        assert after[1:][np.diff(after) < 0].min(initial=1) >= 1 - 0.0105 - 1e-4
        assert v.max() <= 1.1 + 1e-4


@pytest.mark.parametrize("whose", ["", "_paper"])
def test_the_times_under_model_error_are_those_of_the_changed_plants(deadbeat, whose):
    row = deadbeat.loc[2.5, 0]
    h, hi = row[f"h{whose}"], row[f"hi{whose}"]

    def on(gain, lag=1, delay=1):
        return delay * settling_time(2.5 * lag / delay, gain * h, gain * delay * hi, 0)

    expected = max(on(0.95), on(1.05)), max(on(*x) for x in product((0.95, 1.05), repeat=3))
    found = [row[f"settling_time_{x}_error{whose}"] for x in ("gain", "model")]
    assert found == pytest.approx(expected, abs=0.01)


def test_the_headlines_turn_with_the_results(default_run):
    plant = read(default_run.results / "work/deadbeat/1.0.json", Deadbeat)
    study = read(default_run.results / "work/beyond/1.0.json", Study)
    facts = DeadbeatFacts([plant], [study])
    assert facts.is_always_sooner
    assert facts.costs_in_both
    assert not facts.is_close_stand_in
    tied = DeadbeatFacts([replace(plant, optima=dict.fromkeys((0, 1), plant.paper))], [study])
    assert not tied.is_always_sooner
    assert not tied.costs_in_both
    assert tied.is_close_stand_in


@pytest.mark.parametrize(
    ("ratios", "words"),
    [
        ([0.5, 0.9], "10% to 50% below"),
        ([1.04, 1.3], "4% to 30% above"),
        ([0.9, 1.1], "0.90 to 1.10 times"),
        ([1.2, 3.6], "1.20 to 3.6 times"),
        ([1], "1.00 times"),
    ],
)
def test_a_change_is_worded_in_its_own_direction(ratios, words):
    assert change(ratios) == words
