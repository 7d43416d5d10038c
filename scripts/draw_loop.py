"""This script draws Figure 1, the block diagram, and Figure 2, the chart without delay."""

from pitune._drawing.style import save
from pitune._paper.figures.delay_free import delay_free_figure
from pitune._paper.figures.diagram import diagram_figure
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read
from pitune._paper.stages.delay_free import DelayFreeChart


def main(job: Job) -> None:
    save(diagram_figure(), job.paths("out-diagram"))
    save(delay_free_figure(read(job.path("delay-free"), DelayFreeChart)), job.paths("out-chart"))


if __name__ == "__main__":
    main(Job())
