import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from spikerecon.runners.markup import read_csv, write_csv
from spikerecon.runners.reported import PAPER_METHODS, reported
from spikerecon.runners.reports.frontier import on_frontier
from spikerecon.runners.reports.table import Table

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
BRIEF = ("timing.length=16", "timing.budget=0.2", "timing.repeats=2", "output=out")

# Appended to the report: works the controls as a reader would, and writes down what it sees.
PROBE = """<script>
addEventListener("load", async () => {
  const pick = (id, value) => {
    byId(id).value = value;
    byId(id).dispatchEvent(new Event(id == "position" ? "input" : "change", {bubbles: true}));
  };
  const seen = {scenes: [...byId("scene").options].map((option) => option.text), pictures: []};
  for (const scene of seen.scenes) for (const method of ["FSR", "Spikes"]) {
    pick("scene", scene); pick("left", method); seen.pictures.push(byId("left-picture").src);
  }
  pick("position", 25);
  seen.pictures = new Set(seen.pictures).size;
  seen.clip = byId("left-picture").style.clipPath;
  seen.right = byId("right-caption").textContent;
  seen.figures = [...document.querySelectorAll("figure img")].map((image) => image.naturalWidth > 0);
  document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";
});
</script>"""


def program(*names):
    for name in names:
        if found := shutil.which(name):
            return found
    pytest.skip(f"needs {names[0]} on the PATH")


