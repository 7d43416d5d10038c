"""How a release is asked its questions, and the program that recorded the answers.

VERSION.json and VERSION.tar.xz are written once, after a default run in a checkout of the release:

    PYTHONPATH=.:PATH/TO/THIS/CHECKOUT python -P -m tests.release.record
"""

import dataclasses
import inspect
import io
import json
import re
import sys
import tarfile
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np

import pitune
from pitune._cli.main import main
from tests.release import questions

FOLDER = Path(__file__).parent
ROOT = FOLDER.parents[1]
VERSIONS = ("0.1.0", "0.2.0")


def signature(name):
    """Each parameter of a function, or field of a class, as [name, kind, default]."""
    parameters = inspect.signature(getattr(pitune, name)).parameters.values()
    return [[x.name, x.kind.name, repr(x.default)] for x in parameters]


def call(text):
    """The result of a call to the library, or the name of the error that it raised."""
    names = {name: getattr(pitune, name) for name in pitune.__all__}
    heater = np.loadtxt(ROOT / "examples/heater.csv", delimiter=",", skiprows=2).T
    try:
        return eval(text, names | {"heater": heater})
    except (ValueError, TypeError) as error:
        return "ValueError" if isinstance(error, ValueError) else "TypeError"


def _plain(value):
    if dataclasses.is_dataclass(value):
        return {x.name: _plain(getattr(value, x.name)) for x in dataclasses.fields(value)}
    return np.asarray(value).tolist()


def printed(*words):
    with patch.object(sys, "argv", ["pitune", *words]), redirect_stdout(io.StringIO()) as stream:
        with suppress(SystemExit):
            main()
        return stream.getvalue()


def answer(arguments, command="tune"):
    with chdir(ROOT):
        return json.loads(printed(command, *arguments.split(), "--json"))


def options(command):
    listed = "".join(re.findall(r"(?m)^  -.*?(?:  |$)", printed(command, "--help")))
    return sorted(set(re.findall(r"(?<![\w-])--?[a-zA-Z][a-z-]*", listed)))


def _pack_results():
    """Only the tables and their receipts keep their bytes, so that the archive is small."""
    with tarfile.open(FOLDER / f"{pitune.__version__}.tar.xz", "w:xz") as archive:
        for path in sorted(x for x in Path("results").rglob("*") if x.is_file()):
            data = path.read_bytes() if path.suffix == ".csv" else b""
            entry = tarfile.TarInfo(str(path.relative_to("results")))
            entry.size, entry.mtime = len(data), int(path.stat().st_mtime)
            archive.addfile(entry, io.BytesIO(data))


if __name__ == "__main__":
    calls = (*questions.CONTINUOUS_CALLS, *questions.SAMPLED_GAINS, *questions.SAMPLED_OPTIMA)
    commands = (*questions.SAMPLED_COMMANDS, *questions.FIRMWARE_COMMANDS, *questions.DATA_COMMANDS)
    recorded = {
        "signatures": {name: signature(name) for name in pitune.__all__},
        "calls": {text: _plain(call(text)) for text in calls},
        "options": {command: options(command) for command in ("tune", "fit", "reproduce")},
        "commands": {text: answer(text) for text in commands},
        "fits": {text: answer(text, "fit") for text in questions.FIT_COMMANDS},
        "config": {"default": Path("config.yaml").read_text()},
    }
    lines = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items())
        for part, entries in recorded.items()
    ]
    text = "{\n" + "\n },\n".join(lines) + "\n }\n}\n"
    (FOLDER / f"{pitune.__version__}.json").write_text(text)
    _pack_results()
