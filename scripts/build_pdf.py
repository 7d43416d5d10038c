"""report.pdf."""

from pitune._job import Job
from pitune._report.pdf import build_pdf


def main(job: Job) -> None:
    build_pdf(job.path("tex"), job.path("out"))


if __name__ == "__main__":
    main(Job())
