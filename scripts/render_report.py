"""This script writes report.html and report.tex from one set of content."""

from pitune._common.files import write_text
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read
from pitune._paper.report.render import render
from pitune._paper.report.results import Results
from pitune._paper.settings import ReportSettings
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.claims import Verdict
from pitune._paper.stages.deadbeat import Deadbeat
from pitune._paper.stages.delay_free import DelayFreeChart
from pitune._paper.stages.formulae import Formulae
from pitune._paper.stages.live import LiveData
from pitune._paper.stages.optimum import Proposal
from pitune._paper.stages.quadratics import Quadratic
from pitune._paper.stages.replay import Replay
from pitune._paper.tables.audit import Cell
from pitune._paper.tables.paper import PaperTable
from pitune._paper.workflow import provenance
from pitune._paper.workflow.sources import WORKFLOW


def main(job: Job) -> None:
    settings = job.settings(ReportSettings)
    proposals = {x.tp: x for x in (read(path, Proposal) for path in job.paths("optima"))}
    table = {path.stem: path for path in job.paths("tables")}
    results = Results(
        settings,
        versions=provenance.versions(),
        proposals=[proposals[tp] for tp in settings.tp],
        charted=[proposals[tp] for tp in settings.charts],
        tables=[read(table[f"table{number}"], PaperTable) for number in (1, 2, 3)],
        fits=read(table["fits"], list[Quadratic]),
        replay=read(job.path("replay"), Replay),
        audit=read(table["audit"], list[Cell]),
        claims=read(table["claims"], list[Verdict]),
        live=read(job.path("live"), LiveData),
        delay_free=read(job.path("delay-free"), DelayFreeChart),
        studies=[read(path, Study) for path in job.paths("studies")],
        deadbeats=[read(path, Deadbeat) for path in job.paths("deadbeats")],
        formulae=[read(path, Formulae) for path in job.paths("formulae")],
    )
    figures = job.path("out-html").parent / "figures"
    for suffix, text in render(results, WORKFLOW / "report", figures).items():
        write_text(job.path(f"out-{suffix}"), text)
        print(f"report.{suffix}: {len(text)} characters")


if __name__ == "__main__":
    main(Job())
