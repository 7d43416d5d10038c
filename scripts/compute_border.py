"""This script traces the stability border and the curves of constant phase margin of one tp."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.stages.border import compute_border


def main(job: Job) -> None:
    border = compute_border(job.number("tp"))
    write(job.path("out"), border)
    print(f"The stable region ends at h = {border.stability[0, -1]:.6g}")


if __name__ == "__main__":
    main(Job())
