import re
from dataclasses import replace

import pandas as pd
import pytest

import spikerecon as sr
from spikerecon.methods.tfp import TFP
from spikerecon.reports.csv_files import read_csv, write_csv
from spikerecon.reports.table import Table

AWKWARD = [
    "=1+1",
    "a_b & 5% $x^2$ #{~}",
    "<script>alert(1)",
    "路口[夜]",
    "'=quoted",
    "-2",
    "@sum",
    "007",
    "NA",
]


@pytest.fixture
def results(scenes):
    return sr.evaluate(scenes, ["tfi", "ssr", "tfp32", "ssml"], metrics=["psnr", "te"], gamma=2.2)


pytestmark = pytest.mark.filterwarnings("ignore:SSML not scored")


def rows(latex):
    return [line.removesuffix(r" \\").split(" & ") for line in latex.splitlines() if line.endswith(r" \\")]


def test_the_usual_table_needs_no_editing(results, typeset):
    latex, psnr = results.latex(), results.summary.query("metric == 'psnr'")["value"].tolist()
    assert [row[:2] for row in rows(latex)] == [
        ["Method", r"PSNR $\uparrow$"],
        ["TFI", f"{psnr[0]:.2f}"],
        ["SSR", rf"\underline{{{psnr[1]:.2f}}}"],
        ["TFP-32", rf"\textbf{{{psnr[2]:.2f}}}"],
    ]
    assert r"\caption{Mean scores on scenes: 3 scenes, gain 0.6, gamma 2.2.}" in latex
    assert r"\label{tab:scenes}" in latex and re.search("(?m)^% SSML: unavailable", latex)
    assert "SSML" not in typeset(latex)


def test_every_form_fits_a_two_column_page(results, scenes, tmp_path, runner, write_set, typeset):
    results.save(tmp_path / "one", figure={"scenes": 0})
    sr.evaluate(
        scenes[:2], ["ssr", "lite"], metrics=["psnr"], name="other", pictured=0, output=tmp_path / "two"
    )
    both = sr.read_results(tmp_path / "one", tmp_path / "two")
    assert rows(both.latex())[0][1:] == [r"\multicolumn{2}{c}{scenes}", r"\multicolumn{1}{c}{other}"]
    assert rows(results.latex(per_scene=True, metrics="psnr"))[1] == ["Method", "a", "b", "c", "Mean"]
    ranged = results.latex(intervals=True)
    assert "the range over scenes" in ranged and "95" not in re.sub(r"\d*\.\d+", "", ranged)
    runner("timing", "methods=[ssr]", *write_set()[:-1], "budget=0.1", "length=16", "output=speed")
    costs = both.latex(columns=["parameters", "multiply_adds", "fps"], timing="speed", mark_others=True)
    by_method = {row[0]: [cell != "--" for cell in row[-3:]] for row in rows(costs)}
    assert (by_method["SSR"], by_method[r"Lite \dag{}"]) == ([False, False, True], [True, True, False])
    assert re.search(r"Frames/s: timed on a \(simulated\), 96x64, with .+ threads", costs)
    assert "MACs: for a frame of 96x64" in costs
    assert "Zhang" in typeset(both.latex(per_scene=True), ranged, costs)


def test_counts_appear_where_they_differ(scenes):
    results = sr.evaluate([replace(scenes[0], truths={}), *scenes[1:]], ["ssr"], metrics=["psnr", "te"])
    assert ["(n=2)" in cell for cell in rows(results.latex())[1]] == [False, True, False]


def test_markdown_and_the_console(results):
    assert re.search(r"(?m)^\| TFP-32 \| \*\*\d\d\.\d\d\*\* \|", results.markdown())
    wide = Table(
        "", ["Method", *(f"column {n}" for n in range(30))], [["SSR", *map(str, range(30))]]
    ).as_text()
    assert max(map(len, wide.splitlines())) <= 120 and wide.count("SSR") == 3 and wide.endswith("29")


def test_names_stay_text_in_csv_html_and_markdown(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"scene": AWKWARD, "value": -1.5}))
    cells = pd.read_csv(tmp_path / "a.csv", dtype=str, keep_default_na=False)
    assert not cells["scene"].str.match("[=+@-]").any() and set(cells["value"]) == {"-1.5"}
    assert read_csv(tmp_path / "a.csv", ["value"])["scene"].tolist() == AWKWARD
    table = Table(AWKWARD[2], ["Scene"], [[name] for name in [*AWKWARD, "a|b"]], AWKWARD, comments=["--><b>"])
    assert "<script" not in table.as_html() + table.as_markdown()
    assert r"a\|b" in table.as_markdown() and table.as_markdown().count("-->") == 1


@pytest.mark.parametrize(
    ("setting", "chinese"),
    [
        ({}, "U+8DEF"),
        ({"engine": "xelatex", "packages": "booktabs,graphicx,xeCJK", "sample": "路"}, "路口[夜]"),
    ],
)
def test_names_stay_text_in_latex(typeset, setting, chinese):
    names = [[name] for name in [*AWKWARD, r"\input{x}", "[1]"]]
    table = Table(AWKWARD[3], ["Scene"], names, AWKWARD, comments=["a\n\\input{y}"], label="tab:路 %")
    text = typeset(table.as_latex(), **setting).replace(" ", "")
    for name in (chinese, "=1+1", "<script>alert(1)", r"\input{x}", *["a_b&5%$x^2$#{~}"] * bool(setting)):
        assert name in text


def test_symbols_and_accents_are_typeset(typeset):
    table = Table("λ = 0.5 ± 2°, Δt ≤ 3 µs, x²", ["Scene"], [["Dvořák – Erdős"]], label="tab:路").as_latex()
    text = typeset(table)
    assert "λ" in text and "±" in text and "≤" in text and "U+" not in text
    assert r"\label{tab:u8def}" in table


def test_many_scenes_become_rows_and_pages(scenes, typeset):
    many = [replace(scenes[place % 3], name=f"scene{place:02d}") for place in range(40)]
    results = sr.evaluate(many, ["tfi", "ssr"], metrics=["psnr", "te"], keep_pictures=False)
    table = results.table(per_scene=True)
    assert table.header == ["Scene", "Metric", "TFI", "SSR"] and len(list(filter(None, table.rows))) == 82
    value = results.scores.query("scene == 'scene07' and method == 'ssr' and metric == 'psnr'")[
        "value"
    ].item()
    assert [cell.text for cell in table.rows[7]][::3] == ["scene07", f"{value:.2f}"] and table.rows[7][3].best
    text = typeset(table.as_latex())
    assert text.count("scene39") == 2 and text.count("Continued") == 1 and "The best is bold" in text


def test_a_row_is_renamed_by_its_label(scenes):
    methods = [TFP(window=8), TFP(window=16), "ssr"]
    results = sr.evaluate(scenes[:1], methods, metrics="psnr").rename({"TFP-8": "Short", "ssr": "Theirs"})
    assert [row[0] for row in rows(results.latex())] == ["Method", "Short", "TFP-16", "Theirs"]
    with pytest.raises(sr.SpikeReconError, match="no method matches 'fsr'"):
        results.rename({"fsr": "Other"})
