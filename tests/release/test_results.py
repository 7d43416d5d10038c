"""The tables of each release keep their columns and values, and its folders can be run again."""

import os
import shutil
import signal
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


@pytest.mark.parametrize("version", VERSIONS[:1])
def test_a_released_folder_is_renewed_to_the_bytes_of_a_cold_run(default_run, tmp_path, version):
    """This is a whole run, so it also gets a hostile name and a kill."""
    checkout = Checkout(tmp_path).fill()
    folder = checkout.path / 'it\'s $(touch oops); 50% & "résumé" #1'
    for name, (data, time) in FILES[version].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        os.utime(folder / name, (time, time))
    (folder / "notes.txt").write_text("mine")

    arguments = ["--config", f"results_dir={folder.name}"]
    with checkout.start_until("draw_", *arguments) as first_try:
        os.killpg(first_try.pid, signal.SIGKILL)
    checkout.run(*arguments)

    assert contents(folder) == contents(default_run.results)
    final = [x for x in FILES[version] if x.startswith(("report.", "figures/", "tables/"))]
    if not shutil.which("pdflatex"):
        final.remove("report.pdf")
    assert [name for name in final if not (folder / name).stat().st_size] == []
    assert (folder / "notes.txt").read_text() == "mine"
    assert not (checkout.path / "oops").exists()
