"""Interrupted runs, runs side by side, and other people's files."""

import errno
import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import chdir
from unittest.mock import patch

import pytest
from snakemake.cli import parse_args, parse_config

from pitune._common.errors import UsageError
from pitune._paper.jobs.ledger import open_lock
from pitune._paper.workflow import ownership
from pitune._paper.workflow.plan import Plan
from tests.pipeline.checkout import Checkout, contents, prepared

TABLE = ["results/tables/table2.csv", "--cores=1", "--config", "tp=[0.55,2.5,4]"]


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path).fill()


def test_an_interrupted_and_then_killed_run_resumes_to_the_same_bytes(default_run, checkout):
    process = checkout.start_until("compute_grid", *TABLE)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert output.endswith("Run the same command again to resume.\n")
    assert process.returncode != 0
    with checkout.start_until("search_optimum", *TABLE) as process:
        os.killpg(process.pid, signal.SIGKILL)
    assert not (checkout.path / TABLE[0]).exists()
    checkout.run(TABLE[0], "--configfile", "results/settings.yaml")
    rows, expected = ((x.path / TABLE[0]).read_text().splitlines() for x in (checkout, default_run))
    assert len(set(rows) & set(expected)) == 4


def test_a_second_run_is_refused_whoever_starts_it(checkout):
    borders = [f"results/work/borders/{tp}.json" for tp in (1.0, 2.0, 3.0)]
    first = checkout.start_until("compute_border", "--cores=1", *borders)
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        assert "another run is already writing" in checkout.run(*TABLE, status=2)
        plain = checkout.run("--rerun-incomplete", *TABLE, module=["snakemake"], status=1)
        assert "another run is already writing" in plain
        assert "rule compare_tunings" in checkout.run("-np", *TABLE)
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    output = first.communicate()[0]
    assert first.returncode == 0, output


def test_a_run_waits_for_the_jobs_that_a_killed_one_left_behind(after_run):
    job = "from pitune._paper.jobs.job import Job; Job(); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    env = after_run.env | {"PITUNE_RESULTS": str(after_run.results)}
    with subprocess.Popen([sys.executable, "-c", job], env=env, **pipes) as orphan:
        orphan.stdout.readline()
        run = after_run.start()
        assert "Waiting for the last jobs" in run.stdout.readline()
        orphan.communicate(b"\n")
    assert "Nothing to be done" in run.communicate()[0]


def test_locks_are_open_for_writing_as_nfs_demands(tmp_path):
    with os.fdopen(open_lock(tmp_path, "run")) as lock:
        assert fcntl.fcntl(lock, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDWR


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning_that_says_so(
    tmp_path, monkeypatch, capsys, code
):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    ownership.lock(tmp_path, tmp_path)
    assert f"has no locks ({os.strerror(code)})" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["007", "1e3", "True", "a: b", "[x]", "a\\b", "-x"])
def test_a_folder_name_that_looks_like_something_else_reaches_the_snakefile(name):
    _, options = parse_args(prepared("-n", "--config", f"results_dir={name}").arguments)
    assert Plan(parse_config(options.config)).results.name == name


