"""Whole commands, each in a new process and an empty folder."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

_MILLION = (
    "import numpy as np, pitune; "
    "pitune.indexes(2.5, np.linspace(0, 4, 1000)[:, None], np.linspace(0.01, 1, 1000), horizon={})"
)
_REPRODUCE = ["-m", "pitune", "reproduce", "--cores", "2"]
_COMMANDS = {
    "empty Snakemake run": ["-m", "snakemake", "--cores", "2"],
    "cold default run": _REPRODUCE,
    "130 values of tp": [*_REPRODUCE, "--config", "tp={from: 0.1, to: 10, count: 130}"],
    "`indexes`, a million points, 7 delays": ["-c", _MILLION.format(7)],
    "`indexes`, a million points, full response": ["-c", _MILLION.format(None)],
    "`pitune tune`": [
        "-m",
        "pitune",
        "tune",
        "--gain=337.6",
        "--time-constant=36.7",
        "--delay=0.8",
    ],
}


def command_rows() -> Iterator[list[str]]:
    """Each command's time, and the memory of its largest process."""
    yield ["command", "time", "empty runs", "largest process"]
    times: list[float] = []
    for name, arguments in _COMMANDS.items():
        seconds, megabytes = min(_measure(arguments) for _ in range(1 if times else 3))
        times.append(seconds)
        yield [name, f"{seconds:.1f} s", f"{seconds / times[0]:.1f}", f"{megabytes:.0f} MB"]


def _measure(arguments: list[str]) -> tuple[float, float]:
    # A small process starts the command, since a child's peak includes its parent's at the fork.
    starter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with TemporaryDirectory() as folder:
        Path(folder, "Snakefile").write_text("rule all:\n    input: []\n")
        start = perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-c", starter, sys.executable, *arguments],
            cwd=folder,
            stderr=subprocess.DEVNULL,
        )
        seconds = perf_counter() - start
    return seconds, int(output.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)
