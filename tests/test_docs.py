"""Runs the examples in the docstrings and the manual, but for blocks marked `bash`."""

import doctest
import importlib
import re
import shlex
import shutil

import pytest

from pitune._cli.main import main
from tests.pipeline.checkout import ROOT, Checkout

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES += [ROOT / "results/README.md", ROOT / "archive/README.md"]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("pitune/**/*.py"))
    if b">>> " in path.read_bytes()
]


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    found = [block for page in pages for block in pattern.findall(page.read_text())]
    return [block.replace("\\\n", "") for block in found]


def commands(program):
    """The arguments of each line in the `sh` blocks that starts this program."""
    lines = [shlex.split(x, comments=True) for block in blocks("sh") for x in block.splitlines()]
    return [words[1:] for words in lines if words and words[0].endswith(program)]


def transcripts():
    """Each command in the `console` blocks, with what it is shown to print."""
    pattern = re.compile(r"^\$ pitune (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
    return [
        pytest.param(*x, id=x[0]) for block in blocks("console") for x in pattern.findall(block)
    ]


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(monkeypatch, capsys):
    def run(arguments):
        monkeypatch.setattr("sys.argv", ["pitune", *arguments])
        main()
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert failed == 0 < attempted


@pytest.mark.parametrize("page", [x for x in PAGES if blocks("pycon", [x])], ids=lambda x: x.name)
def test_python_examples(page):
    text = "\n".join(blocks("pycon", [page]))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 < attempted


@pytest.mark.parametrize(("command", "shown"), transcripts())
def test_transcripts(run, command, shown):
    """A line of three dots stands for lines that are left out."""
    printed = run(shlex.split(command)).strip()
    parts = re.split(r"(?m)^ *\.\.\.$\n?", shown.strip())
    if not re.fullmatch(
        ".*".join(map(re.escape, parts)), printed + "\n" * (not parts[-1]), re.DOTALL
    ):
        assert printed == shown.strip()


@pytest.mark.parametrize(
    "arguments", [x for x in commands("pitune") if x[0] != "reproduce"], ids=" ".join
)
def test_pitune_commands(run, tmp_path, arguments):
    in_json = "--json" in arguments
    expected = {
        "advise": "settings",
        "tune": '"kp"' if in_json else "What will happen",
        "fit": "gain",
    }
    assert expected[arguments[0]] in run(arguments)
    for option in {"--plot", "--report"} & set(arguments):
        assert (tmp_path / arguments[arguments.index(option) + 1]).stat().st_size > 1000


# The others start this suite, take minutes, or run in tests/pipeline.
@pytest.mark.parametrize(
    "arguments",
    [
        x
        for x in commands("./reproduce")
        if not {"test", "benchmark", "verify", "--report"} & set(x)
    ],
    ids=" ".join,
)
def test_reproduce_commands_plan_a_report(tmp_path, arguments):
    checkout = Checkout(tmp_path).fill()
    (config,) = (block for block in blocks("yaml") if block.startswith("# my.yaml"))
    (checkout.path / "my.yaml").write_text(config)
    assert "render_report" in checkout.planned(*arguments)


def test_the_example_rule_appears_in_the_comparison(tmp_path):
    checkout = Checkout(tmp_path).fill()
    (rule,) = (block for block in blocks("python") if block.startswith("@rule"))
    checkout.append("pitune/_core/rules.py", rule)
    plant = ["--gain=1", "--time-constant=2", "--delay=1"]
    assert "Lambda, 3 delays" in checkout.run("tune", *plant, "--compare", module=["pitune"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")(?!https://)([^)"#]+)', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
