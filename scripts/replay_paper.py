"""This script computes what follows from the paper's printed gains, for the audit."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import read, write
from pitune._paper.stages.quadratics import Quadratic
from pitune._paper.stages.replay import PrintedTable, replay_paper


def main(job: Job) -> None:
    tables = [read(path, PrintedTable) for path in job.paths("printed")]
    replay = replay_paper(tables, read(job.path("fits"), list[Quadratic]))
    write(job.path("out"), replay)
    print(f"Replayed {len(replay.rows)} rows of each printed table")


if __name__ == "__main__":
    main(Job())
