"""This script finds the limit curves and the design point B of the loop without delay."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.settings import DelayFreeSettings
from pitune._paper.stages.delay_free import solve_delay_free


def main(job: Job) -> None:
    chart = solve_delay_free(job.settings(DelayFreeSettings))
    write(job.path("out"), chart)
    print("B:", chart.point)


if __name__ == "__main__":
    main(Job())
