"""The limit curves and step responses that the charts of one tp show."""

from pitune._core.grid import Grid
from pitune._files import read_arrays, write_arrays
from pitune._job import Job
from pitune._study.curves import curves_stage


def main(job: Job) -> None:
    grid = Grid(**read_arrays(job.path("grid")))
    curves = curves_stage(job.record("settings"), grid, job.record("optimum"))
    write_arrays(job.path("out"), curves)
    print("Traced", ", ".join(curves))


if __name__ == "__main__":
    main(Job())
