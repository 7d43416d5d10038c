"""This script tests each claim in the paper's prose for every tp."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import LimitSettings
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.claims import audit_claims


def main(job: Job) -> None:
    studies = [read(path, Study) for path in job.paths("studies")]
    verdicts = audit_claims(job.settings(LimitSettings), studies)
    write(job.path("out"), verdicts)
    print(f"{sum(x.holds for x in verdicts)} of {len(verdicts)} cases hold")


if __name__ == "__main__":
    main(Job())
