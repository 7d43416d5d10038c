"""ISE against tp, and the trade-off in the limit on PO_v."""

from pitune._charts.beyond import ise_figure, tradeoff_figure
from pitune._charts.style import save
from pitune._job import Job


def main(job: Job) -> None:
    studies = job.records("studies")
    save(ise_figure(studies), job.paths("ise"))
    save(tradeoff_figure(studies), job.paths("tradeoff"))


if __name__ == "__main__":
    main(Job())
