"""This script compares each value that the paper prints with ours."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.settings import TableSettings
from pitune._paper.stages.replay import Replay
from pitune._paper.tables.audit import audit_tables
from pitune._paper.tables.paper import PaperTable


def main(job: Job) -> None:
    cells = audit_tables(
        job.settings(TableSettings),
        [read(path, PaperTable) for path in job.paths("tables")],
        read(job.path("replay"), Replay),
    )
    write(job.path("out"), cells)
    print(f"Of {len(cells)} printed values, these agree:")
    print(f"{sum(x.agrees_with(x.from_scratch) for x in cells)} from tp alone")
    print(f"{sum(x.status == 'match' for x in cells)} with the printed gains as inputs")


if __name__ == "__main__":
    main(Job())
