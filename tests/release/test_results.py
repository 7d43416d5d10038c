"""The tables of each release keep their columns and values, and its folders can be run again."""

import os
import shutil
import tarfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.checkout import Checkout, contents
from tests.release import compare
from tests.release.compare import assert_kept
from tests.release.record import FOLDER, VERSIONS


def _unpacked(version):
    with tarfile.open(FOLDER / f"{version}.tar.xz") as archive:
        return {x.name: (archive.extractfile(x).read(), x.mtime) for x in archive}


FILES = {version: _unpacked(version) for version in VERSIONS}
TABLES = [(x, name) for x in VERSIONS for name in FILES[x] if name.startswith("tables/")]
SEARCHED = ("optima", "tradeoff", "formulae", "formulae_check")
SEARCHED += ("load_optima", "robust_optima", "frontier")


@pytest.mark.parametrize(("version", "name"), TABLES)
def test_a_table_has_the_same_rows_columns_and_values(default_run, version, name):
    now = pd.read_csv(default_run.results / name)
    released = pd.read_csv(BytesIO(FILES[version][name][0]))
    assert list(now.columns[: released.shape[1]]) == list(released.columns)
    assert len(now) == len(released)
    searched = pd.Series(Path(name).stem in SEARCHED, released.index)
    if "tuning" in released:
        searched = released["tuning"].str.startswith("optimum")
    for kind, rows in released.groupby(searched):
        for column in rows:
            blank = "" if rows[column].dtype.kind == "O" else np.nan
            values = (x[column].fillna(blank).tolist() for x in (now.loc[rows.index], rows))
            # The formulae's own ISE is no optimum: it is held as their gains are.
            label = "h" if (name, column) == ("tables/formulae_check.csv", "ise") else column
            assert_kept(*values, compare.searched if kind else compare.exact, label)


def unpack(version, folder):
    for name, (data, time) in FILES[version].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        os.utime(folder / name, (time, time))
    (folder / "notes.txt").write_text("mine")


def test_a_folder_of_the_last_release_is_renewed_to_the_bytes_of_a_cold_run(default_run, tmp_path):
    """This is the suite's second whole run, so it is also `verify`, under a hostile name."""
    checkout = Checkout(tmp_path).fill()
    folder = checkout.path / 'it\'s $(touch oops); 50% & "résumé" #1'
    unpack(VERSIONS[-1], folder)
    config = checkout.path / "config.yaml"
    config.write_text(config.read_text().replace("po_v: 0.1", "po_v: 0.3"))

    output = checkout.run("--config", f"results_dir={folder.name}", module=["pitune", "verify"])
    tables = list(default_run.results.glob("tables/*"))
    assert output.endswith(f"Verified: all {len(tables)} tables agree with the archive.\n")
    assert contents(folder) == contents(default_run.results)
    final = [x for x in FILES[VERSIONS[-1]] if x.startswith(("report.", "figures/", "tables/"))]
    if not shutil.which("pdflatex"):
        final.remove("report.pdf")
    assert [name for name in final if not (folder / name).stat().st_size] == []
    assert (folder / "notes.txt").read_text() == "mine"
    assert not (checkout.path / "oops").exists()


def test_the_settings_of_the_last_release_plan_its_folder_anew(tmp_path):
    checkout = Checkout(tmp_path).fill()
    unpack(VERSIONS[-1], checkout.results)
    rules = {path.stem for path in checkout.path.glob("scripts/*.py")} - {"build_pdf"}
    assert checkout.planned("--configfile", "results/settings.yaml") >= rules


@pytest.mark.parametrize("version", VERSIONS[:2])
def test_a_folder_of_an_earlier_release_is_taken_over_and_nothing_in_it_is_trusted(
    default_run, tmp_path, version
):
    """Once its files are claimed and its stamps are gone, it is renewed as the folder above."""
    checkout = Checkout(tmp_path).fill()
    unpack(version, checkout.results)
    rules = {path.stem for path in checkout.path.glob("scripts/*.py")} - {"build_pdf"}
    assert checkout.planned() >= rules

    table = "results/tables/table2.csv"
    assert "made by an earlier version" in checkout.run(table, "--config", "tp=2.5")
    rows, expected = ((x.path / table).read_text().splitlines() for x in (checkout, default_run))
    assert len(set(rows) & set(expected)) == 2
    assert not list(checkout.results.glob("work/settings/*"))
    assert (checkout.results / "notes.txt").read_text() == "mine"
