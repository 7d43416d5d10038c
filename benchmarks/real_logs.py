"""Other people's logs, which are no part of the project: `python -m benchmarks.real_logs FOLDER`.

docs/benchmarks.md says where each can be found. A file whose name ends in .csv is taken for a
kiln's step to full power, and any other for a firmware's log.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import pitune
from pitune._plant.fit.estimate import fit_log
from pitune._plant.logs.read import read_loops
from pitune._plant.logs.request import ReadingOptions


def fits(folder: Path) -> Iterator[pitune.Fit]:
    """Fits each heater of each log."""
    for path in sorted([*folder.glob("*.log*"), *folder.glob("*.csv")]):
        is_kiln = path.suffix == ".csv"
        logs = [pitune.read_log(path, u_step=100)] if is_kiln else []
        yield from map(fit_log, logs or read_loops(path, options=ReadingOptions()))


def replay_table(found: Sequence[pitune.Fit]) -> Iterator[list[str]]:
    """The replay's error in each figure, over the records that show it."""
    yield ["predicted less recorded", "heaters", "median size", "worst"]
    replays = [fit.replay for fit in found if fit.replay]
    for name, title in (("time", "warm-up time"), ("overshoot",) * 2, ("ripple",) * 2):
        pairs = [(getattr(x.recorded, name), getattr(x.predicted, name)) for x in replays]
        seen, foreseen = np.array([pair for pair in pairs if None not in pair]).T
        errors = 100 * (foreseen / seen - 1) if name == "time" else foreseen - seen
        unit = "%" if name == "time" else "°"
        median, worst = np.median(np.abs(errors)), max(errors, key=abs)
        yield [title, str(errors.size), f"{median:.1f}{unit}", f"{worst:+.1f}{unit}"]


def warning_table(found: Sequence[pitune.Fit]) -> Iterator[list[str]]:
    """How many heaters get each kind of answer from the fit."""
    yield ["heaters", "replayed", "ring", "no model replays it", "with a warning", "no model"]
    replays = [fit.replay for fit in found if fit.replay]
    counts = (
        *(len(found), len(replays), sum(x.rings for x in replays)),
        sum(not x.agrees for x in replays),
        *(sum(bool(fit.warnings) for fit in found), sum(bool(fit.objection) for fit in found)),
    )
    yield list(map(str, counts))


def verdict_table(found: Sequence[pitune.Fit]) -> Iterator[list[str]]:
    """How many heaters of each kind get each verdict from `advise`."""
    verdicts, kinds = ("keep", "change", "retest"), defaultdict[str, list[str]](list)
    yield ["heater", *verdicts]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        for fit in found:
            kind = fit.log.firmware.kind.value if fit.log and fit.log.firmware else "kiln"
            kinds[kind].append(pitune.advise(fit)[0].verdict)
    for kind, given in kinds.items():
        yield [kind, *(str(given.count(verdict)) for verdict in verdicts)]


def main(folder: Path) -> None:
    """Prints the tables as Markdown, and then each warning."""
    found = list(fits(folder))
    for table in (replay_table, warning_table, verdict_table):
        header, *rows = table(found)
        for row in (header, ["---"] * len(header), *rows):
            print("|", " | ".join(row), "|")
        print()
    for fit in found:
        for warning in fit.warnings:
            print(f"{fit.log and (fit.log.name, fit.log.names['y'])}: {warning}")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        sys.exit("Name the folder that holds the logs.")
    main(Path(sys.argv[1]))
