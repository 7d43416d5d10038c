"""This script draws the settling time against tp, and the responses of the charted plants."""

from pitune._drawing.style import save
from pitune._paper.figures.deadbeat import deadbeat_figure
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read
from pitune._paper.stages.deadbeat import Deadbeat


def main(job: Job) -> None:
    plants, charted = (
        [read(x, Deadbeat) for x in job.paths(name)] for name in ("plants", "charted")
    )
    save(deadbeat_figure(plants, charted), job.paths("out"))


if __name__ == "__main__":
    main(Job())
