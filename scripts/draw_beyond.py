"""This script draws ISE against tp, load IAE against Ms, and the cost of the limit on PO_v."""

from pitune._drawing.style import save
from pitune._paper.figures.beyond import ise_figure, tradeoff_figure
from pitune._paper.figures.frontier import frontier_figure
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.costs import LoadOptimum


def main(job: Job) -> None:
    studies = [read(path, Study) for path in job.paths("studies")]
    save(ise_figure(studies), job.paths("out-ise"))
    frontier = read(job.path("frontier"), list[LoadOptimum])
    save(frontier_figure(frontier, studies), job.paths("out-load"))
    save(tradeoff_figure(studies), job.paths("out-tradeoff"))


if __name__ == "__main__":
    main(Job())
