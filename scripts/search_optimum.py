"""The proposed tuning of one tp, beside the three rules that the paper compares."""

from pitune._core.grid import Grid
from pitune._files import read_arrays, write_record
from pitune._job import Job
from pitune._study.optimum import optimum_stage


def main(job: Job) -> None:
    grid = Grid(**read_arrays(job.path("grid")))
    found = optimum_stage(job.record("settings"), job.number("tp"), grid)
    write_record(job.path("out"), found)
    print(found["tunings"]["proposed"])


if __name__ == "__main__":
    main(Job())
