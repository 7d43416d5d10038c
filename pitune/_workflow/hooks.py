"""What the Snakefile calls before and after its jobs, whoever started Snakemake."""

import os
import shlex
import sys
from collections.abc import Mapping
from typing import Any

from snakemake.exceptions import WorkflowError

from pitune._files import read_record
from pitune._study.stages import horizon_warning
from pitune._workflow import UsageError, ownership
from pitune._workflow.plan import Plan
from pitune._workflow.progress import shorten_progress
from pitune._workflow.sources import PACKAGE, WORKFLOW

NO_TEX = (
    "No PDF: pdflatex is not on the PATH. Install TeX Live (Debian: apt install "
    "texlive-latex-recommended lmodern) and run again."
)


def plan_run(config: Mapping[str, Any]) -> Plan:
    """The plan, or an error that Snakemake shows without a traceback."""
    shorten_progress()
    try:
        plan = Plan(config)
        ownership.refuse_foreign_files(plan)
    except UsageError as error:
        raise WorkflowError(str(error)) from None
    return plan


def python_command() -> str:
    """Shell words for this interpreter, importing the same pitune as the Snakefile did."""
    python = shlex.quote(sys.executable)
    if PACKAGE.parent != WORKFLOW:
        return python
    search_path = os.pathsep.join(filter(None, [str(WORKFLOW), os.environ.get("PYTHONPATH")]))
    return f"PYTHONPATH={shlex.quote(search_path)} {python}"


def start(plan: Plan) -> None:
    """Runs once, before the first job."""
    ownership.claim_outputs(plan)


def finish(plan: Plan) -> None:
    """Says where the report is, and what the user should know before trusting it."""
    optima = [plan.results / "work" / "optima" / f"{tp}.json" for tp in plan.tp]
    lines = [horizon_warning([read_record(path) for path in optima if path.exists()])]
    if (report := plan.results / "report.html").exists():
        lines += ["" if plan.has_tex else NO_TEX, f"Report: {report}"]
    print(*filter(None, lines), sep="\n", file=sys.stderr)
