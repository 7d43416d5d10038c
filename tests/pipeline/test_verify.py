"""`pitune verify` compares a run with the archive, and only compares."""

import pytest

from pitune._paper.tables.differences import differences
from pitune._paper.workflow.config import resolve
from pitune._paper.workflow.config_text import read_config_file
from pitune._paper.workflow.verify import ARCHIVE
from tests.pipeline.checkout import ROOT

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


def test_the_default_run_is_verified_even_if_the_config_has_been_edited(after_run):
    config = after_run.path / "config.yaml"
    config.write_text(config.read_text().replace("po_v: 0.1", "po_v: 0.3"))
    (after_run.results / "tables/audit.csv").unlink()
    assert verify(after_run.hide_tex()).endswith(
        "Verified: all 16 tables agree with the archive.\n"
    )


def test_a_difference_fails_until_the_archive_is_renewed(after_run):
    after_run.hide_tex()
    archive, table = after_run.path / "archive", after_run.results / "tables/table1.csv"
    (archive / "table1.csv").write_text(table.read_text().replace("\n2.5,2.25,", "\n2.5,2.26,"))
    (archive / "fits.csv").rename(archive / "old.csv")
    *_, fits, old, cell, verdict = verify(after_run, status=1).splitlines()
    assert fits == "fits.csv: it is missing from the archive"
    assert old == "old.csv: it is missing from the results"
    assert cell == "table1.csv, line 9 (tp=2.5), h_zn_time: 2.25 here, 2.26 in the archive"
    assert verdict.startswith("Not verified: 3 differences")

    verify(after_run, "--renew")
    tables = (archive.glob("*.csv"), after_run.results.glob("tables/*"))
    archived, computed = ({x.name: x.read_bytes() for x in paths} for paths in tables)
    assert archived == computed


def test_an_edited_result_fails_with_its_cell(after_run):
    table = after_run.results / "tables/table1.csv"
    table.write_text(table.read_text().replace("\n2.5,2.25,", "\n2.5,2.26,"))
    assert "h_zn_time: 2.26 here, 2.25 in the archive" in verify(after_run, status=1)


def test_other_settings_are_refused_before_any_job(after_run):
    assert "cannot change po_v" in verify(after_run, "--config", "po_v=0.2", status=2)
