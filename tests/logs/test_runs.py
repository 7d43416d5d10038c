"""Rows are sorted where that is plainly right, and a time that starts again starts a run."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from pitune._common.errors import LogError
from tests.logs.test_tables import T, U, Y, assert_is_the_log, numbered, text, timed

HEADER, *DATED = timed("%Y-%m-%d %H:%M:%S.%f").splitlines()


@pytest.mark.parametrize(
    "order",
    [
        np.r_[:20, 35:50, 20:35, 50:60],
        np.r_[30:60, :30],
        np.r_[:40, 41, 40, 42:60],
        np.random.default_rng(0).permutation(60),
    ],
)
def test_dated_rows_are_sorted(read, order):
    log = read("\n".join([HEADER, *(DATED[row] for row in order)]))
    assert_is_the_log(log)
    assert log.notes[0].startswith("sorted the rows by their dates")
    assert log.lines.tolist() == (2 + np.argsort(order)).tolist()


def test_overlapping_exports_and_an_unset_clock(read):
    log = read("\n".join([HEADER, *DATED[:40], "1970-01-01 00:00:00.0,50,26", *DATED[37:]]))
    assert_is_the_log(log)
    assert log.set_aside == {
        "for a time far from all others": [42],
        "as copies of other rows": [43, 44, 45],
    }


def test_the_end_of_summer_time_is_not_sorted(read):
    start = datetime(2024, 10, 27, 1)
    minutes = [*range(120), *range(60, 100)]
    rows = [f"{start + timedelta(minutes=m)},{n > 9:d},{min(n, 50)}" for n, m in enumerate(minutes)]
    log = read("\n".join(["time,heater,temp", *rows]))
    assert (log.run, log.runs, log.t.size) == (1, 2, 120)


def test_a_clock_that_was_reset_to_the_same_date_starts_a_run(read):
    again = [f"{row.rpartition(',')[0]},{40 + n / 10}" for n, row in enumerate(DATED)]
    log = read("\n".join([HEADER, *DATED, *again]))
    assert_is_the_log(log)
    assert log.runs == 2


@pytest.mark.parametrize(("row", "time"), [(30, 7.0), (30, 7500.0), (59, 1.0), (0, 999.0)])
def test_a_garbled_time_is_set_aside(read, row, time):
    log = read(numbered(np.where(np.arange(60) == row, time, T)))
    assert log.t.tolist() == np.delete(T, row).tolist()
    assert (log.runs, log.set_aside) == (1, {"for a time out of order": [row + 2]})


def rows(u, y):
    return "".join(f"{t},{u},{y}\n" for t, u, y in np.c_[T, u, y].tolist())


def test_the_run_that_starts_at_rest_is_chosen(read):
    idle, warm = rows(0 * U, 20 + 0 * Y), rows(U, Y + 40 * np.exp(-T / 30))
    content = text().replace("\n", "\n" + idle + warm, 1)
    log = read(content)
    assert_is_the_log(log)
    assert log.notes == (
        "run 3 of 3, lines 122 to 181, is the most informative; `run` picks another "
        "(the input also moves in run 2)",
    )
    assert read(content, run=2).y[0] == Y[0] + 40
    with pytest.raises(LogError, match="no `run=4`: the log holds 3 runs"):
        read(content, run=4)


def test_shuffled_rows_without_dates_are_refused(read):
    with pytest.raises(LogError, match="turns back"):
        read(numbered(np.random.default_rng(0).permutation(T)))
