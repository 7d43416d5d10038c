"""`pitune tune` from start to finish, advice included, on real plants."""

import os
import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.solver import timed

_ROOT = Path(__file__).parents[1]
_RELEASE = "ddb2f3d"  # This commit is version 0.3.0.
_ROUNDS = 7
_HOT_END = "--gain 337.6 --time-constant 36.7s --delay 0.8s"
_BED = (
    "--gain 237.3 --time-constant 1430.3s --delay 1.7s --sample-time 0.1s --actuator 0 1 --step 40"
)
_THREE_LAGS = "--gain 1 --lags 30s 25s 20s --delay 2s"
_CASES = {
    "hot end": _HOT_END,
    "hot end, `--goal load`": f"{_HOT_END} --goal load",
    "hot end, `--model-error 20%`": f"{_HOT_END} --model-error 20%",
    "pure delay": "--gain 1 --time-constant 0 --delay 1",
    "T/L = 100,000": "--gain 1 --time-constant 100000 --delay 1",
    "tank, `--slope`": "--slope 0.000515 --delay 250s",
    "printer bed, sampled and saturating": _BED,
    "the bed, `--goal load --po-y 1.05%`": f"{_BED} --goal load --po-y 1.05%",
    "the bed, `--controller simple-pid`": f"{_BED} --controller simple-pid",
    "the bed, `--model-error 20%`": f"{_BED} --model-error 20%",
    "the bed, `--model-error 60%`": f"{_BED} --model-error 60%",
    "three lags": _THREE_LAGS,
    "three lags, `--goal load`": f"{_THREE_LAGS} --goal load",
    "three lags, `--goal load --pid`": f"{_THREE_LAGS} --goal load --pid",
}


def tune_rows() -> Iterator[list[str]]:
    """Yields the best of three runs of each command, and last a run that must compile."""
    yield ["`pitune tune`", "time"]
    for name, options in _CASES.items():
        command = [sys.executable, "-m", "pitune", "tune", *options.split()]
        seconds, _ = timed(partial(subprocess.check_output, command), 3)
        yield [name, f"{seconds:.1f} s"]
    with TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "pitune", "tune", *_BED.split()]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds, _ = timed(partial(subprocess.check_output, command, env=environment), 1)
    yield ["the bed, the first time, with compiling", f"{seconds:.1f} s"]


def release_rows() -> Iterator[list[str]]:
    """Yields the processor time of the printer's example, beside that of version 0.3.0.

    The commands take turns, so that all meet the same machine. The first round may compile.
    """
    log = str(_ROOT / "examples" / "heattest.txt")
    with TemporaryDirectory() as folder:
        release = subprocess.check_output(["git", "archive", _RELEASE, "pitune"], cwd=_ROOT)
        subprocess.run(["tar", "-x"], input=release, cwd=folder, check=True)
        tune = ["tune", "--data", log]
        commands: dict[str, tuple[Path | str, list[str]]] = {
            "version 0.3.0: `tune --data`": (folder, tune),
            "`tune --data`": (_ROOT, tune),
            "`tune --data --report`": (_ROOT, [*tune, "--report", f"{folder}/page.html"]),
            "`advise`": (_ROOT, ["advise", log]),
        }
        rounds = [[_processor_time(*x) for x in commands.values()] for _ in range(1 + _ROUNDS)]
    least = [min(times) for times in zip(*rounds, strict=True)]
    yield ["`examples/heattest.txt`", "processor time", "beside 0.3.0", "beside `tune --data`"]
    for name, seconds in zip(commands, least, strict=True):
        yield [name, f"{seconds:.1f} s", *(f"{seconds / other:.2f}" for other in least[:2])]


def _processor_time(checkout: Path | str, arguments: list[str]) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    command = [sys.executable, "-m", "pitune", *arguments]  # This imports from the working folder.
    # An installed package has its bytecode.
    environment = {x: y for x, y in os.environ.items() if x != "PYTHONDONTWRITEBYTECODE"}
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return used() - before
