"""GitHub's two jobs, with a stand-in for ./reproduce that notes its arguments."""

import os
import subprocess

import pytest
import yaml

from tests.pipeline.checkout import ROOT, prepared

WORKFLOW = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text())
JOBS = WORKFLOW["jobs"]


def test_a_run_by_hand_only_builds_the_report_and_any_other_only_checks():
    assert JOBS["report"]["if"] == "github.event_name == 'workflow_dispatch'"
    assert JOBS["reproduce"]["if"] == "github.event_name != 'workflow_dispatch'"


def test_the_checks_get_the_whole_history():
    assert JOBS["reproduce"]["steps"][0]["with"]["fetch-depth"] == 0


@pytest.mark.parametrize("job", JOBS)
def test_the_results_and_the_logs_are_uploaded_even_after_a_failure(job):
    *_, work, upload = JOBS[job]["steps"]
    assert upload["if"] == "always()"
    assert upload["with"]["path"].split() == ["results/", "!results/work/"]
    assert "cp -r .snakemake/log results/logs/" in work["run"]
    # Only a named bash gets pipefail, without which tee would hide a failure.
    assert WORKFLOW["defaults"]["run"]["shell"] == "bash"
    assert "| tee results/logs/" in work["run"]


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ({}, {"po_v": 0.1, "charts": [0.55, 2.5]}),
        ({"tp": "[0.3, 3, 46]"}, {"tp": [0.3, 3, 46]}),
        ({"config": "{po_v: 25%, horizon: full}"}, {"po_v": 0.25, "horizon": "full"}),
        ({"config": "results_dir: $(touch oops)\nsearch: exact"}, {"search": "exact"}),
        (
            {"configfile": "my run.yaml", "config": "{tp: 2, po_v: 0.2}", "tp": "3"},
            {"tp": [3], "po_v": 0.2, "po_y": 0.05},
        ),
    ],
)
def test_the_report_is_built_from_any_config(tmp_path, monkeypatch, inputs, expected):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my run.yaml").write_text("{tp: 1, po_v: 0.5, po_y: 0.05}")
    (tmp_path / "reproduce").write_text('#!/bin/sh\nprintf "%s\\n" "$@" >results/report.pdf\n')
    (tmp_path / "reproduce").chmod(0o755)
    step = JOBS["report"]["steps"][-2]
    # YAML reads the key `on` as true.
    names = WORKFLOW[True]["workflow_dispatch"]["inputs"]
    given = {f"${{{{ inputs.{name} }}}}": inputs.get(name, "") for name in names}
    environment = os.environ | {name: given[text] for name, text in step["env"].items()}
    subprocess.run(["bash", "-eo", "pipefail", "-c", step["run"]], env=environment, check=True)
    settings = prepared(*(tmp_path / "results/report.pdf").read_text().splitlines()).plan.settings
    assert settings == settings | expected | {"results_dir": "results"}
    assert not (tmp_path / "oops").exists()
