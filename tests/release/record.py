"""How a release is asked its questions, and the program that records the answers.

Copy this folder into a checkout of the release, make a default run there, and then:

    python -m tests.release.record

It adds the answers that VERSION.json lacks and never changes one, and writes VERSION.tar.xz once.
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
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import pitune
from pitune._cli.main import main
from tests.release import questions
from tests.release.logs import EXAMPLES, write_logs

FOLDER = Path(__file__).parent
ROOT = FOLDER.parents[1]
VERSIONS = ("0.1.0", "0.2.0", "0.3.0")


def signature(function):
    """Each public parameter of a function, or field of a class, as [name, kind, default]."""
    parameters = inspect.signature(function).parameters.values()
    return [[x.name, x.kind.name, repr(x.default)] for x in parameters if x.name[0] != "_"]


def members(kind):
    """A class's public bases, and its attributes, with the signature of each that is a method."""
    found = {name: x for name, x in vars(kind).items() if name[0] != "_"}
    return {
        "bases": [x.__name__ for x in kind.__mro__ if x.__module__ == "builtins"],
        "properties": [name for name, x in found.items() if isinstance(x, property)],
        "methods": {name: signature(x) for name, x in found.items() if inspect.isfunction(x)},
    }


def call(text):
    """The result of a call to the library, or the name of the error that it raised."""
    names = {name: getattr(pitune, name) for name in pitune.__all__}
    heater = np.loadtxt(EXAMPLES / "heater.csv", delimiter=",", skiprows=2).T
    try:
        return eval(text, names | {"heater": heater})
    except (ValueError, TypeError) as error:
        return "ValueError" if isinstance(error, ValueError) else "TypeError"


def _plain(value):
    if dataclasses.is_dataclass(value):
        names = [x.name for x in dataclasses.fields(value) if x.name[0] != "_"]
        return {name: _plain(getattr(value, name)) for name in names}
    return np.asarray(value).tolist()


def logged(text):
    """What `read_log` gave, with each long array as its size, its ends and a weighted sum."""
    if isinstance(log := call(text), str):
        return log
    found = _plain(log) | {"paths": [x.name for x in log.paths], "duration": log.duration}
    for name in ("t", "y", "u_t", "u", "lines"):
        values = getattr(log, name).astype(float)
        found[name] = [values.size, values[0], values[-1], values @ np.arange(values.size)]
    return found | {"set_aside": sorted(log.set_aside.values())}


def settings(text):
    """The part of an assessment that no variant of a firmware's law can change."""
    tuning = call(text)
    return {name: getattr(tuning, name) for name in ("kp", "ki", "kd", "controller")}


def printed(*words):
    with patch.object(sys, "argv", ["pitune", *words]), redirect_stdout(io.StringIO()) as stream:
        with suppress(SystemExit):
            main()
        return stream.getvalue()


def answer(arguments, command="tune"):
    return json.loads(printed(command, *arguments.split(), "--json"))


def options(command):
    listed = "".join(re.findall(r"(?m)^  -.*?(?:  |$)", printed(command, "--help")))
    return sorted(set(re.findall(r"(?<![\w-])--?[a-zA-Z][a-z-]*", listed)))


def _to_ask():
    """Each part of the record, as its questions and the function that answers one."""
    public = {name: getattr(pitune, name) for name in pitune.__all__}
    classes = [name for name, x in public.items() if inspect.isclass(x)]
    errors = [name for name in classes if issubclass(public[name], Exception)]
    parts = {
        "signatures": (sorted(public.keys() - errors), lambda name: signature(public[name])),
        "classes": (classes, lambda name: members(public[name])),
        "calls": (None, lambda text: _plain(call(text))),
        "logs": (None, logged),
        "settings": (None, settings),
        "options": (["tune", "fit", "reproduce"], options),
        "commands": (None, answer),
        "fits": (None, lambda text: answer(text, "fit")),
        "config": (["default"], lambda _: (ROOT / "config.yaml").read_text()),
    }
    asked = questions.ASKED[pitune.__version__]
    return {part: (asked.get(part, keys or []), ask) for part, (keys, ask) in parts.items()}


def _record_answers(path):
    recorded = json.loads(path.read_text()) if path.exists() else {}
    with TemporaryDirectory() as folder, chdir(folder):
        write_logs(Path(folder))
        for part, (keys, ask) in _to_ask().items():
            for key in keys:
                if key not in recorded.setdefault(part, {}):
                    recorded[part][key] = ask(key)
    lines = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items())
        for part, entries in recorded.items()
    ]
    path.write_text("{\n" + "\n },\n".join(lines) + "\n }\n}\n")


def _pack_results(path):
    """Only the settings, the tables and their receipts keep their bytes, so that it is small."""
    results = ROOT / "results"
    with tarfile.open(path, "w:xz") as archive:
        for file in sorted(x for x in results.rglob("*") if x.is_file()):
            data = file.read_bytes() if file.suffix in (".csv", ".yaml") else b""
            entry = tarfile.TarInfo(str(file.relative_to(results)))
            entry.size, entry.mtime = len(data), int(file.stat().st_mtime)
            archive.addfile(entry, io.BytesIO(data))


if __name__ == "__main__":
    _record_answers(FOLDER / f"{pitune.__version__}.json")
    if not (packed := FOLDER / f"{pitune.__version__}.tar.xz").exists():
        _pack_results(packed)
