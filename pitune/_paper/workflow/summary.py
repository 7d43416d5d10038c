"""These functions tell the user what a run is about to do, and what it has left behind."""

import sys

from pitune._paper.jobs.records import read
from pitune._paper.stages.optimum import Proposal, warnings
from pitune._paper.workflow.plan import Plan

_MOST_TP_LISTED = 15
_NO_TEX = (
    "No PDF: pdflatex is not on the PATH. Install TeX Live (Debian: apt install "
    "texlive-latex-recommended lmodern) and run again."
)


def show_settings(plan: Plan) -> None:
    """Prints the values of tp and the limits as they were read, so that a slip shows at once."""
    tp = [f"{value:g}" for value in plan.tp]
    shown = tp if len(tp) <= _MOST_TP_LISTED else [*tp[:3], "...", f"{tp[-1]} ({len(tp)} values)"]
    limits = [f"{name} = {100 * plan.settings[name]:g}%" for name in ("po_y", "po_v")]
    print(f"tp = {', '.join(shown)}", *limits, sep="; ", file=sys.stderr)


def sum_up(plan: Plan) -> None:
    """Prints where the report is and what to know before trusting it, or that it is outdated."""
    if plan.changed_keys():  # Snakemake was only asked to list or to draw its jobs.
        return
    pdf, report = plan.results / "report.pdf", plan.results / "report.html"
    if plan.has_tex and pdf.exists() and not pdf.stat().st_size:
        pdf.unlink()  # TeX lacked a package, so the next run must try again.
        log = plan.results / "logs" / "build_pdf.log"
        print(*log.read_text(errors="replace").splitlines()[-1:], file=sys.stderr)
    if not report.exists() or any(
        not path.exists() or path.stat().st_mtime > report.stat().st_mtime
        for path in (*plan.tables(), *plan.figures())
    ):
        print(
            f"{plan.results} holds no report of this run. For one, run again without a target.",
            file=sys.stderr,
        )
        return
    optima = [plan.results / "work" / "optima" / f"{tp}.json" for tp in plan.tp]
    lines = warnings([read(path, Proposal) for path in optima if path.exists()])
    if not plan.has_tex:
        lines.append(_NO_TEX)
    print(*lines, f"Report: {report}", sep="\n", file=sys.stderr)
