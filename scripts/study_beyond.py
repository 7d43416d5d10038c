"""This script finds the full-response optima of one tp, and compares other tunings with them."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.settings import LimitSettings
from pitune._paper.stages.beyond import study_beyond


def main(job: Job) -> None:
    study = study_beyond(job.settings(LimitSettings), job.number("tp"))
    write(job.path("out"), study)
    print(*(f"{x.name}: ISE {x.behaviour.ise:.6g}" for x in study.tunings), sep="\n")


if __name__ == "__main__":
    main(Job())
