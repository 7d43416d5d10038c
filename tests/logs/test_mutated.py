"""Any input gives a sound log or a `LogError`. The benchmark tries more, and times them."""

import pytest

from benchmarks.mutated_logs import outcome, samples
from pitune._common.errors import LogError
from pitune._plant.logs.log import Log


@pytest.mark.parametrize("name", samples())
def test_a_mutated_log_is_read_or_refused(read, tmp_path, name):
    assert read(samples()[name]).t.size >= 60
    for seed in range(8):
        assert isinstance(outcome(name, seed, tmp_path), Log | LogError)
