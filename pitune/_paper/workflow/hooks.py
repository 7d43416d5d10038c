"""The Snakefile calls these functions before and after its jobs, whoever started Snakemake."""

import atexit
import os
import shutil
import sys
from collections.abc import Callable, Iterable, MutableMapping
from functools import wraps
from pathlib import Path
from tempfile import mkdtemp
from threading import Event
from typing import Any, ParamSpec, TypeVar

from pitune._common.errors import UsageError
from pitune._paper.jobs.ledger import RESULTS_VARIABLE
from pitune._paper.workflow import ownership, sources, summary
from pitune._paper.workflow.config import KEYS
from pitune._paper.workflow.plan import Plan

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# `pitune reproduce` sets this, and shows the settings and the summary itself. Snakemake calls no
# handler in a dry run or when there is nothing to do.
launched = Event()


def one_line_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Wraps a function so that a user's mistake ends the run with one line and no traceback."""

    @wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except UsageError as error:
            sys.exit(f"pitune: {error}")

    return wrapped


def activate_environment() -> None:
    """Makes `python` in a rule's command mean this interpreter, with this pitune.

    The commands name no path, so that a `conda:` or `container:` directive can supply another.
    """
    # Matplotlib cannot even be imported under a backend that it lacks, such as a notebook's.
    os.environ["MPLBACKEND"] = "agg"
    if sources.PACKAGE.parent == sources.WORKFLOW:  # A checkout need not be installed.
        _prepend("PYTHONPATH", sources.WORKFLOW)
    python = Path(sys.executable).with_name("python")
    if not (python.exists() and python.samefile(sys.executable)):  # A system may have only python3.
        python = Path(mkdtemp(), "python")
        python.symlink_to(sys.executable)
        atexit.register(shutil.rmtree, python.parent)
    if shutil.which("python") != str(python):
        _prepend("PATH", python.parent)


def _prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


@one_line_errors
def plan_run(config: MutableMapping[str, Any], *, imported: bool) -> Plan:
    """Checks the config and returns the plan. A parent workflow's own keys are left to it."""
    if imported:
        return Plan({key: config[key] for key in KEYS if key in config}, imported=True)
    plan = Plan(config)
    config.update(plan.settings)  # A rule that a user adds then finds every key, as a number.
    os.environ[RESULTS_VARIABLE] = str(plan.results)
    return plan


@one_line_errors
def start(plan: Plan, final_rules: Iterable[Any]) -> None:
    """Claims the results folder, clears other settings' results, and records these settings.

    The final rules are those whose outputs are tables, figures or the report.
    """
    ownership.claim(plan)
    if not launched.is_set():
        summary.show_settings(plan)
    ownership.remove_outdated(plan, final_rules)
    ownership.record_settings(plan)
    sources.distrust_bytecode(plan.stamps.files)


def finish(plan: Plan) -> None:
    """Tells the user how a successful run of plain Snakemake ended."""
    if not launched.is_set():
        summary.sum_up(plan)
