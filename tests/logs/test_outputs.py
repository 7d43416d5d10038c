"""What a command writes never costs the user a log, and a failure takes one line."""

import os
import shutil
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import pitune
from pitune._cli.main import main
from pitune._cli.outputs import check_output, write_output
from pitune._common.errors import UsageError
from pitune._common.quantities import readable_unit
from pitune._common.text import as_options, verbatim
from pitune._drawing import style

HEATER = Path(__file__).parents[2] / "examples/heater.csv"


def run(*arguments, **streams):
    command = [sys.executable, "-m", "pitune", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **streams)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_the_log_is_not_written(tmp_path, link):
    log, other = tmp_path / "log.svg", tmp_path / "other.svg"
    log.touch()
    link(log, other)
    for output, name in ((other, log), (log, other)):
        with pytest.raises(UsageError, match="would overwrite the log"):
            check_output("--plot", output, ["first.csv", str(name)])


@pytest.mark.parametrize("command", ["fit LOG --plot LOG", "tune --data LOG --report LOG"])
def test_no_command_overwrites_its_log(tmp_path, monkeypatch, capsys, command):
    log = Path(shutil.copy(HEATER, tmp_path / ("log.html" if "report" in command else "log.svg")))
    words = [str(log) if word == "LOG" else word for word in command.split()]
    monkeypatch.setattr(sys, "argv", ["pitune", *words])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert "would overwrite the log" in capsys.readouterr().err
    assert (stopped.value.code, log.read_bytes()) == (2, HEATER.read_bytes())


def test_nor_is_a_log_on_standard_input_overwritten(tmp_path):
    log = Path(shutil.copy(HEATER, tmp_path / "log.svg"))
    with log.open() as file:
        done = run("fit", "-", "--plot", log, stdin=file)
    assert "would overwrite the log" in done.stderr
    assert (done.returncode, log.read_bytes()) == (2, HEATER.read_bytes())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_takes_one_line():
    with Path("/dev/full").open("w") as full:
        done = run("tune", "--gain", 1, "--time-constant", 2, "--delay", 1, stdout=full)
    assert done.returncode == 2
    assert done.stderr == "pitune: cannot write to standard output: No space left on device\n"
    with pytest.raises(UsageError, match="--plot: cannot write /dev/full: No space"):
        write_output("--plot", Path("/dev/full"), lambda path: path.write_text("figure"))


def test_control_characters_never_reach_the_terminal(tmp_path, monkeypatch, capsys):
    name, clear = tmp_path / "a\x1b[2J\nb.log", "\x1b[2J\x9b\u202e"
    rows = (line.split(",") for line in HEATER.read_text().splitlines()[2:])
    stats = "Stats {}.0: gcodein=0 h{}: target=60 temp={} pwm={:.3f}\n"
    name.write_text("".join(stats.format(t, clear, y, float(u) / 100) for t, u, y in rows))
    for options in ([], ["--heater", clear], [f"--{clear}"]):
        monkeypatch.setattr(sys, "argv", ["pitune", "fit", str(name), *options])
        with suppress(SystemExit):
            main()
        printed = "".join(capsys.readouterr())
        assert all(line.isprintable() for line in printed.split("\n"))
        assert "\\x1b[2J" in printed
        assert "\nb.log" not in printed
    with warnings.catch_warnings(action="ignore"):
        assert repr(pitune.advise(name)[0]).startswith("h\\x1b[2J")


def label_as_drawn(name, path):
    figure = style.new_figure(1)
    label = figure.text(0, 0, name)
    write_output("--plot", path, lambda path: style.save(figure, [path]))
    return label


def test_a_script_is_drawn_in_any_installed_font_that_has_it(tmp_path, monkeypatch, capsys):
    own = [x for x in font_manager.fontManager.ttflist if x.name.startswith("STIX")]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(tmp_path.glob("*.ttf")))
    assert label_as_drawn("温度 (°C)", tmp_path / "a.png").get_text() == "… (°C)"
    (warning,) = capsys.readouterr().err.splitlines()
    assert warning.startswith("pitune: warning: No installed font can draw '温度'")

    font, glyphs = FontBuilder(1000), [".notdef", "sign"]
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap({ord(character): "sign" for character in "温度"})
    font.setupGlyf(dict.fromkeys(glyphs, TTGlyphPen(None).glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Two Signs", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "signs.ttf")
    label = label_as_drawn("温度 (°C)", tmp_path / "a.png")
    assert (label.get_text(), label.get_fontfamily()[-1]) == ("温度 (°C)", "Two Signs")
    assert not capsys.readouterr().err


@pytest.mark.parametrize("name", ["po_y.csv", "`run=2`", "it's `u_step`", "a \"b\" 'max_ms'"])
def test_the_users_text_is_never_respelled_as_an_option(name):
    message = f"{verbatim(name)}: the log's column {name!r} needs `time_unit=s` or max_ms"
    expected = f"{name!r}: the log's column {name!r} needs --time-unit s or --max-ms"
    assert as_options(message) == expected


@pytest.mark.parametrize(
    ("unit", "time", "expected"),
    [
        ("ms", 464_100, "s"),
        ("ms", 25, "ms"),
        ("s", 0.025, "ms"),
        ("s", 1500, "s"),
        ("s", 11_000, "min"),
        ("s", 90_000, "h"),
        ("min", 4, "min"),
        ("d", 0.002, "s"),
        ("", 464_100, ""),
    ],
)
def test_times_are_shown_in_a_unit_that_a_person_would_use(unit, time, expected):
    assert readable_unit(unit, time) == expected
