import fcntl
import os
import shutil
import sysconfig
from pathlib import Path

import pytest
from hypothesis import settings

from tests.pipeline.checkout import Checkout

os.environ.pop("SNAKEMAKE_PROFILE", None)  # a developer's own would send the runs to a cluster

BROWSERS = ("chromium", "chromium-browser", "google-chrome")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    refuse = pytest.fail if os.environ.get("PITUNE_SKIP_NOTHING") else pytest.skip
    for mark in item.iter_markers("needs"):
        if not any(map(shutil.which, mark.args)):
            refuse(f"{' or '.join(mark.args)} is not on the PATH")
        if "cc" in mark.args and not Path(sysconfig.get_path("include"), "Python.h").exists():
            refuse("jitcdde cannot compile without Python's headers")


@pytest.fixture(scope="session")
def default_run(tmp_path_factory):
    """The finished default run, made once for all workers. Read it, or work in its `copy`.

    PITUNE_TEST_RUNS names a folder that keeps it for the next test command to bring up to date.
    """
    session = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        session = session.parent
    checkout = Checkout(Path(os.environ.get("PITUNE_TEST_RUNS", session)) / "default")
    output = session / "default.txt"
    with (session / "default.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not output.exists():
            output.write_text(checkout.fill().run())
    checkout.output = output.read_text()
    return checkout


@pytest.fixture
def after_run(default_run, tmp_path):
    """A copy of the default run, to edit and to run again."""
    return default_run.copy(tmp_path)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, BROWSERS))),
            args=["--disable-gpu", "--disable-quic"],
        )
