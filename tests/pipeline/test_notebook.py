"""A notebook sets MPLBACKEND, to a backend that the Python of its shell's commands may lack."""

import os
import subprocess
import sys

from tests.pipeline.checkout import ROOT, Checkout

INLINE = "module://matplotlib_inline.backend_inline"


def test_the_pipeline_draws_under_plain_snakemake_too(after_run):
    after_run.env["MPLBACKEND"] = INLINE
    figure = after_run.results / "figures/figure1.svg"
    drawn = figure.read_bytes()
    figure.unlink()
    after_run.snakemake("results/figures/figure1.svg")
    assert figure.read_bytes() == drawn


def test_the_command_draws(tmp_path):
    checkout = Checkout(tmp_path).fill()
    checkout.env["MPLBACKEND"] = INLINE
    plant = ["--gain=1", "--time-constant=2", "--delay=1"]
    checkout.run(*plant, "--plot=loop.svg", "--report=loop.html", module=["pitune", "tune"])
    assert all("<svg" in (checkout.path / f"loop.{x}").read_text() for x in ("svg", "html"))


def test_the_library_leaves_a_notebooks_backend_alone():
    program = (
        "import os, pitune; pitune.assess(1, 2, 1, kp=1, ti=2).plot(); import matplotlib; "
        "print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    environment = os.environ | {"MPLBACKEND": "template"}
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=environment)
    assert shown.split() == [b"template", b"template"]
