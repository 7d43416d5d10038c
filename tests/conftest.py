import os
import shutil
import sysconfig
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    refuse = pytest.fail if os.environ.get("PITUNE_SKIP_NOTHING") else pytest.skip
    for mark in item.iter_markers("needs"):
        if not any(map(shutil.which, mark.args)):
            refuse(f"{' or '.join(mark.args)} is not on the PATH")
        if "cc" in mark.args and not Path(sysconfig.get_path("include"), "Python.h").exists():
            refuse("jitcdde cannot compile without Python's headers")
