"""Multiruns, merging, and a folder that is written twice."""

import os
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import spikerecon as sr

EXAMPLE = Path(__file__).parents[2] / "docs/example"


@pytest.fixture
def triangle(write_set, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    return "eval", "--config-dir", ".", "method=triangle", "metrics=[psnr]", *write_set()


def test_an_ablation_merges_into_rows_labelled_in_its_order(runner, triangle, tmp_path):
    runner(*triangle, "-m", "method.reach=16,4,8", "output=out")
    printed = runner("merge", "out").out
    assert [line.split()[1] for line in printed.splitlines() if line.startswith("Triangle")] == [
        "(reach=16)",
        "(reach=4)",
        "(reach=8)",
    ]
    assert pd.read_csv(tmp_path / "out/summary.csv")["rank"].tolist() == [1, 3, 2]


def test_shards_with_unlike_options_are_refused(runner, triangle):
    for shard, reach in enumerate((2, 16)):
        runner(*triangle, f"method.reach={reach}", "shards=2", f"shard={shard}", f"output=out/{shard}")
    assert "triangle lacks shard 1, and its options" in runner("merge", "out", fails=True).err
    with pytest.raises(sr.SpikeReconError, match="incomplete"):
        sr.read_results("out/0", "out/1")


def test_a_recording_added_between_shards_is_refused(runner, triangle, write_set):
    runner(*triangle, "shards=2", "shard=0", "output=out/0")
    write_set(names="0")
    runner(*triangle, "shards=2", "shard=1", "output=out/1")
    assert "different lists of scenes" in runner("merge", "out", fails=True).err


def test_more_shards_than_scenes(runner, triangle):
    runner(*triangle, "-m", "shards=4", "shard=range(4)", "output=out")
    assert sr.read_results("out").scores["scene"].tolist() == list("abc")


def test_every_failed_part_is_named(runner, write_set, tmp_path):
    settings = [setting for setting in write_set() if "root" not in setting]
    (tmp_path / "empty.dat").touch()
    roots = "dataset.root=empty.dat,in/a.dat,gone.dat"
    printed = runner("eval", "-m", "method=tfi", *settings, roots, "output=out", fails=True).err
    assert "2 of 3 parts failed" in printed and "scores are in" in printed
    first, second = (line for line in printed.splitlines() if line.startswith("failed: "))
    assert "dataset.root=empty.dat" in first and "is empty" in first and "gone.dat does not exist" in second


@pytest.mark.skipif(os.name == "nt", reason="Slurm does not run on Windows")
def test_a_job_that_sbatch_refuses(command, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher", reason="needs [cluster]")
    for name in ("sbatch", "srun"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'sbatch: error: invalid partition' >&2\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = command("eval", "-m", "hydra/launcher=slurm", "method=tfi,ssr", env=path, fails=True)
    assert "invalid partition" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    "form", [{"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}, {"encoding": "utf-8-sig"}]
)
def test_a_part_that_a_spreadsheet_saved_again(runner, triangle, tmp_path, form):
    runner(*triangle, "output=out/part")
    before, path = sr.read_results("out/part").summary["value"].item(), tmp_path / "out/part/scores.csv"
    table = pd.read_csv(path)
    table.to_csv(path, index=False, **form)
    runner("merge", "out")
    assert sr.read_results("out").summary["value"].item() == pytest.approx(before)
    table.drop(columns="frame").to_csv(path, index=False)
    assert "has no column 'frame'" in runner("merge", "out", fails=True).err


def test_a_row_that_was_added_is_no_method(runner, triangle, tmp_path):
    runner(*triangle, "output=out")
    before, path = sr.read_results("out").summary, tmp_path / "out/scores.csv"
    text = path.read_text(encoding="utf-8")
    empty = "," * text.partition("\n")[0].count(",") + "\n"
    path.write_text(text + empty, encoding="utf-8")
    assert sr.read_results("out").summary.equals(before)
    path.write_text(f"{text}Total{empty}", encoding="utf-8")
    with pytest.raises(sr.SpikeReconError, match="a row without a method"):
        sr.read_results("out")


def test_a_second_run_leaves_only_its_own_files_and_the_users(runner, write_set, tmp_path):
    def files(folder):
        return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}

    *settings, _ = ("eval", "metrics=[te]", *write_set())
    runner(*settings, "methods=[tfi,ssr]", "frames=[3,30]", "output=twice")
    own = {"notes.txt", "pictures/simulated/a/mine_0030.png"}
    for name in own:
        (tmp_path / "twice" / name).write_text("mine")
    for name in ("twice", "once"):
        runner(*settings, "method=fsr", "scenes=[a]", "pictured=0", f"output={name}")
    assert files(tmp_path / "twice") == files(tmp_path / "once") | own


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("True", "WAHR").replace("False", "FALSCH"),
        lambda text: text.replace(",", " , ", 40).replace("\nfolder", "\n folder", 1),
    ],
)
def test_other_words_for_true_and_spaces_around_cells(runner, write_set, tmp_path, edit):
    runner("eval", "method=tfi", "metrics=[psnr]", *write_set(), "output=out")
    before, path = sr.read_results("out").scores, tmp_path / "out/scores.csv"
    text = path.read_text(encoding="utf-8")
    path.write_text(edit(text), encoding="utf-8")
    assert sr.read_results("out").scores.equals(before) and before["simulated"].all()
    for edited, words in (
        (text.replace("True", "TOSI", 1), "'TOSI' as simulated in line 2"),
        (text + text.splitlines()[1], "two rows for TFI on a"),
    ):
        path.write_text(edited, encoding="utf-8")
        with pytest.raises(sr.SpikeReconError, match=words):
            sr.read_results("out")


NETWORK = """
from torch import nn
class Net(nn.Module):
    def forward(self, spikes):
        return spikes[:, FIRST:].mean(1)
"""


@pytest.mark.parametrize("pieces", [("shards=2 shard=0", "shards=2 shard=1"), ("scenes=[a]", "scenes=[b]")])
def test_a_network_that_was_edited_between_parts_is_refused(runner, write_set, tmp_path, monkeypatch, pieces):
    pytest.importorskip("torch")
    (tmp_path / "method").mkdir()
    (tmp_path / "method/net.yaml").write_text(
        "_target_: spikerecon.TorchMethod\nmodule: {_target_: edited_net.Net}"
    )
    for part, (piece, first) in enumerate(zip(pieces, ("0", "10"), strict=True)):
        (tmp_path / "edited_net.py").write_text(NETWORK.replace("FIRST", first))
        monkeypatch.delitem(sys.modules, "edited_net", raising=False)
        settings = ("method=net", "metrics=[psnr]", *write_set(), *piece.split())
        runner("eval", "--config-dir", ".", *settings, f"output=out/{part}")
    assert re.search("code (of Net )?differ", runner("merge", "out", fails=True).err)


def test_sets_are_told_apart_by_their_recordings(write_set, tmp_path):
    def run(output, folder, method, **settings):
        sr.evaluate(tmp_path / folder, method, metrics="te", pictured=0, output=tmp_path / output, **settings)
        return tmp_path / output

    for folder, names in (
        ("one/test", "ab"),
        ("swapped/test", "ba"),
        ("other/test", "cd"),
        ("copy/test", "ab"),
    ):
        write_set(folder, names)
    first = run("first", "one/test", "tfi", scenes="a")
    for folder in ("swapped/test", "other/test"):
        with pytest.warns(sr.SpikeReconWarning, match="second is of other recordings than test"):
            both = sr.read_results(first, run("second", folder, "ssr"))
        assert both.summary[["dataset", "rank"]].to_numpy().tolist() == [["test", 1], ["test #2", 1]]
    same = sr.read_results(first, run("third", "copy/test", "tfi", scenes="b"))
    assert same.summary[["dataset", "count"]].to_numpy().tolist() == [["folder", 2]]


def test_runs_against_different_truths_are_refused(scenes, tmp_path):
    other = replace(scenes[0], truths={30: scenes[0].truths[30]() ^ 1})
    for method, scene in (("tfi", scenes[0]), ("ssr", other)):
        sr.evaluate([scene], method, metrics="psnr", pictured=0, output=tmp_path / method)
    with pytest.raises(sr.SpikeReconError, match="disagree in truth"):
        sr.read_results(tmp_path / "tfi", tmp_path / "ssr")
