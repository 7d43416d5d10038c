"""This script fits short formulae to the optima of one set-point weight."""

from pitune._paper.jobs.job import Job
from pitune._paper.jobs.records import write
from pitune._paper.settings import LimitSettings
from pitune._paper.stages.formulae import fit_formulae


def main(job: Job) -> None:
    formulae = fit_formulae(job.settings(LimitSettings).limits, job.number("weight"))
    write(job.path("out"), formulae)
    print(f"{formulae.breaches} breaches; ISE within {formulae.ise_excess:.2%}")


if __name__ == "__main__":
    main(Job())
