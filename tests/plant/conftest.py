import json
import shlex
import sys

import pytest

from pitune._cli.main import main


@pytest.fixture
def tune(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["pitune", "tune", *shlex.split(arguments)])
        main()
        output = capsys.readouterr().out
        return json.loads(output, parse_constant=pytest.fail) if "--json" in arguments else output

    return run


@pytest.fixture
def advise(capsys, monkeypatch):
    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["pitune", "advise", *shlex.split(arguments)])
        main()
        return capsys.readouterr().out

    return run


@pytest.fixture
def said(tune):
    """The text on one line, so that a test does not depend on where it wraps."""
    return lambda arguments: " ".join(tune(arguments).split())


@pytest.fixture
def refusal(tune, capsys):
    def run(arguments):
        with pytest.raises(SystemExit, match="2"):
            tune(arguments)
        output = capsys.readouterr()
        assert (output.out, output.err.count("\n")) == ("", 1)
        return output.err

    return run
