"""A copy of the repository to run the pipeline in, and to edit."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from pitune._paper.workflow.arguments import make_parser, split_arguments
from pitune._paper.workflow.launch import prepare
from tests.pipeline.forked import run_module

ROOT = Path(__file__).parents[2]


class Checkout:
    def __init__(self, parent):
        self.path = parent / "a checkout"
        self.results = self.path / "results"
        self.env = os.environ | {"PYTHONPATH": str(self.path)}

    def fill(self):
        """Copies the repository's files in."""
        for name in ("pitune", "scripts", "report", "profiles", "archive"):
            shutil.rmtree(self.path / name, ignore_errors=True)
            shutil.copytree(ROOT / name, self.path / name)
        for name in ("Snakefile", "config.yaml"):
            shutil.copy2(ROOT / name, self.path)
        return self

    def copy(self, parent):
        """The same with its results, so that a run there makes only what differs."""
        twin = Checkout(parent)
        shutil.copytree(self.path, twin.path, ignore=shutil.ignore_patterns(".snakemake"))
        return twin

    def hide_tex(self):
        tools = self.path / "tools"
        tools.mkdir()
        for name in ("bash", "sh", "which", "rm", "touch"):
            (tools / name).symlink_to(shutil.which(name))
        self.env["PATH"] = str(tools)
        return self

    def start(self, *arguments, module=("pitune", "reproduce")):
        """A run in a new interpreter, which alone can get signals and load an executor."""
        return subprocess.Popen(
            [sys.executable, "-m", *module, *arguments],
            cwd=self.path,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A suite started in the background inherits "ignore Ctrl-C".
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, *arguments, status=0, module=("pitune", "reproduce")):
        ended, output = run_module([*module, *arguments], self.path, self.env)
        assert ended == status, output
        return output

    def snakemake(self, *arguments, **options):
        return self.run(*arguments, "--cores=2", module=["snakemake"], **options)

    def start_until(self, rule, *arguments):
        """A run that has just finished a job of this rule."""
        process = self.start(*arguments)
        assert any(f"] {rule}" in line for line in process.stdout)
        return process

    def planned(self, *arguments, **options):
        """The rules that a run would redo."""
        self.output = self.run("--dry-run", *arguments, **options)
        rules = re.findall(r"(?m)^(?:local)?rule (\w+):", self.output)
        return set(rules) - {"all", "check_stamps", "write_stamp"}

    def stamps(self):
        """When each result was last written."""
        return {
            str(path.relative_to(self.results)): path.stat().st_mtime_ns
            for path in self.results.rglob("*.*")
            if not {".pitune", "logs", "stamps"} & set(path.relative_to(self.results).parts)
        }

    def redone(self, *arguments):
        """Runs, and names the results that were written."""
        before = self.stamps()
        self.output = self.run(*arguments)
        return {name for name, stamp in self.stamps().items() if before.get(name) != stamp}

    def append(self, name, text):
        with (self.path / name).open("a") as file:
            file.write(text)


def prepared(*arguments):
    """What `pitune reproduce` would start with these arguments."""
    return prepare(*split_arguments(make_parser("reproduce", ""), list(arguments)))


def per_tp_rules():
    """The names of the rules that run once for each value of tp."""
    rules = re.split(r"(?m)^rule ", (ROOT / "Snakefile").read_text())[1:]
    names = [rule.partition(":")[0] for rule in rules if "/{tp}.log" in rule]
    assert "search_optimum" in names
    return names


def contents(results):
    """The bytes of every result that must not vary between runs."""
    return {
        str(path.relative_to(results)): path.read_bytes()
        for path in results.rglob("*")
        if path.suffix in (".csv", ".svg", ".html", ".tex") and ".pitune" not in path.parts
    }


def prose(results):
    """The report's sentences, from its LaTeX, each paragraph on one line."""
    return " ".join((results / "report.tex").read_text().replace("\\%", "%").split())
