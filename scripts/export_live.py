"""This script prepares the data of the report's interactive chart."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import LimitSettings
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.deadbeat import Deadbeat
from pitune._paper.stages.live import export_live


def main(job: Job) -> None:
    studies = [read(path, Study) for path in job.paths("studies")]
    deadbeats = [read(path, Deadbeat) for path in job.paths("deadbeats")]
    live = export_live(job.settings(LimitSettings).limits, studies, deadbeats)
    write(job.path("out"), live)
    print(f"{len(live.plants)} plants in {sum(map(len, live.plants))} characters")


if __name__ == "__main__":
    main(Job())
