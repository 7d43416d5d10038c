"""This script finds the gains of least settling time for one tp."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.settings import LimitSettings
from pitune._paper.stages.deadbeat import search_deadbeat


def main(job: Job) -> None:
    found = search_deadbeat(job.settings(LimitSettings).limits, job.number("tp"))
    write(job.path("out"), found)
    print(f"The paper's gains settle in {found.paper.behaviour.settling_time:.4g} delays")
    for weight, best in found.optima.items():
        print(f"The least with weight {weight:g} is {best.behaviour.settling_time:.4g}")


if __name__ == "__main__":
    main(Job())
