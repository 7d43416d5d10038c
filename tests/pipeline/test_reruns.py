"""What a second run redoes."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pitune._paper.workflow import sources
from tests.pipeline.checkout import ROOT, per_tp_rules

OWN_RULE = """
rule own:
    input: **script("own.py")
    output: "results/own.txt"
    shell: "python {input.script} {output} > results/logs/own.log"
"""


def table_of(tp, *keys):
    """Arguments for a short run, which makes only the paper's tables."""
    return ["results/tables/table1.csv", "--config", f"tp={tp}", *keys]


def solved(names):
    return {name for name in names if name.startswith("work/")}


def test_a_run_with_nothing_to_do_still_shows_its_settings_and_its_report(after_run):
    tp = "tp=[10, 8.5, 7, 5.5, 4, 2.5, 1.0, 1, 0.85, 0.7, 0.55, 0.4, 0.25, 1e-1]"
    settings = after_run.results / "settings.yaml"
    recorded = settings.read_text()
    settings.unlink()
    assert after_run.redone("--config", tp, "charts=[0.550, 2.5]") == {"settings.yaml"}
    assert settings.read_text() == recorded
    assert "8.5, 10; po_y = 1.05%; po_v = 10%" in after_run.output
    assert after_run.output.endswith("Report: results/report.html\n")


def test_a_bad_config_leaves_the_results_alone(after_run):
    before = after_run.stamps()
    output = after_run.run("--config", "tpp=3", status=2)
    assert output == "pitune: unknown config key 'tpp': did you mean 'tp'?\n"
    assert after_run.stamps() == before


def test_a_template_redoes_only_the_report_when_edited_and_when_restored(after_run):
    template = after_run.path / "report/content/provenance.md.j2"
    html, tex = (after_run.results / f"report.{suffix}" for suffix in ("html", "tex"))
    original = template.read_bytes()
    template.write_bytes(original + b"\nA <b>new</b> 100% & more.\n")
    assert after_run.hide_tex().redone() == {"report.html", "report.tex"}
    assert "A &lt;b&gt;new&lt;/b&gt; 100% &amp; more." in html.read_text()
    assert r"100\% \& more." in tex.read_text()
    assert after_run.output.count("texlive") == 1
    assert not (after_run.results / "report.pdf").exists()

    template.write_bytes(original)
    os.utime(template, (0, 0))
    assert after_run.planned() == {"render_report"}


def test_code_counts_by_content_even_at_the_same_size_and_time(after_run):
    """One module is the solver's, and the other lies beside a script that the user added."""
    modules = {"pitune/_core/response/steps.py": "search_optimum/2.5", "scripts/mine.py": "own"}
    (after_run.path / "scripts/own.py").write_text("import sys, mine; open(sys.argv[1], 'w')")
    snakefile = after_run.path / "Snakefile"
    snakefile.write_text(snakefile.read_text().replace("rule all:", f"{OWN_RULE}\nrule all:"))
    after_run.env.pop("PYTHONDONTWRITEBYTECODE", None)
    after_run.append("scripts/mine.py", "")
    originals = {name: (after_run.path / name).read_text() for name in modules}
    for word in ("one", "two"):
        for name, original in originals.items():
            (after_run.path / name).write_text(f"{original}print('edit {word}')\n")
            os.utime(after_run.path / name, (1000, 1000))
        redone = after_run.redone("results/own.txt", *table_of(2.5))
        assert {"work/optima/2.5.json", "tables/table2.csv", "own.txt"} <= redone
        for log in modules.values():
            text = (after_run.results / f"logs/{log}.log").read_text()
            assert re.findall(r"edit (\w+)", text) == [word]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("import beside", "scripts/beside.py scripts/deeper.py"),
        ("import os, deeper as d", "scripts/deeper.py"),
        ("x = 1; from deeper import (y,\n z)", "scripts/deeper.py"),
        ("import os, \\\n\tdeeper", "scripts/deeper.py"),
        ("def f():\n\ttry: pass\n\texcept OSError: import deeper", "scripts/deeper.py"),
        ("# coding: latin-1\nimport deeper # \xe9", "scripts/deeper.py"),
        ("import kit.a", "scripts/kit/__init__.py scripts/kit/a.py scripts/kit/b.py"),
        ("from kit import b", "scripts/kit/__init__.py scripts/kit/b.py"),
        ("from lib.tool import x", "lib/tool.py lib/data.csv"),
        ("import top", "top.py"),
        ('"""\nimport deeper\n"""\nimport numpy, absent', ""),
        ("import deeper (", ""),
    ],
)
def test_a_users_own_modules_are_traced_however_they_are_imported(
    tmp_path, monkeypatch, text, expected
):
    files = {
        "scripts/own.py": text,
        "scripts/beside.py": "import deeper, beside",
        "scripts/deeper.py": "",
        "scripts/kit/__init__.py": "",
        "scripts/kit/a.py": "from . import b",
        "scripts/kit/b.py": "",
        "lib/tool.py": "x = __file__",
        "lib/data.csv": "",
        "top.py": "x = __file__",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content, encoding="latin-1")
    monkeypatch.setattr(sources, "WORKFLOW", tmp_path)
    monkeypatch.setattr(sources, "SCRIPTS", tmp_path / "scripts")
    _, *traced = sources.code(tmp_path / "scripts/own.py")
    assert set(traced) == {tmp_path / name for name in expected.split()}


