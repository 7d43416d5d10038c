"""`pitune fit`, on the example that the project ships."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from pitune._cli.fit import fit
from pitune._common.errors import UsageError

EXAMPLES = Path(__file__).parents[2] / "examples"
HEATER = EXAMPLES / "heater.csv"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        fit([str(argument) for argument in arguments])
        return capsys.readouterr().out

    return run


def test_the_example_is_what_its_script_prints_and_gives_the_plant_back(run, capsys):
    truth = runpy.run_path(str(EXAMPLES / "simulate_heater.py"))
    assert capsys.readouterr().out == HEATER.read_text()
    record = json.loads(run(HEATER, "--json"))
    for name in ("gain", "time_constant", "delay"):
        assert record["intervals"][name][0] < truth[name.upper()] < record["intervals"][name][1]
    assert record["rmse"] == pytest.approx(truth["NOISE"], rel=0.05)
    assert (record["time_unit"], record["warnings"]) == ("s", [])


def test_standard_input(run):
    command = [sys.executable, "-m", "pitune", "fit", "-", "--json"]
    piped = subprocess.check_output(command, input=HEATER.read_text().encode("utf-16"))
    assert json.loads(piped) == json.loads(run(HEATER, "--json"))


def test_the_answer_names_the_lines_that_it_did_not_use(run, tmp_path):
    lines = HEATER.read_text().splitlines()
    lines[99:102] = "194,50,-127", "196,50,", "198,,43.7"
    (tmp_path / "log").write_text("\n".join(lines))
    answer = run(tmp_path / "log")
    for words in ("spikes: line 100", "an output: line 101", "is held: line 102"):
        assert words in answer
    assert json.loads(run(tmp_path / "log", "--json"))["lines_set_aside"] == [100, 101]


def test_an_interval_is_converted_to_the_unit_asked_for(run):
    seconds = json.loads(run(HEATER, "--json"))
    minutes = json.loads(run(HEATER, "--json", "--interval", "2s", "--time-unit", "minutes"))
    assert minutes["time_unit"] == "min"
    assert 60 * minutes["delay"] == pytest.approx(seconds["delay"], rel=1e-4)


def test_column_names_stay_text_in_the_plot(run, tmp_path, recwarn):
    name = r"$\oops$ <b> 温度"
    (tmp_path / "$a^$.csv").write_text(HEATER.read_text().replace("temperature", name), "utf-8")
    run(tmp_path / "$a^$.csv", "--plot", tmp_path / "fit.svg")
    assert r"$\oops$ &lt;b&gt;" in (tmp_path / "fit.svg").read_text("utf-8")
    assert not recwarn


def test_the_png_has_the_resolution_of_the_other_figures(run, tmp_path):
    run(HEATER, "--plot", tmp_path / "fit.png")
    assert int.from_bytes((tmp_path / "fit.png").read_bytes()[16:20]) == 9 * 200


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv: cannot read it"),
        ([HEATER, "--interval", "1", "--t-column", "1"], "takes the place of `t_column`"),
        ([HEATER, "--interval", "-1s"], "must be positive"),
        ([HEATER, "--u-step", "0"], "must not be 0"),
        ([HEATER, "--time-unit", "weeks"], "must be one of"),
        ([HEATER, "--plot", "fit.gif"], "must end in"),
        ([HEATER, "--plot", "absent/fit.png"], "cannot write"),
    ],
)
def test_mistakes_get_one_line(run, arguments, words):
    with pytest.raises(UsageError, match=words):
        run(*arguments)


def test_the_json_says_which_run_was_read(run, tmp_path):
    header, *rows = HEATER.read_text().splitlines()
    (tmp_path / "log").write_text("\n".join([header, *rows[:60], *rows]))
    (note,) = json.loads(run(tmp_path / "log", "--json"))["notes"]
    assert "run 2 of 2" in note
    assert "--run" in note
