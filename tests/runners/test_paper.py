from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from spikerecon.evaluation import stopwatch, timings
from spikerecon.evaluation.methods import choose_methods
from spikerecon.evaluation.store import Store
from spikerecon.methods.ssr import SSR
from spikerecon.reports.frontier import on_frontier
from spikerecon.reports.reported import PAPER_METHODS, reported
from spikerecon.reports.speed_table import speed_table

BRIEF = ("timing.length=16", "timing.budget=0.2", "timing.repeats=2", "output=out")


def test_without_data_it_runs_on_demo_and_reuses_its_timings(runner, tmp_path):
    arguments = ("paper", "methods=[tfstp,fsr,ssr]", "demo.length=41", "pictured=1", *BRIEF)
    printed = runner(*arguments).out
    for words in ("demo (simulated)", "SpikeCityPCL is missing", "pku.root=DIR", "We assume"):
        assert words in " ".join(printed.split())
    assert "offline2023, display" in (tmp_path / "out/table1.tex").read_text(encoding="utf-8")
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


def test_the_car_excerpt_is_set_beside_the_papers_car(runner, shared, tmp_path, typeset):
    runner("paper", "methods=[tfi,tfp32,ssr]", f"pku.root='{shared / 'data/pku'}'", "pictured=0", *BRIEF)
    comparison = pd.read_csv(tmp_path / "out/comparison.csv")
    assert comparison["excerpt"].all() and set(comparison["dataset"]) == {"pku"}
    row = comparison.dropna(subset="scene").query("method == 'ssr' and metric == 'te'").iloc[0]
    assert row[["paper", "difference", "spearman"]].tolist() == pytest.approx([10.3, 0.336, 1], abs=0.002)
    ranked = pd.read_csv(tmp_path / "out/derived.csv").query("metric == 'psnr'")
    assert ranked["rank"].tolist() == [3, 2, 1] and set(ranked["truth"]) == {"derived"}
    agreement = (tmp_path / "out/derived.tex").read_text(encoding="utf-8")
    assert "TE in our Table I & SSR & SSR & yes & +1.00 & 3" in agreement
    assert "TE in the paper's Table I & SSR & SSR & partly & +0.50 & 3" in agreement
    assert "derived" not in (tmp_path / "out/table1.tex").read_text(encoding="utf-8")
    names = ("table1", "table2", "table3", "comparison", "derived")
    text = typeset(*((tmp_path / f"out/{name}.tex").read_text(encoding="utf-8") for name in names))
    assert "excerpt" in text and "SPIKERECON" not in text and "pip" not in text


def test_namesakes_in_both_sets_keep_a_picture_each(runner, write_recording, tmp_path):
    for seed, name in enumerate(("pku", "spikecity")):
        write_recording(tmp_path / f"data/{name}/train.dat", seed)
    runner("paper", "methods=[fsr,ssr]", "metrics=[te]", *BRIEF)
    pictures = pd.read_csv(tmp_path / "out/scores.csv")["picture"].unique()
    assert len({(tmp_path / "out" / name).read_bytes() for name in pictures}) == 4
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("<figure") == 5


def test_a_given_root_must_exist_and_our_methods_stay_out(runner):
    assert "nowhere does not exist" in runner("paper", "pku.root=nowhere", fails=True).err
    assert "asr is not from the paper" in runner("paper", "methods=[asr]", fails=True).err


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
    assert row["parameters"] == 1_192_287 and row["multiply_adds"] > row["parameters"]


def test_a_timing_on_a_gpu_has_the_gpus_name_memory_and_key(scenes, monkeypatch):
    torch = pytest.importorskip("torch")

    @dataclass(frozen=True)
    class Placed(SSR):
        device: str = "cuda"

    def ask(folder, request):
        return stopwatch.measure(request, np.load(folder / "input.npy")) | {"date": "today"}

    def timed(gpu):
        monkeypatch.setattr(torch.cuda, "get_device_name", lambda device: gpu)
        methods = [replace(chosen, is_known=True) for chosen in choose_methods([Placed()])]
        return timings.time_methods(methods, "scenes", scenes, timings.Rules(8, 1, 1), Store(), reuse=True)

    monkeypatch.setattr(timings, "_ask", ask)
    monkeypatch.setattr(stopwatch, "build_method", lambda name, settings: Placed())
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "max_memory_allocated", lambda device: 123e6)
    runs = [timed(gpu) for gpu in ("A100", "A100", "H100")]
    assert [run["stored"][0] for run in runs] == [False, True, False]
    text = speed_table(runs[2]).as_text()
    assert "H100 for Placed" in " ".join(text.split()) and "123 on the GPU" in text
