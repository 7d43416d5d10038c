"""This script finds the proposed tuning of one tp, and assesses the paper's three rules."""

from pitune._core.search.grid import Grid
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import ProblemSettings
from pitune._paper.stages.optimum import search_optimum


def main(job: Job) -> None:
    settings, grid = job.settings(ProblemSettings), read(job.path("grid"), Grid)
    proposal = search_optimum(settings, job.number("tp"), grid)
    write(job.path("out"), proposal)
    print(proposal.best)


if __name__ == "__main__":
    main(Job())
