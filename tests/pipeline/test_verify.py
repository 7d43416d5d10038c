"""`pitune verify` computes a run afresh and compares it with the archive."""

import os
import re
from itertools import count

import pytest

from pitune._paper.jobs.ledger import receipt
from pitune._paper.tables.differences import differences
from pitune._paper.workflow import verify as command
from pitune._paper.workflow.config import read_config_file, resolve
from pitune._paper.workflow.verify import ARCHIVE
from tests.pipeline.checkout import ROOT, contents

TABLE = "tp,tuning,ise,note\n0.5,za,1.25,\n2.5,za,inf,a cause\n4.0,za,0.0,\n"


def verify(checkout, *arguments, status=0):
    return checkout.run(*arguments, status=status, module=["pitune", "verify"])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("1.25", "1.2500001", []),
        ("0.0,", "1e-10,", []),
        ("\n", "\r\n", []),
        ("1.25", "1.25001", ["line 2 (tp=0.5, tuning=za), ise: 1.25001 here, 1.25 in the archive"]),
        ("0.0,", "1e-8,", ["ise: 1e-8 here"]),
        ("1.25", "nan", ["ise: nan here"]),
        ("1.25", "", ["ise: empty here"]),
        ("inf", "1e300", ["line 3"]),
        ("za", "zn", ["line 2", "line 3", "line 4"]),
        ("a cause", "another", ["note: another here, a cause in"]),
        ("4.0,za,0.0,\n", "", ["there are 2 rows, but 3"]),
        ("1.25,", "1.25", ["line 2: it has 3 cells, 4 archived"]),
        ("ise", "iae", ["the columns are"]),
        (TABLE, "", ["the columns are", "there are 0 rows"]),
    ],
)
def test_each_difference_beyond_the_tolerance_is_named(tmp_path, old, new, expected):
    (tmp_path / "archived.csv").write_text(TABLE)
    (tmp_path / "t.csv").write_text(TABLE.replace(old, new))
    found = list(differences(tmp_path / "t.csv", tmp_path / "archived.csv"))
    assert len(found) == len(expected)
    assert all(words in line for words, line in zip(expected, found, strict=True))


def test_the_archive_is_of_the_default_settings_and_no_job_reads_it():
    assert resolve(read_config_file(ARCHIVE / "settings.yaml")) == resolve({})
    workflow = [ROOT / "Snakefile", *ROOT.glob("scripts/*.py"), *ROOT.glob("pitune/_paper/**/*.py")]
    assert [x.name for x in workflow if '"archive' in x.read_text()] == [
        x.name for x in workflow if x.name in ("verify.py", "differences.py")
    ]


def test_every_job_is_redone_although_the_results_are_up_to_date(after_run):
    """tests/release makes that whole run."""
    rules = {path.stem for path in ROOT.glob("scripts/*.py")} - {"build_pdf"}
    assert after_run.hide_tex().planned(module=["pitune", "verify"]) == rules
    assert re.search(r"(?m)^search_optimum +13$", after_run.output)


@pytest.mark.parametrize("option", ["--touch", "--list-rules"])
def test_a_run_that_computes_nothing_verifies_nothing(after_run, option):
    output = verify(after_run, option, status=1)
    assert "Not verified: this run did not compute table1.csv, " in output
    assert contents(after_run.results)["tables/table1.csv"]


def test_a_difference_fails_until_the_archive_is_renewed(after_run, monkeypatch, capsys):
    clock = count()

    def write_the_tables_again(run):
        for path in after_run.results.glob("tables/*"):
            os.utime(receipt(after_run.results, path), (0, next(clock)))
        return 0

    archive, table = after_run.path / "archive", after_run.results / "tables/table1.csv"
    monkeypatch.setattr(command.launch, "run", write_the_tables_again)
    monkeypatch.setattr(command, "ARCHIVE", archive)
    monkeypatch.chdir(after_run.path)
    (archive / "table1.csv").write_text(table.read_text().replace("\n2.5,2.25,", "\n2.5,2.26,"))
    (archive / "fits.csv").rename(archive / "old.csv")
    with pytest.raises(SystemExit, match="Not verified: 3 differences"):
        command.verify([])
    assert capsys.readouterr().out.splitlines() == [
        "fits.csv: it is missing from the archive",
        "old.csv: it is missing from the results",
        "table1.csv, line 9 (tp=2.5), h_zn_time: 2.25 here, 2.26 in the archive",
    ]

    with pytest.raises(SystemExit, match=r"^0$"):
        command.verify(["--renew"])
    tables = (archive.glob("*.csv"), after_run.results.glob("tables/*"))
    archived, computed = ({x.name: x.read_bytes() for x in paths} for paths in tables)
    assert archived == computed


def test_an_edited_result_fails_with_its_cell(after_run):
    table = after_run.results / "tables/table1.csv"
    table.write_text(table.read_text().replace("\n2.5,2.25,", "\n2.5,2.26,"))
    assert "h_zn_time: 2.26 here, 2.25 in the archive" in verify(after_run, status=1)


def test_other_settings_are_refused_before_any_job(after_run):
    assert "cannot change po_v" in verify(after_run, "--config", "po_v=0.2", status=2)
