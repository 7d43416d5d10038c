"""A part that TeX lacks costs only the PDF. Any other LaTeX error fails the run."""

import pytest

from pitune._paper.report.pdf import build_pdf

pytestmark = pytest.mark.needs("pdflatex")


def build(folder, body):
    tex = folder / "report.tex"
    tex.write_text(rf"\documentclass{{article}}\usepackage{{graphicx}}{body}\end{{document}}")
    build_pdf(tex, folder / "report.pdf")


def test_a_run_ends_well_without_the_pdf_and_the_next_one_tries_again(after_run):
    tex = after_run.results / "report.tex"
    tex.write_text(tex.read_text().replace(r"\begin{doc", r"\usepackage{absent}\begin{doc"))
    output = after_run.run()
    assert "No PDF: this TeX installation lacks absent.sty." in output
    assert "Report: results/report.html" in output
    assert not (after_run.results / "report.pdf").exists()
    assert after_run.planned() == {"build_pdf"}


@pytest.mark.parametrize(
    ("body", "name"),
    [
        (r"\usepackage[XY]{fontenc}\begin{document}", "xyenc.def"),
        (r"\begin{document}\font\x=absent10 \x a", "absent10"),
        (r"\pdfmapline{=cmr10 CMR10 <absent.pfb}\begin{document}a", "absent.pfb"),
    ],
)
def test_a_missing_font_is_named_too(tmp_path, capsys, monkeypatch, body, name):
    monkeypatch.setenv("MKTEXTFM", "0")
    build(tmp_path, body)
    assert f"lacks {name}." in capsys.readouterr().out.splitlines()[-1]


@pytest.mark.parametrize("body", [r"\undefined", r"\includegraphics{absent.pdf}"])
def test_any_other_error_is_a_failure(tmp_path, body):
    with pytest.raises(SystemExit, match="pdflatex failed"):
        build(tmp_path, r"\begin{document}" + body)
    assert not (tmp_path / "report.pdf").exists()
