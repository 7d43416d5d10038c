"""This script writes Tables 1-3 and the quadratics behind Table 3."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import LoopSettings
from pitune._paper.stages.optimum import Proposal
from pitune._paper.tables.paper import paper_tables


def main(job: Job) -> None:
    proposals = [read(path, Proposal) for path in job.paths("optima")]
    tables = paper_tables(job.settings(LoopSettings), proposals)
    for path in job.paths("out"):
        write(path, tables[path.stem])
        print(f"{path.name}: {len(tables[path.stem])} rows")


if __name__ == "__main__":
    main(Job())