@pytest.mark.parametrize("name", ["007", "a: b # c", "it's", "résumé", "[x]"])
def test_the_recorded_settings_repeat_the_run(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    keys = ["tp={from: 0.01, to: 1000, count: 2000, spacing: log}", "charts=[]", "po_y=1e-7"]
    plan = prepared("--config", *keys, "horizon=full", f"results_dir={name}").plan
    ownership.record_settings(plan)
    assert prepared("--configfile", f"./{name}/settings.yaml").plan.settings == plan.settings


def test_a_folder_name_with_a_leading_dash_is_no_option_of_a_job(checkout):
    target = checkout.path / "--x/work/borders/1.0.json"
    checkout.run(target, "--config", "results_dir=--x")
    assert target.exists()


@pytest.mark.parametrize("name", ["report.tex", "settings.yaml"])
def test_a_foreign_file_in_an_outputs_place_is_never_replaced(checkout, name):
    mine = checkout.path / "thesis" / name
    mine.parent.mkdir()
    mine.write_text("years of work")
    assert "not written by pitune" in checkout.run("--config", "results_dir=thesis", status=2)
    assert mine.read_text() == "years of work"


def test_an_edited_table_is_kept_and_never_becomes_a_result(after_run):
    table = after_run.results / "tables/table1.csv"
    computed = table.read_text()
    after_run.append(table, "junk\n")
    assert "table1.csv was changed" in after_run.run(status=2)
    assert "table1.csv was changed" in after_run.snakemake(status=1)
    assert table.read_text() == computed + "junk\n"
    table.unlink()
    after_run.run("results/tables/table1.csv")
    assert table.read_text() == computed


def artifact_of(run, folder):
    """Unpacks what CI uploads of a run: neither work/ nor any hidden file."""
    skipped = shutil.ignore_patterns(".*", "work")
    shutil.copytree(run.results, folder, ignore=skipped, dirs_exist_ok=True)


def test_cis_artifact_runs_again_from_its_settings_and_is_kept(default_run, checkout):
    artifact_of(default_run, checkout.results)
    checkout.append("results/tables/table1.csv", "my note\n")
    unpacked, again = contents(checkout.results), ["--configfile", "results/settings.yaml"]
    assert checkout.planned(*again) >= {"compute_border", "render_report"}
    assert contents(checkout.results) == unpacked
    assert "to results/copied-1." in checkout.run("results/work/borders/1.0.json", *again)
    kept = checkout.results / "copied-1"
    assert contents(kept) == unpacked
    assert (kept / "settings.yaml").read_text() == (checkout.path / again[1]).read_text()


def claim(checkout, *arguments):
    """Claims the folder as a run does before its first job, but for the lock."""
    with chdir(checkout.path), patch.object(ownership, "lock"):
        plan = prepared(*arguments).plan
        ownership.claim(plan)
        return plan.changed_keys()


def test_an_artifact_unpacked_over_another_run_is_not_taken_for_that_runs(after_run):
    settings = after_run.results / "settings.yaml"
    settings.write_text(settings.read_text().replace("po_v: 0.1", "po_v: 0.2"))
    after_run.append("results/tables/table1.csv", "another row\n")
    (after_run.results / "figures/figure9.svg").write_text("another chart")
    assert "tp" in claim(after_run)
    assert set(contents(after_run.results / "copied-1")) == {
        "tables/table1.csv",
        "figures/figure9.svg",
    }


def test_every_edited_table_is_named_at_once(after_run):
    for name in ("table1", "table2", "audit"):
        after_run.append(f"results/tables/{name}.csv", "junk\n")
    with pytest.raises(UsageError, match=r"table1\.csv was changed.* table2\.csv, audit\.csv$"):
        claim(after_run)


def test_an_edit_to_the_settings_alone_outdates_no_more_than_its_key(after_run):
    settings = after_run.results / "settings.yaml"
    settings.write_text(settings.read_text().replace("po_v: 0.1", "po_v: 0.2"))
    assert claim(after_run, "--configfile", str(settings)) == ["po_v"]


def test_a_copy_of_the_settings_alone_makes_no_other_file_ours(default_run, checkout):
    checkout.results.mkdir()
    shutil.copy(default_run.results / "settings.yaml", checkout.results)
    claim(checkout)
    (checkout.results / "report.tex").write_text("years of work")
    with pytest.raises(UsageError, match=r"report\.tex was not written by pitune"):
        claim(checkout)


def test_a_file_that_a_run_only_planned_to_write_is_not_its_own(checkout):
    checkout.run("results/work/borders/1.0.json")
    mine = checkout.results / "figures" / "figure3.png"
    mine.parent.mkdir()
    mine.write_text("mine")
    assert "not written by pitune" in checkout.run(status=2)
    checkout.run("results/work/borders/1.0.json", "--config", "charts=[]")
    assert mine.read_text() == "mine"


def test_a_home_folder_that_cannot_be_written_is_not_needed(checkout):
    """A path below a file cannot be written even by root. The user has no name either."""
    (checkout.path / "sitecustomize.py").write_text("import pwd; pwd.getpwuid = {}.__getitem__")
    unset = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR", "USER", "LOGNAME", "USERNAME")
    checkout.env = {key: x for key, x in checkout.env.items() if key not in unset}
    checkout.env["HOME"] = str(checkout.path / "Snakefile" / "home")
    output = checkout.start("results/figures/figure1.svg").communicate()[0]
    assert "Error" not in output
    assert (checkout.results / "figures/figure1.svg").exists()
    log = (checkout.results / "logs/draw_loop.log").read_text().splitlines()
    assert [line for line in log if "building the font cache" not in line] == []  # if it is slow


def test_a_failed_jobs_cause_comes_before_any_other_error(checkout):
    checkout.append("pitune/_paper/stages/border.py", "raise ValueError('the cause')\n")
    output = checkout.run("results/work/borders/1.0.json", status=1)
    errors = [line for line in output.splitlines() if re.search("(?i)error|exception|fail", line)]
    assert errors[0] == "compute_border tp=1.0 failed: ValueError: the cause"
    assert "results/logs/compute_border/1.0.log" in output


def test_a_missing_data_file_of_a_script_is_named():
    with pytest.raises(UsageError, match=r"compute_grid\.py depends on absent\.csv"):
        Plan({}).stamps.of("compute_grid.py", data=["absent.csv"])


def test_a_missing_script_gets_one_line(checkout):
    script = checkout.path / "scripts/compute_grid.py"
    script.unlink()
    assert checkout.snakemake(status=1) == f"pitune: the script {script} is missing\n"
