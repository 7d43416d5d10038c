"""`pitune verify` computes the paper's run afresh and compares its tables with the archive."""

import shutil
import sys
from pathlib import Path
from typing import NoReturn

from pitune._common.errors import UsageError
from pitune._paper.jobs.ledger import receipt
from pitune._paper.tables.differences import differences
from pitune._paper.workflow import launch
from pitune._paper.workflow.arguments import make_parser, split_arguments
from pitune._paper.workflow.config import read_config_file, resolve
from pitune._paper.workflow.ownership import EditedTable
from pitune._paper.workflow.sources import PACKAGE, WORKFLOW

ARCHIVE = WORKFLOW / "archive"


def verify(arguments: list[str]) -> NoReturn:
    """Exits with 0 if every table agrees with the archive, and with 1 if any cell differs."""
    parser = make_parser("verify", "Recompute the paper and compare every table with the archive.")
    parser.add_argument("--renew", action="store_true", help="replace the archive's tables instead")
    options, passed_on = split_arguments(parser, arguments)
    if options.renew and PACKAGE.parent != WORKFLOW:
        raise UsageError("--renew changes the archive, so it works only in a checkout of pitune")
    archived = read_config_file(ARCHIVE / "settings.yaml")
    run = launch.prepare(options, ["all", "--forceall", *passed_on], fixed=archived)
    paper = resolve(archived)
    if others := [key for key in archived if run.plan.settings[key] != paper[key]]:
        raise UsageError(
            f"the archive holds the paper's run, so verify cannot change {', '.join(others)}: "
            "of the config keys it takes only results_dir"
        )

    tables = [run.directory / path for path in run.plan.tables()]
    before = _times_written(run)
    try:
        status = launch.run(run)
    except EditedTable as error:  # The comparison then shows what was edited.
        print(f"pitune: {error}", file=sys.stderr)
        _compare(tables)
        sys.exit(1)
    if status or run.dry_run:
        sys.exit(status)
    # An option or a profile can make Snakemake skip jobs and still succeed, as --touch does.
    if skipped := [name for name, time in _times_written(run).items() if time == before[name]]:
        sys.exit(f"Not verified: this run did not compute {', '.join(skipped)}")
    if options.renew:
        _renew(tables)
        sys.exit(0)
    if count := _compare(tables):
        sys.exit(f"Not verified: {count} difference{'s' * (count > 1)} from the archive, {ARCHIVE}")
    print(f"Verified: all {len(tables)} tables agree with the archive.")
    sys.exit(0)


def _times_written(run: launch.Launch) -> dict[str, int | None]:
    """Returns when a job last wrote each table, by its receipt, which nothing else touches."""
    entries = [run.directory / receipt(run.plan.results, path) for path in run.plan.tables()]
    return {x.name: x.stat().st_mtime_ns if x.exists() else None for x in entries}


def _compare(tables: list[Path]) -> int:
    """Prints each difference between these tables and the archive, and returns their number."""
    names = sorted({path.name for path in (*tables, *ARCHIVE.glob("*.csv"))})
    found = [x for name in names for x in differences(tables[0].with_name(name), ARCHIVE / name)]
    for line in found:
        print(line, flush=True)
    return len(found)


def _renew(tables: list[Path]) -> None:
    for path in ARCHIVE.glob("*.csv"):
        path.unlink()
    for path in tables:
        shutil.copyfile(path, ARCHIVE / path.name)
    print(f"Renewed the {len(tables)} tables in {ARCHIVE}. Read `git diff` before you commit them.")
