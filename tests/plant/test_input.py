from pathlib import Path

import pytest

from pitune._cli.parser import Parser
from pitune._common.errors import UsageError
from pitune._common.quantities import times


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("250us", 250, "us"),
        ("250µs", 250, "us"),
        ("250μs", 250, "us"),
        ("90sec", 90, "s"),
        ("15m", 15, "min"),
        ("1.5 hours", 1.5, "h"),
        ("2 Minutes", 2, "min"),
        ("0.025d", 0.025, "d"),
        ("1m30s", 90, "s"),
        ("1h 2min 3.5s", 3723.5, "s"),
        ("00:15:00", 900, "s"),
        ("1e3ms", 1000, "ms"),
        ("12", 12, ""),
    ],
)
def test_times_as_people_type_them(text, value, unit):
    read = times({"--delay": text})
    assert (read.values["--delay"], read.unit) == (value, unit)


@pytest.mark.parametrize(
    "text", ["1m30", "30s1m", "1s1s", "1m-5s", "1 2", "1.2.3", "5M", "s", "", "0:75:00", "1e999s"]
)
def test_doubtful_times_are_refused(text):
    with pytest.raises(UsageError, match="--delay must be a finite time"):
        times({"--delay": text})


def test_two_clock_fields_are_ambiguous():
    with pytest.raises(UsageError, match=r"minutes:seconds or hours:minutes.*15m0s or 15h0m"):
        times({"--delay": "15:00"})


def test_times_take_the_first_unit_given():
    read = times({"T": "0", "L": "2min", "DT": "00:00:30"})
    assert (read.values, read.unit) == ({"T": 0, "L": 2, "DT": 0.5}, "min")


def test_negative_values_pass_and_a_repeated_option_warns(capsys):
    parser = Parser("pitune try", "")
    parser.add_argument("--gain")
    parser.add_argument("--range", nargs=2)
    parser.add_argument("--plot", type=Path)
    words = "--gain=1 --range -1e2 -5s --gain -2e3 --plot -1.png"
    with parser.reading(words.split()) as options:
        assert capsys.readouterr() == ("", "")
    assert vars(options) == {"gain": "-2e3", "range": ["-1e2", "-5s"], "plot": Path("-1.png")}
    warning = "pitune: warning: --gain is given 2 times; using the last, -2e3\n"
    assert capsys.readouterr() == ("", warning)
