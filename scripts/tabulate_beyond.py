"""This script writes the tables that go beyond the paper."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.deadbeat import Deadbeat
from pitune._paper.stages.formulae import Formulae
from pitune._paper.tables.beyond import beyond_tables


def main(job: Job) -> None:
    studies = [read(path, Study) for path in job.paths("studies")]
    deadbeats = [read(path, Deadbeat) for path in job.paths("deadbeats")]
    tables = beyond_tables(
        studies, deadbeats, [read(path, Formulae) for path in job.paths("formulae")]
    )
    for path in job.paths("out"):
        write(path, tables[path.stem])
        print(f"{path.name}: {len(tables[path.stem])} rows")


if __name__ == "__main__":
    main(Job())
