"""This script typesets report.pdf with pdflatex."""

from pitune._paper.jobs.job import Job
from pitune._paper.report.pdf import build_pdf


def main(job: Job) -> None:
    build_pdf(job.path("tex"), job.path("out"))


if __name__ == "__main__":
    main(Job())