@pytest.mark.parametrize("text", ["import sys, pitune", "from pitune import optimum"])
def test_a_script_that_uses_the_public_names_depends_on_the_solver(tmp_path, text):
    (tmp_path / "own.py").write_text(text)
    assert sources.PACKAGE / "_core/response/steps.py" in sources.code(tmp_path / "own.py")


def test_edits_with_an_old_time_redo_what_they_touch_and_solve_nothing(after_run):
    edited = ["pitune/_paper/figures/tuning.py", "pitune/_paper/stages/printed/table2.csv"]
    for name in (*edited, "scripts/tabulate_beyond.py"):
        after_run.append(name, "\n")
        os.utime(after_run.path / name, (0, 0))
    os.utime(after_run.path / "scripts/compute_grid.py")  # A new time alone is no change.
    redone = {"draw_chart", "replay_paper", "audit_tables", "tabulate_beyond", "render_report"}
    assert after_run.planned() - {"build_pdf"} == redone


def test_every_data_file_of_the_package_outdates_some_script():
    covered = {x for script in sources.WORKFLOW.glob("scripts/*.py") for x in sources.code(script)}
    data = {
        path
        for folder in ("_paper", "_drawing", "_core")
        for path in (sources.PACKAGE / folder).rglob("*.*")
        if path.suffix in (".csv", ".js", ".css", ".html", ".j2")
    }
    assert data - covered == set() != data


def test_adding_a_tp_solves_only_that_tp_and_removing_it_solves_nothing(after_run):
    table = after_run.results / "tables/table1.csv"
    redone = after_run.redone(*table_of([2.5, 3]))
    assert {name.split("/")[-1].rpartition(".")[0] for name in solved(redone)} == {"3.0"}
    assert "\n3.0," in table.read_text()
    assert not solved(after_run.redone(*table_of(2.5)))
    assert "\n3.0," not in table.read_text()


def test_changing_a_limit_redoes_what_depends_on_it_even_without_snakemakes_records(after_run):
    assert not (after_run.path / ".snakemake").exists()
    planned = after_run.planned("--config", "po_v=0.2")
    assert planned >= {"search_optimum", "study_beyond", "draw_loop", "render_report"}
    assert not planned & {"compute_border", "compute_grid", "replay_paper"}


def test_a_run_of_one_table_leaves_no_result_of_the_earlier_settings(after_run):
    mine = [after_run.results / name for name in ("notes.txt", "figures/mine.svg", "work/x.json")]
    for path in mine:
        path.write_text("mine")
    table = after_run.results / "tables/table1.csv"
    (row,) = (line for line in table.read_text().splitlines() if line.startswith("2.5,"))
    output = after_run.run(*table_of(2.5, "po_v=0.2", "charts=2.5"))
    assert row not in table.read_text()
    assert "from results that were made with other values of tp, charts, po_v." in output
    assert "holds no report of this run" in output
    left = {name for name in after_run.stamps() if not name.startswith("work/")}
    tables = {f"tables/{name}.csv" for name in ("table1", "table2", "table3", "fits")}
    assert left == {*tables, "settings.yaml", "notes.txt", "figures/mine.svg"}
    assert "po_v: 0.2\n" in (after_run.results / "settings.yaml").read_text()
    assert [path.read_text() for path in mine] == ["mine"] * 3

    shutil.rmtree(after_run.path / ".snakemake")
    after_run.run(*table_of(2.5))
    assert row in table.read_text()


def test_a_result_that_does_not_depend_on_a_changed_key_stays(after_run):
    before = after_run.stamps()
    after_run.snakemake("results/work/borders/3.0.json", "--config", "charts=0.55")
    gone = {name.partition(".")[0] for name in before.keys() - after_run.stamps().keys()}
    charts = (f"figures/{x}{n}" for x in ("figure", "responses") for n in (3, 4))
    assert gone == {"report", "figures/deadbeat", *charts}


def test_plain_snakemake_finds_nothing_to_do_and_makes_its_own_report(after_run):
    assert "Nothing to be done" in after_run.snakemake()
    after_run.run("--report", "provenance.zip")
    listing = (after_run.path / "provenance.zip").read_bytes()
    assert all(name in listing for name in (b"figure3.svg", b"table1.csv", b"report.html"))


def loaded_by(scripts):
    """The modules that Python loads with these scripts, each with its file if it has one."""
    program = (
        "import json, runpy, sys; [runpy.run_path(x) for x in sys.argv[1:]]; "
        "print(json.dumps({k: vars(x).get('__file__') for k, x in list(sys.modules.items())}))"
    )
    return json.loads(subprocess.check_output([sys.executable, "-c", program, *scripts], cwd=ROOT))


def assert_traced(scripts, loaded):
    code = {x for script in scripts for x in sources.code(script)}
    assert {Path(x) for name, x in loaded.items() if name.startswith("pitune.")} <= code
    return code


def test_no_job_imports_numba_or_the_tuner_or_a_module_that_is_not_traced():
    scripts = list(ROOT.glob("scripts/*.py"))
    loaded = loaded_by(scripts)
    assert not loaded.keys() & {"numba", "pitune._plant"}
    # An import inside a function would not show above, but the workflow traces it.
    code = assert_traced(scripts, loaded)
    assert [x for x in code if re.search(rb"(?m)^ *(from|import) numba", x.read_bytes())] == []


def test_no_per_tp_job_imports_a_slow_library():
    scripts = [ROOT / f"scripts/{name}.py" for name in per_tp_rules()]
    loaded = loaded_by(scripts)
    libraries = {"numpy", "scipy", "pandas", "matplotlib", "snakemake", "yaml"}
    assert loaded.keys() & libraries == {"numpy"}
    assert_traced(scripts, loaded)
