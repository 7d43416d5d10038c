"""This script evaluates both overshoots and the ISE over the stable region of one tp."""

from pitune._core.search.grid import index_grid
from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import LoopSettings
from pitune._paper.stages.border import Border


def main(job: Job) -> None:
    loop = job.settings(LoopSettings).loop(job.number("tp"))
    grid = index_grid(loop, *read(job.path("border"), Border).stability)
    write(job.path("out"), grid)
    print(f"{grid.ise.size} points; least ISE {grid.ise.min():.6g}")


if __name__ == "__main__":
    main(Job())
