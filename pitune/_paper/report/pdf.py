"""This module builds report.pdf in a temporary folder, so that TeX's own files stay out."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from pitune._common.files import replacing

_MOST_PASSES = 4  # Long tables settle their widths in the second or third pass.
# How TeX names a package, a font or a format that its installation lacks.
_LACKING = re.compile(
    r"^! .*[Ff]ile [`']([\w.-]+\.(?:sty|cls|clo|def|cfg|fd|ldf))' not found"
    r"|^! Font .*=([\w-]+).* not loadable: Metric \(TFM\) file not found"
    r"|^!pdfTeX error: .*\(file ([\w.-]+)\): (?:cannot open .* file|Font .* not found)"
    r"|^I can't find the format file `(.*)'",
    re.MULTILINE,
)


def build_pdf(tex: Path, out: Path) -> None:
    """Runs pdflatex until its references settle; exits with the end of its log if it fails.

    If TeX only lacks a part, the log's last line names it and `out` is left empty. Snakemake
    insists on an output; the run removes that one when it ends.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(tex, folder / "report.tex")
        (folder / "figures").symlink_to(tex.absolute().with_name("figures"))
        for _ in range(_MOST_PASSES):
            run = subprocess.run(
                ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"],
                cwd=folder,
                env=os.environ | {"SOURCE_DATE_EPOCH": "0", "max_print_line": "1000"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
            if run.returncode and (lacking := _LACKING.search(run.stdout)):
                print(run.stdout)
                print(
                    f"No PDF: this TeX installation lacks {''.join(lacking.groups(''))}. Install "
                    "it (Debian: apt install texlive-latex-recommended lmodern) and run again."
                )
                out.write_bytes(b"")
                return
            if run.returncode:
                cause = next((x for x in run.stdout.splitlines() if x.startswith("!")), "")
                raise SystemExit(f"{run.stdout[-1500:]}\npdflatex failed on {tex}. {cause}")
            if "Rerun" not in run.stdout:
                break
        print(run.stdout)
        with replacing(out) as scratch:
            shutil.copy(folder / "report.pdf", scratch)
