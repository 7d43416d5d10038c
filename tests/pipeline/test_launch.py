"""What Snakemake is asked to do, given the command line and the user's profiles."""

from pathlib import Path

import pytest
from snakemake.cli import parse_args, parse_cores

from pitune._common.errors import UsageError
from pitune._paper.workflow.profiles import find_profiles
from pitune._paper.workflow.sources import WORKFLOW
from tests.pipeline.checkout import Checkout, prepared

MINE = "cores: 7\nconfig: {tp: [1, 3], po_v: 20%}\n"


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    """Writes a file in an empty working folder, which also holds Snakemake's own folders."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "site"))

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    return write


def as_snakemake_reads(*arguments):
    launch = prepared("--dry-run", *arguments)
    return parse_args(launch.arguments)[1], launch.plan


@pytest.mark.parametrize(
    ("line", "targets"),
    [
        ("-q -j2 a", "a"),
        ("-qj2 a", "a"),
        ("-q a", "a"),
        ("-nq a b", "a b"),
        ("--quiet rules -n a", "a"),
        ("--forcerun x --jobs 2 a", "a"),
        ("--until x --config tp=1 -d there a", "a"),
        ("--config tp=1 -k a", "a"),
        ("a -j2 b", "a b"),
        ("--forcerun x -- a", "a"),
    ],
)
def test_a_target_stays_a_target_wherever_it_stands(line, targets):
    assert list(as_snakemake_reads(*line.split())[0].targets) == targets.split()


def test_a_key_without_its_option_is_told_so():
    with pytest.raises(UsageError, match="write --config horizon=full"):
        prepared("horizon=full")


def test_a_quiet_run_makes_its_target(tmp_path):
    checkout = Checkout(tmp_path).fill()
    assert "compute_border" not in checkout.run("-q", "-j2", "results/work/borders/1.0.json")
    assert (checkout.results / "work/borders/1.0.json").exists()


@pytest.mark.parametrize(
    "name",
    [
        "slurm/config.yaml",
        "slurm/profile.yaml",
        "slurm/config.v8+.yaml",
        "user/snakemake/slurm/profile.yaml",
        "site/snakemake/slurm/config.yaml",
    ],
)
def test_the_users_own_slurm_profile_comes_first(write, name):
    write(name, MINE)
    assert prepared("--profile", "slurm").plan.tp == [1, 3]


def test_the_shipped_profile_is_found_by_its_name_alone():
    assert find_profiles(["slurm"]) == [WORKFLOW / "profiles/slurm"]
    with pytest.raises(UsageError, match="no profile 'mistyped/slurm'"):
        find_profiles(["mistyped/slurm"])


def test_slurm_from_a_path_with_a_space_is_refused_before_any_job(monkeypatch):
    monkeypatch.setattr("sys.executable", "/my tools/python")
    with pytest.raises(UsageError, match="without spaces"):
        prepared("--profile", "slurm")


@pytest.mark.parametrize("way", ["variable", "option", "workflow profile"])
@pytest.mark.parametrize(
    ("line", "cores", "tp"),
    [("", 7, [1, 3]), ("--cores 3 --config tp=5", 3, [5]), ("-j4 --configfile my.yaml", 4, [6])],
)
def test_a_profile_counts_and_the_command_line_wins(write, monkeypatch, way, line, cores, tp):
    write("profiles/default/config.yaml" if way == "workflow profile" else "a/config.yaml", MINE)
    write("my.yaml", "tp: 6")
    if way == "variable":
        monkeypatch.setenv("SNAKEMAKE_PROFILE", "a")
    options, plan = as_snakemake_reads(*line.split(), *["--profile=a"] * (way == "option"))
    assert (options.cores, plan.tp, plan.settings["po_v"]) == (cores, tp, 0.2)


def test_a_profile_may_name_a_config_file_and_a_folder(write):
    write("a/config.yaml", "configfile: my.yaml\ndirectory: there\n")
    write("my.yaml", "tp: 6")
    options, plan = as_snakemake_reads("--profile=a")
    assert (plan.tp, options.directory) == ([6], Path("there").absolute())
    assert options.cores == parse_cores("all")


def test_profile_none_sets_the_variable_aside(write, monkeypatch):
    write("a/config.yaml", MINE)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "a")
    assert prepared("--profile", "none").plan.settings["po_v"] == 0.1


@pytest.mark.parametrize(
    "text",
    [
        "config: [tp=6]",
        "config: tp=6",
        "configfiles: [my.yaml]",
        "configfile: beside.yaml",
        "__use_yte__: true\nconfig: {tp: '?2 * 3'}",
    ],
)
def test_a_profile_may_give_its_config_in_any_form(write, text):
    write("a/config.yaml", text)
    write("my.yaml", "tp: 6")
    write("a/beside.yaml", "tp: 6")
    assert prepared("--profile=a").plan.tp == [6]


def test_a_broken_profile_gets_one_line(write):
    write("a/config.yaml", "cores: [")
    with pytest.raises(UsageError, match=r"^cannot read the profile .*config.yaml: .*$"):
        prepared("--profile=a")
