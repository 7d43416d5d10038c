"""`./reproduce` and the install check, with stand-ins for pip and for a cluster's file system."""

import errno
import fcntl
import os
import runpy
import shutil
import subprocess

import pytest

from tests.pipeline.checkout import ROOT


@pytest.fixture
def set_up(tmp_path):
    """Sets up a .venv whose pip prints this error and fails, or with none succeeds."""
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    for name in ("reproduce", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    tools = tmp_path / ".venv/bin"
    tools.mkdir(parents=True)
    (tools / "pip").touch()
    (tools / "python").write_text('#!/bin/sh\ncat "$0.error" >&2\ntest ! -s "$0.error"\n')
    (tools / "python").chmod(0o755)

    def set_up(error=""):
        (tools / "python.error").write_text(error)
        runpy.run_path(str(tmp_path / "reproduce"))["set_up"]("run")
        return (tmp_path / ".venv/pitune-run").exists()

    return set_up


def test_the_lock_is_one_that_nfs_grants(set_up, monkeypatch):
    modes = []
    monkeypatch.setattr(fcntl, "flock", lambda x, _: modes.append(fcntl.fcntl(x, fcntl.F_GETFL)))
    assert set_up()
    assert [mode & os.O_ACCMODE for mode in modes] == [os.O_WRONLY]


def test_without_locks_it_says_so_and_installs(set_up, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert set_up()
    assert "has no locks" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        ("ERROR: Failed building wheel for immutables", "immutables has no .* C compiler"),
        ("ERROR: Could not find a version (from versions: 1.0, 1.1)", "Python 3.11 to 3.13"),
        ("ERROR: [Errno 28] No space left on device", "again to resume"),
    ],
)
def test_a_failed_install_gives_pips_own_cause(set_up, error, remedy):
    with pytest.raises(SystemExit, match=remedy) as stop:
        set_up(error)
    assert error in str(stop.value)
    assert "python3-venv" not in str(stop.value)
    assert set_up()


@pytest.mark.needs("git")
def test_the_install_check_refuses_a_shallow_clone_at_once(tmp_path):
    """The repository has neither a package nor a .venv, so pip cannot start if the guard fails."""
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "--quiet"], check=True)
    subprocess.run([*git, "commit", "--quiet", "--allow-empty", "--message=1"], check=True)
    (tmp_path / ".git/shallow").write_bytes(subprocess.check_output([*git, "rev-parse", "HEAD"]))
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci")
    run = subprocess.run([tmp_path / ".ci/check-installs"], capture_output=True, text=True)
    assert run.returncode == 1
    assert "git fetch --unshallow" in run.stderr
