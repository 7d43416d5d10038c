"""Imports run one way, in the order of docs/code-map.md."""

import re

from tests.pipeline.checkout import ROOT

ORDER = [
    *("_core", "_checks", "_normalised", "_plant", "_errors", "_ledger", "_files", "_job"),
    *("_study", "_tables", "_charts", "_report", "_workflow", "_cli"),
]


def imports(part):
    files = [*ROOT.glob(f"pitune/{part}.py"), *ROOT.glob(f"pitune/{part}/*.py")]
    assert files
    text = "".join(file.read_text() for file in files)
    return set(re.findall(r"^ *(?:from|import) ([\w.]+)", text, re.MULTILINE))


def test_each_part_imports_only_from_those_before_it():
    for number, part in enumerate(ORDER):
        used = {name.split(".")[1] for name in imports(part) if name.startswith("pitune.")}
        assert used <= set(ORDER[: number + 1]), part


def test_the_core_knows_nothing_of_files_or_other_libraries():
    known = {"pitune", "numpy", "collections", "dataclasses", "functools", "math", "typing"}
    assert {name.split(".")[0] for name in imports("_core")} <= known