def compile_tables(engine, folder, names, packages="booktabs,graphicx"):
    inputs = "".join(rf"\input{{{name}}}" for name in names)
    source = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{inputs}\end{{document}}"
    (folder / "page.tex").write_text(source, encoding="utf-8")
    done = subprocess.run(
        [program(engine), "-interaction=nonstopmode", "page.tex"], cwd=folder, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")
    return subprocess.check_output(
        [program("pdftotext"), "-enc", "UTF-8", "page.pdf", "-"], cwd=folder
    ).decode()


def test_without_data_it_runs_on_demo_and_reuses_its_timings(runner, tmp_path):
    arguments = ("paper", "methods=[tfp32,tfstp,fsr,ssr]", "demo.length=41", "pictured=1", *BRIEF)
    printed = runner(*arguments).out
    for words in (
        "demo (simulated)",
        "SpikeCityPCL is missing",
        "pku.root=DIR",
        "We assume",
        "offline2023, display",
    ):
        assert words in printed
    folder = tmp_path / "out"
    assert not (folder / "comparison.csv").exists()
    for figure in ("grid", "fsr_ssr", "segmentation", "speed_quality", "fpga_resolution"):
        assert np.ptp(Image.open(folder / f"{figure}.png").convert("L")) > 200
        assert (folder / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    table1 = pd.read_csv(folder / "table1.csv").query("metric == 'te'")
    assert (table1["count"] == 4).all() and table1["value"].between(table1["ci_low"], table1["ci_high"]).all()
    first = pd.read_csv(folder / "table2.csv")
    assert "by an earlier run" in runner(*arguments).out
    second = pd.read_csv(folder / "table2.csv")
    assert second["stored"].all() and not first["stored"].any()
    assert second[["fps", "date"]].equals(first[["fps", "date"]])


def test_the_car_excerpt_is_set_beside_the_papers_car(runner, shared, tmp_path):
    runner("paper", "methods=[tfi,tfp32,ssr]", f"pku.root='{shared / 'data/pku'}'", "pictured=0", *BRIEF)
    comparison = pd.read_csv(tmp_path / "out/comparison.csv")
    assert comparison["excerpt"].all() and set(comparison["dataset"]) == {"pku"}
    row = comparison.dropna(subset="scene").query("method == 'ssr' and metric == 'te'").iloc[0]
    assert row[["paper", "difference", "spearman"]].tolist() == pytest.approx([10.3, 0.336, 1], abs=0.002)
    assert "excerpt" in compile_tables(
        "pdflatex", tmp_path / "out", ["table1", "table2", "table3", "comparison"]
    )


def test_the_report_in_a_browser_with_awkward_names(runner, write_recording, tmp_path):
    browser = program("chromium", "chromium-browser", "google-chrome")
    names = [name for name in AWKWARD[:4] if os.name != "nt" or "<" not in name]
    for seed, name in enumerate(names):
        write_recording(tmp_path / "data/spikecity" / f"{name}.dat", seed)
    assert "no font" not in runner("paper", "methods=[fsr,ssr]", *BRIEF).err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert not re.search(r"""(src|href)=["']?(?!data:|["'])""", page)
    (tmp_path / "probe.html").write_text(page + PROBE, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    flags += ["--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    dom = subprocess.check_output(
        [browser, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()], timeout=200
    )
    seen = json.loads(unquote(dom.decode().split("SEEN")[1]))
    assert sorted(seen["scenes"]) == sorted(f"{name}, frame 24" for name in names)
    assert seen["pictures"] == 2 * len(names) and "75%" in seen["clip"] and seen["right"].startswith("SSR: ")
    assert seen["figures"] == [True] * 5


def test_a_given_root_must_exist_and_our_methods_stay_out(runner):
    assert "nowhere does not exist" in runner("paper", "pku.root=nowhere", fails=True).err
    assert "asr is not from the paper" in runner("paper", "methods=[asr]", fails=True).err


def test_names_stay_text_in_csv_html_and_latex(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"scene": AWKWARD, "value": -1.5}))
    cells = pd.read_csv(tmp_path / "a.csv", dtype=str, keep_default_na=False)
    assert not cells["scene"].str.match("[=+@-]").any() and set(cells["value"]) == {"-1.5"}
    assert read_csv(tmp_path / "a.csv", ["value"])["scene"].tolist() == AWKWARD
    table = Table(AWKWARD[3], ["Scene"], [[name] for name in [*AWKWARD, r"\input{x}", "[1]"]], AWKWARD)
    assert "<script" not in table.as_html()
    (tmp_path / "names.tex").write_text(table.as_latex(), encoding="utf-8")
    assert "U+8DEF" in compile_tables("pdflatex", tmp_path, ["names"])
    text = compile_tables("xelatex", tmp_path, ["names"], "booktabs,graphicx,xeCJK").replace(" ", "")
    for name in ("=1+1", "a_b&5%$x^2$#{~}", "<script>alert(1)", "路口[夜]", r"\input{x}"):
        assert name in text


def test_the_reported_figures_are_whole_and_the_papers(shared):
    figures = reported()
    assert figures["table"].value_counts().to_dict() == {
        "scenes": 147,
        "table1": 54,
        "table3": 20,
        "table2": 18,
    }
    source = (shared / "spec/paper.tex").read_text(encoding="utf-8")
    for _, triple in figures[figures["table"] == "scenes"].groupby(["scene", "method"]):
        assert "({}, {}, {})".format(*triple["value"]) in source
    assert tuple(figures["method"].unique()) == PAPER_METHODS


def test_the_frontier():
    assert on_frontier(np.array([1, 10, 5, 10]), np.array([9, 2, 2, 1])).tolist() == [
        True,
        True,
        False,
        False,
    ]


def test_timing_always_measures_and_keeps_to_its_budget(runner, write_recording, tmp_path):
    write_recording(tmp_path / "data/folder/a.dat")
    (tmp_path / "method").mkdir()
    (tmp_path / "method/slow.yaml").write_text("_target_: slow_method.Slow", encoding="utf-8")
    (tmp_path / "slow_method.py").write_text(
        "import time, numpy, spikerecon\n"
        "class Slow(spikerecon.Method):\n"
        "    def rates(self, stream, frames):\n"
        "        time.sleep(0.1 * len(frames))\n"
        "        return numpy.zeros((len(frames), *stream.shape[1:]))\n",
        encoding="utf-8",
    )
    common = ("--config-dir", ".", "dataset=folder", "methods=[tfp32,slow]")
    runner("eval", *common, "metrics=[te]", "pictured=0", "output=scored")
    for _ in range(2):
        printed = runner("timing", *common, "length=100", "budget=1", "scores=scored", "output=out").out
    timing = pd.read_csv(tmp_path / "out/timing.csv").set_index("method")
    assert not timing["stored"].any() and "100 frames (its 48 repeated)" in printed
    assert timing.loc["slow", "frames"] <= 3 and timing.loc["slow", "ms_per_frame"] >= 100
    assert (
        timing["fps"].between(timing["fps_low"], timing["fps_high"]).all() and (timing["peak_mb"] > 30).all()
    )
    assert (tmp_path / "out/speed_quality.png").is_file()


def test_a_network_without_weights_is_timed_and_says_so(runner, tmp_path):
    pytest.importorskip("torch", reason="needs [nn]")
    (tmp_path / "data/folder").mkdir(parents=True)
    np.save(tmp_path / "data/folder/a.npy", np.random.default_rng(0).random((50, 32, 32)) < 0.3)
    runner("timing", "method=ssml", "dataset=folder", "dataset.axes=THW", "budget=0.1", "output=out")
    row = pd.read_csv(tmp_path / "out/timing.csv").iloc[0]
    assert row["fps"] > 0 and "untrained weights" in row["note"]
