"""What a second run redoes."""

import ast
import os
import re
import shutil
import subprocess
import sys
from functools import cache

import pytest

from pitune._paper.workflow import sources
from tests.pipeline.checkout import ROOT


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
    original, before = template.read_bytes(), html.read_text()
    template.write_bytes(original + b"\nA <b>new</b> 100% & more.\n")
    assert after_run.hide_tex().redone() == {"report.html", "report.tex"}
    assert "A &lt;b&gt;new&lt;/b&gt; 100% &amp; more." in html.read_text()
    assert r"100\% \& more." in tex.read_text()
    assert after_run.output.count("texlive") == 1
    assert not (after_run.results / "report.pdf").exists()

    template.write_bytes(original)
    os.utime(template, (0, 0))
    assert after_run.redone() == {"report.html", "report.tex"}
    assert html.read_text() == before


def test_solver_code_counts_by_content_even_at_the_same_size_and_time(after_run):
    module = after_run.path / "pitune/_core/response/steps.py"
    original = module.read_text()
    after_run.env.pop("PYTHONDONTWRITEBYTECODE", None)
    for word in ("one", "two"):
        module.write_text(f"{original}print('edit {word}')\n")
        os.utime(module, (1000, 1000))
        assert {"work/optima/2.5.json", "tables/table2.csv"} <= after_run.redone(*table_of(2.5))
        logs = "".join(x.read_text() for x in after_run.results.glob("logs/*/2.5.log"))
        assert set(re.findall(r"edit (\w+)", logs)) == {word}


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
    assert gone == {"report", *(f"figures/{x}{n}" for x in ("figure", "responses") for n in (3, 4))}


def test_plain_snakemake_finds_nothing_to_do_and_makes_its_own_report(after_run):
    assert "Nothing to be done" in after_run.snakemake()
    after_run.run("--report", "provenance.zip")
    listing = (after_run.path / "provenance.zip").read_bytes()
    assert all(name in listing for name in (b"figure3.svg", b"table1.csv", b"report.html"))


@pytest.mark.parametrize(
    "script", sorted(sources.WORKFLOW.glob("scripts/*.py")), ids=lambda x: x.stem
)
def test_a_scripts_code_holds_every_module_that_python_would_import(script):
    code = [path for path in sources.code(script) if path.suffix == ".py"]
    for path in code:
        assert imported_by(path) <= set(code)


def test_no_job_imports_numba_or_the_tuner_and_no_per_tp_job_a_slow_library():
    per_tp = ["compute_border", "compute_grid", "search_optimum", "study_beyond", "trace_curves"]
    program = (
        "import runpy, sys; [runpy.run_path(x) for x in sys.argv[1:]]; "
        "print(*sys.modules, *{x.rpartition('.')[0] for x in sys.modules})"
    )

    def loaded(scripts):
        command = [sys.executable, "-c", program, *scripts]
        return set(subprocess.check_output(command, cwd=ROOT, text=True).split())

    light = loaded(f"scripts/{name}.py" for name in per_tp)
    assert light & {"numpy", "scipy", "pandas", "matplotlib", "snakemake", "yaml"} == {"numpy"}
    assert not loaded(ROOT.glob("scripts/*.py")) & {"numba", "pitune._plant"}
    # An import inside a function would not show above, but the workflow traces it.
    code = {x for script in ROOT.glob("scripts/*.py") for x in sources.code(script)}
    assert [x for x in code if re.search(rb"(?m)^ *(from|import) numba", x.read_bytes())] == []


@cache
def imported_by(path):
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    files = (sources.WORKFLOW / f"{name.replace('.', '/')}.py" for name in names)
    return {file for file in files if file.is_file()}
