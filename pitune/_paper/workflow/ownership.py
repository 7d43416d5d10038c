"""These functions guard a results folder.

One run writes there at a time, the folder holds the results of one set of settings, and no file
that pitune did not write is harmed.
"""

import fcntl
import os
import re
import shutil
import sys
from collections.abc import Iterable
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from pitune._common.errors import UsageError
from pitune._common.files import write_text
from pitune._paper.jobs.ledger import digest, open_lock, receipt, receipts, write_receipt
from pitune._paper.workflow.plan import Plan

# These are the results that only some runs have: the charts and the PDF.
_OPTIONAL = re.compile(r"figures/(figure|responses)\d+\.\w+|report\.pdf")
_SETTINGS_HEADER = (
    "# These are the settings of this folder's results. --configfile repeats the run.\n"
)


class EditedTable(UsageError):
    """A table in the results folder is no longer as pitune wrote it."""


def claim(plan: Plan) -> None:
    """Locks the results folder, unless a run would harm it or pass off an edit as a result."""
    refuse_foreign_files(plan)
    lock(plan.results.absolute(), plan.results)
    if _holds_a_copy(plan):
        _set_copy_aside(plan)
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
    if _holds_a_copy(plan):
        return
    settings = [] if _has_these_settings(plan) else [plan.settings_file]
    for path in (*plan.outputs(), *settings):
        if os.path.lexists(path) and not receipt(plan.results, path).exists():
            raise UsageError(
                f"{path} was not written by pitune and would be replaced: "
                "move it, or set another results_dir"
            )


def _refuse_edited_tables(plan: Plan) -> None:
    if edited := [x for x in plan.tables() if x.exists() and not _is_as_written(plan, x)]:
        others = ", ".join(path.name for path in edited[1:])
        raise EditedTable(
            f"{edited[0]} was changed after pitune wrote it, and the report would repeat the "
            "change: move or delete it, and it will be computed again"
            + (f". The same goes for {others}" if others else "")
        )


def _is_as_written(plan: Plan, path: Path) -> bool:
    entry = receipt(plan.results, path)
    # The receipts of figures, of version 0.1.0 and of a job that was killed hold no digest.
    return entry.exists() and entry.read_text() in ("", digest(path))


def _holds_a_copy(plan: Plan) -> bool:
    """Whether another run's results were put here without their receipts, as CI's artifact is."""
    path = plan.settings_file
    # People keep a settings.yaml among their own files too, so it takes a second trace of a run.
    traces = (plan.results / "logs" / "write_stamp", *plan.tables("audit"))
    return (
        os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises if a parent is unreadable.)
        and path.read_bytes().startswith(_SETTINGS_HEADER.strip().encode())
        and not _is_as_written(plan, path)
        and any(map(Path.exists, traces))
    )


def _set_copy_aside(plan: Plan) -> None:
    """Moves the copied results away, since nothing shows that they are unedited or up to date."""
    results = plan.results
    present = [*results.glob("report.*"), *results.glob("figures/*")]
    optional = [x for x in present if _OPTIONAL.fullmatch(str(x.relative_to(results)))]
    finals = filter(Path.is_file, {*plan.outputs(), *optional})
    if copied := [path for path in finals if not _is_as_written(plan, path)]:
        # Without stamps every job is redone, also if the copy covered a run of this folder's own.
        shutil.rmtree(plan.stamps.folder, ignore_errors=True)
        folder = next(x for n in count(1) if not os.path.lexists(x := results / f"copied-{n}"))
        for path in copied:
            moved = folder / path.relative_to(results)
            moved.parent.mkdir(parents=True, exist_ok=True)
            path.rename(moved)
        shutil.copy(plan.settings_file, folder)
        print(f"Moved {len(copied)} results of a run elsewhere to {folder}.", file=sys.stderr)
    write_receipt(results, plan.settings_file, digest(plan.settings_file))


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
    path = plan.settings_file
    write_receipt(plan.results, path)
    if not _has_these_settings(plan):
        write_text(path, _settings_text(plan))
    write_receipt(plan.results, path, digest(path))


def _has_these_settings(plan: Plan) -> bool:
    try:
        return plan.settings_file.read_bytes() == _settings_text(plan).encode()
    except (OSError, UnicodeError):
        return False


def _settings_text(plan: Plan) -> str:
    return _SETTINGS_HEADER + yaml.safe_dump(
        plan.settings, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
