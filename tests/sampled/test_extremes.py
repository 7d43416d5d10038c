"""Plants and gains far beyond real ones get an answer, or a refusal that names a limit."""

import numpy as np
import pytest

import pitune
from benchmarks.extremes import extreme_request, outcome
from pitune._common.errors import UsageError
from pitune._core import effort


# These are quick ones of the benchmark's requests.
@pytest.mark.parametrize("seed", [0, 1, 11, 12, 14, 18, 26, 29, 32, 41])
def test_an_extreme_request_is_answered_or_refused(seed):
    assert outcome(extreme_request(seed)) in ("answered", "refused")


def test_a_loop_that_has_hardly_moved_after_a_million_samples_settles():
    # The integral cancels the lag, which leaves y = 1 - exp(-t/lag).
    found = pitune.assess(1, lags=(1e9, 1e-9), delay=1, kp=1, ti=1e9)
    assert found.settling_time == pytest.approx(1e9 * np.log(50), rel=1e-4)
    assert found.load_iae == pytest.approx(1e9, rel=1e-4)


def test_a_stable_loop_that_outlasts_the_simulator_is_not_said_never_to_settle(monkeypatch):
    monkeypatch.setattr("pitune._core.sampled.loop.MOST_PIECES", 200_000)
    with pytest.raises(UsageError, match="are stable, but"):
        pitune.assess(1, 10, 1, kp=1, ki=1e-25, sample_time=1)


@pytest.mark.parametrize("plant", [{"time_constant": 10}, {"lags": (10, 3)}])
@pytest.mark.parametrize(("kp", "ki"), [(1e300, 1e-300), (1e300, 1), (1, 1e-300), (1, 1e300)])
def test_gains_that_would_overflow_are_refused(plant, kp, ki):
    with pytest.raises(UsageError, match="beyond the limit"):
        pitune.assess(1, delay=1, kp=kp, ki=ki, **plant)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::pitune.PituneWarning")
def test_huge_gains_that_are_taken_are_unstable_without_a_warning_from_numpy():
    assert pitune.margins(1, 1e300, 1e-300).gain < 1
    assert not pitune.assess(1, 10, 1, kp=1e30, ki=1e30).response().y.abs().max() < 1e30


def test_a_search_ends_at_its_limit_and_the_next_starts_afresh(monkeypatch):
    monkeypatch.setattr(effort, "MOST_EFFORT", 3e7)
    with pytest.raises(pitune.NoOptimum, match="reached its limit"):
        pitune.tune(1, lags=(1e9, 1e9, 1e-9), delay=0, goal="load", pid=True, sample_time=1)
    assert pitune.tune(1, 10, 1, goal="load", sample_time=1).ms == pytest.approx(1.6)
