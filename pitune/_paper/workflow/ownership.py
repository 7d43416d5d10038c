"""These functions guard a results folder.

One run writes there at a time, the folder holds the results of one set of settings, and no file
that pitune did not write is harmed.
"""

import fcntl
import os
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from pitune._common.errors import UsageError
from pitune._common.files import write_text
from pitune._paper.jobs.ledger import digest, open_lock, receipt, receipts, write_receipt
from pitune._paper.workflow.plan import Plan

# These are the results that only some runs have: the charts and the PDF.
_OPTIONAL = re.compile(r"figures/(figure|responses)\d+\.\w+|report\.pdf")


class EditedTable(UsageError):
    """A table in the results folder is no longer as pitune wrote it."""


def claim(plan: Plan) -> None:
    """Locks the results folder, unless a run would harm it or pass off an edit as a result."""
    refuse_foreign_files(plan)
    lock(plan.results.absolute(), plan.results)
    _refuse_edited_tables(plan)


@cache  # Both the launcher and the Snakefile ask for the lock.
def lock(results: Path, name: Path) -> None:
    """Holds the folder until this process ends. Messages call it by the user's name for it."""
    try:
        descriptor = open_lock(results, "run")
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "this locale cannot spell it")
        raise UsageError(
            f"config key 'results_dir': cannot write to {name} ({cause}); choose another folder"
        ) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UsageError(
            f"another run is already writing to {name}: wait for it, or set another results_dir"
        ) from None
    except OSError as error:
        print(
            f"Warning: the file system of {name} has no locks ({error.strerror}), so nothing "
            "stops a second run from writing there. Start only one at a time.",
            file=sys.stderr,
        )
    else:
        _wait_for_orphans(results)


def _wait_for_orphans(results: Path) -> None:
    """Waits for the jobs that outlived a killed run, which would write over this run's results."""
    with os.fdopen(open_lock(results, "jobs")) as jobs:
        try:
            fcntl.flock(jobs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("Waiting for the last jobs of a killed run to end.", file=sys.stderr)
            fcntl.flock(jobs, fcntl.LOCK_EX)


def refuse_foreign_files(plan: Plan) -> None:
    """Stops if someone else's file has a result's name, since Snakemake would delete it."""
    for path in (*plan.outputs(), plan.settings_file):
        if os.path.lexists(path) and not receipt(plan.results, path).exists():
            raise UsageError(
                f"{path} was not written by pitune and would be replaced: "
                "move it, or set another results_dir"
            )


def _refuse_edited_tables(plan: Plan) -> None:
    for path in filter(Path.exists, plan.tables()):
        # The receipts of version 0.1.0, and those of a job that was killed, are empty.
        if receipt(plan.results, path).read_text() not in ("", digest(path)):
            raise EditedTable(
                f"{path} was changed after pitune wrote it, and the report would repeat the "
                "change: move or delete it, and it will be computed again"
            )


def remove_outdated(plan: Plan, final_rules: Iterable[Any]) -> None:
    """Removes the final results of other settings, saying so, and half-written files.

    This comes before the first job, so a run that is killed, fails or makes only some targets
    never leaves old results beside new ones.
    """
    results, outputs, changed = plan.results, set(plan.outputs()), plan.changed_keys()
    missing = {str(plan.stamps.of_key(key)) for key in changed}
    outdated = {
        Path(str(pattern).format(number=number))
        for rule in final_rules
        if missing.intersection(x for x in rule.input if isinstance(x, str))
        for pattern in rule.output
        for number in plan.charts or [0]
    }
    removed = 0
    for entry in list(receipts(results).rglob("*.*")):
        name = entry.relative_to(receipts(results))
        path = results / name
        is_unplanned = _OPTIONAL.fullmatch(str(name)) and path not in outputs
        if path in outdated or is_unplanned or not path.exists():
            removed += path.exists()
            path.unlink(missing_ok=True)
            entry.unlink()
    if removed and changed:
        made = f"with other values of {', '.join(changed)}"
        if not plan.stamps.folder.exists():
            made = "by an earlier version or with unknown settings"
        print(f"Removed {removed} files from {results} that were made {made}.", file=sys.stderr)

    partial = [f"{x}.partial-[0-9]*-*" for x in ("", "figures/", "tables/", "work/", "work/*/")]
    # Versions 0.1.0 and 0.2.0 kept their stamps in work/settings.
    for pattern in (*partial, "work/settings/*.json"):
        for path in results.glob(pattern):
            path.unlink()


def record_settings(plan: Plan) -> None:
    """Writes every setting of the run as a config file that repeats it."""
    text = "# These are the settings of this folder's results. --configfile repeats the run.\n"
    text += yaml.safe_dump(
        plan.settings, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    path = plan.settings_file
    if not path.exists() or path.read_bytes() != text.encode():
        write_receipt(plan.results, path)
        write_text(path, text)
