"""What a Snakemake user does with any workflow also works with this one."""

import json
import re
import sys

import pytest

from tests.pipeline.checkout import ROOT, Checkout

BORDER = "results/work/borders/2.5.json"
# These are the manual's examples.
ADDED_RULE, PARENT = re.findall(
    r"(?s)```snakemake\n(.*?)```", (ROOT / "docs/snakemake.md").read_text()
)
MODULE = PARENT.partition("    prefix:")[0]


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path).fill()


def run_parent(checkout, text, *arguments):
    (checkout.path / "parent.smk").write_text(text)
    return checkout.snakemake(*arguments, "-s", "parent.smk", "--config", "tp=2.5", "samples=3")


def test_every_rule_with_an_output_shows_its_log_and_its_command():
    rules = re.split(r"(?m)^rule ", (ROOT / "Snakefile").read_text())[1:]
    jobs = [rule for rule in rules if "    output:" in rule]
    assert len(jobs) == len(list(ROOT.glob("scripts/*.py"))) + 1  # One rule makes the stamps.
    for rule in jobs:
        assert "    log:" in rule
        assert "&> {log:q}" in rule.partition("    shell:")[2]


def test_added_rules_run_their_own_commands_with_a_benchmark(checkout):
    """One has the name of a script, which it must not run."""
    (checkout.path / "scripts/count.py").write_text("raise SystemExit(1)")
    shout = """
rule shout:
    input: "results/count.txt"
    output: "results/shout.txt"
    run: Path(output[0]).write_text(Path(input[0]).read_text().strip() + str(config["tp"]))
"""
    checkout.append("Snakefile", f"\n\n{ADDED_RULE}\n{shout}")
    checkout.run("results/shout.txt", "--config", "tp=[1,2,5]")
    assert (checkout.results / "shout.txt").read_text() == "3[1.0, 2.0, 5.0]"
    assert (checkout.results / "benchmarks/count.tsv").read_text().startswith("s\th:m:s")


def test_a_shipped_rule_takes_its_python_from_its_conda_environment(checkout):
    """A stand-in for conda has one environment, whose Python leaves a mark."""
    base = checkout.path.with_name("conda")
    info = json.dumps({"conda_prefix": str(base), "platform": "linux-64", "envs": []})
    files = {
        "bin/conda": f"case $1 in info) echo '{info}';; --version) echo conda 25.1.0;; "
        "*) echo '{}';; esac",
        "bin/activate": f"PATH={base}/env:$PATH",
        "env/python": f"echo in conda; PYTHONPATH=. exec '{sys.executable}' \"$@\"",
    }
    for name, text in files.items():
        (base / name).parent.mkdir(parents=True, exist_ok=True)
        (base / name).write_text(f"#!/bin/sh\n{text}\n")
        (base / name).chmod(0o755)
    checkout.env["PATH"] = f"{base / 'bin'}:{checkout.env['PATH']}"
    snakefile = checkout.path / "Snakefile"
    directives = '    conda: "mine"\n    benchmark: "time/{tp}.tsv"\n    output:\n        BORDER,'
    snakefile.write_text(snakefile.read_text().replace("    output:\n        BORDER,", directives))
    checkout.run(BORDER, "--software-deployment-method", "conda")
    assert (checkout.results / "logs/compute_border/2.5.log").read_text().startswith("in conda")
    assert (checkout.path / "time/2.5.tsv").exists()


def test_a_module_runs_under_a_prefix_beside_the_parents_own_results(default_run, checkout):
    checkout.results.mkdir()
    (checkout.results / "report.html").write_text("the parent's")
    run_parent(checkout, PARENT, "paper/results/tables/table1.csv")
    rows = (checkout.path / "paper/results/tables/table1.csv").read_text().splitlines()
    assert len(rows) == 2
    assert set(rows) <= set((default_run.results / "tables/table1.csv").read_text().splitlines())
    assert [path.name for path in checkout.results.iterdir()] == ["report.html"]
    planned = run_parent(checkout, PARENT, "paper_all", "--dry-run")
    assert "paper/results/report.html" in planned
    assert "rule paper_search_optimum:" in planned  # It runs for the chart of 0.55.


def test_a_parent_keeps_its_default_target(checkout):
    own = "rule own:\n    output: touch('own.txt')\n\n"
    planned = run_parent(checkout, own + PARENT, "--dry-run")
    assert "rule own:" in planned
    assert "paper_" not in planned


def test_one_rule_can_be_imported_and_follows_the_parents_config(checkout):
    parent = MODULE + "use rule solve_delay_free from paper as mine with:\n    output: 'b.json'\n"
    for po_v in (0.1, 0.2):
        run_parent(checkout, f"config['po_v'] = {po_v}\n{parent}", "b.json")
        assert json.loads((checkout.path / "b.json").read_text())["settings"]["po_v"] == po_v


def test_a_parent_that_includes_the_snakefile_keeps_its_keys_and_handlers(checkout):
    parent = 'onsuccess:\n    print("samples:", config["samples"])\ninclude: "Snakefile"\n'
    assert "samples: 3" in run_parent(checkout, parent, BORDER)
    assert (checkout.path / BORDER).exists()


def test_verify_after_an_option_is_not_taken_for_a_target(checkout):
    assert "write it before any option" in checkout.run("-n", "verify", status=2)


def test_plain_snakemake_still_refuses_a_mistyped_key(checkout):
    output = checkout.snakemake("--config", "horizn=3", status=1)
    assert output == "pitune: unknown config key 'horizn': did you mean 'horizon'?\n"
