"""This script draws the tuning chart and the step responses of one tp."""

from pitune._core.search.grid import Grid
from pitune._drawing.style import save
from pitune._paper.figures.responses import responses_figure
from pitune._paper.figures.tuning import tuning_figure
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read
from pitune._paper.settings import ProblemSettings
from pitune._paper.stages.border import Border
from pitune._paper.stages.curves import Curves
from pitune._paper.stages.optimum import Proposal


def main(job: Job) -> None:
    settings = job.settings(ProblemSettings)
    border, grid = read(job.path("border"), Border), read(job.path("grid"), Grid)
    proposal, curves = read(job.path("optimum"), Proposal), read(job.path("curves"), Curves)
    save(tuning_figure(border, grid, proposal, curves), job.paths("out-chart"))
    save(responses_figure(settings, proposal.tp, curves), job.paths("out-responses"))


if __name__ == "__main__":
    main(Job())
