"""This script finds the least load IAE against Ms, for a few values of tp."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.settings import TpSettings
from pitune._paper.stages.costs import trace_frontier


def main(job: Job) -> None:
    frontier = trace_frontier(job.settings(TpSettings).tp)
    write(job.path("out"), frontier)
    print(f"{len(frontier)} load optima")


if __name__ == "__main__":
    main(Job())
