"""Imports run one way, as docs/code-map.md draws them: two wings on one core."""

import re

import pytest

from tests.pipeline.checkout import ROOT

SHARED = {"_core", "_common", "_drawing"}
MAY_IMPORT = {
    "_core": set(),
    "_common": {"_core"},
    "_drawing": SHARED,
    "_paper": SHARED,
    "_plant": SHARED,
    "_cli": {*SHARED, "_paper", "_plant"},
}


def imports(part):
    text = "".join(file.read_text() for file in (ROOT / "pitune" / part).rglob("*.py"))
    assert text
    return set(re.findall(r"^ *(?:from(?= [\w.]+ import )|import) ([\w.]+)", text, re.MULTILINE))


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_each_part_imports_only_what_it_stands_on(part):
    used = {name.split(".")[1] for name in imports(part) if name.startswith("pitune.")}
    assert used <= {part, *MAY_IMPORT[part]}


def test_the_core_knows_nothing_of_files_or_other_libraries():
    standard = {
        "abc",
        "collections",
        "contextlib",
        "contextvars",
        "dataclasses",
        "functools",
        "enum",
        "hashlib",
        "itertools",
        "logging",
        "pathlib",  # Only the simulator's cache touches files.
        "types",
        "math",
        "threading",
        "typing",
    }
    used = {name.split(".")[0] for name in imports("_core")}
    assert used <= {"pitune", "numba", "numpy", "scipy", *standard}


STEPS = {
    "design": set(),
    "logs": set(),
    "controllers": {"design", "logs"},
    "fit": {"controllers", "logs"},
    "advice": {"design", "controllers", "fit", "logs"},
}


@pytest.mark.parametrize("step", STEPS)
def test_each_step_of_the_tuner_imports_only_those_before_it(step):
    """A result reaches `present` only to show itself."""
    used = {x.split(".")[2] for x in imports(f"_plant/{step}") if x.startswith("pitune._plant.")}
    assert used <= {step, "present", *STEPS[step]}
