"""A node reads the Snakefile anew, and must wire its jobs as the submitting run did."""

import os
import sys
from pathlib import Path

import pytest
import yaml

from tests.pipeline.checkout import ROOT, Checkout, per_tp_rules

PROFILE = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())


def test_no_job_of_one_tp_is_submitted_alone():
    assert all(PROFILE["group-components"][PROFILE["groups"][x]] > 1 for x in per_tp_rules())


@pytest.mark.skipif(" " in sys.executable, reason="Snakemake cannot submit from such a path")
def test_the_slurm_profiles_groups_give_a_local_runs_rows(default_run, tmp_path):
    checkout = Checkout(tmp_path).fill()
    checkout.env["PYTHONPATH"] += os.pathsep + str(Path(__file__).with_name("cluster"))
    profile = {key: x for key, x in PROFILE.items() if not key.startswith("slurm")}
    profile |= {"executor": "here", "seconds-between-status-checks": 1}
    (tmp_path / "profile.yaml").write_text(yaml.safe_dump(profile))

    table = "results/tables/table2.csv"
    process = checkout.start(table, "--profile", tmp_path, "--config", "tp=[0.55,2.5]")
    output = process.communicate()[0]
    assert process.returncode == 0, output
    sent = [line for line in output.splitlines() if line.startswith("Sent:")]
    assert len(sent) == 2  # both plants' three stages in one, and then the tables
    assert all("remote" in line for line in sent)
    rows, expected = ((x.path / table).read_text().splitlines() for x in (checkout, default_run))
    assert len(set(rows) & set(expected)) == 3
