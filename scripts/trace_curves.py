"""This script traces the limit curves and the step responses that the figures of one tp show."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import ProblemSettings
from pitune._paper.stages.curves import trace_curves
from pitune._paper.stages.optimum import Proposal


def main(job: Job) -> None:
    settings = job.settings(ProblemSettings)
    curves = trace_curves(settings, read(job.path("optimum"), Proposal))
    write(job.path("out"), curves)
    print("Traced", ", ".join([*curves.limits, *curves.responses]))


if __name__ == "__main__":
    main(Job())
