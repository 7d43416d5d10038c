"""A script reads its rule's command line here. Each `--name` is followed by its values.

The files that follow `--out`, or an option that starts with `--out-`, are the job's outputs.
"""

import fcntl
import gc
import os
import sys
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar, get_origin

from pitune._paper.jobs.ledger import RESULTS_VARIABLE, note_written, open_lock

Settings = TypeVar("Settings")


def _join_run() -> None:
    """Shows that this job is alive, so that a later run waits if the job outlives its own run."""
    if results := os.environ.get(RESULTS_VARIABLE):
        with suppress(OSError):  # A cluster's node may have no locks.
            fcntl.flock(open_lock(Path(results), "jobs"), fcntl.LOCK_SH)


class Job:
    """The options of the running script."""

    def __init__(self) -> None:
        gc.freeze()  # Looking for garbage among the imported modules takes a tenth of a job's time.
        _join_run()
        self._options: dict[str, list[str]] = {}
        values: list[str] = []
        for word in sys.argv[1:]:
            if word.startswith("--"):
                values = self._options.setdefault(word[2:], [])
            else:
                values.append(word)
        for name in self._options:
            if name.partition("-")[0] == "out":
                for path in self.paths(name):
                    note_written(path)

    def words(self, name: str) -> list[str]:
        """Returns the values of an option, or ends the job if the option was not given."""
        if name not in self._options:
            sys.exit(f"{Path(sys.argv[0]).name} needs --{name}: see its rule in the Snakefile")
        return self._options[name]

    def number(self, name: str) -> float:
        """Returns the value of an option that is one number."""
        return float(self.words(name)[0])

    def paths(self, name: str) -> list[Path]:
        """Returns the values of an option that lists files."""
        return [Path(word) for word in self.words(name)]

    def path(self, name: str) -> Path:
        """Returns the value of an option that is one file."""
        return self.paths(name)[0]

    def settings(self, kind: type[Settings]) -> Settings:
        """Returns a dataclass of settings, with each field read from the option of its name."""
        values = {}
        for field in fields(kind):  # type: ignore[arg-type]
            words = self.words(field.name.replace("_", "-"))
            values[field.name] = _typed(field.type, words)
        return kind(**values)


def _typed(kind: Any, words: list[str]) -> Any:
    if get_origin(kind) is list:
        return [float(word) for word in words]
    if kind in (float, str):
        return kind(words[0])
    return int(words[0]) if words[0].isdecimal() else words[0]
