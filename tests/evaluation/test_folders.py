"""Nothing that was written is lost by writing something else."""

import os

import pytest

import spikerecon as sr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def run(runner, write_set, tmp_path):
    runner("eval", "methods=[tfi,ssr]", "metrics=[psnr]", *write_set(), "output=run")
    return tmp_path / "run"


@pytest.mark.parametrize("moves", [0, 1, 12, 25])
def test_ctrl_c_during_a_rerun_keeps_the_earlier_result(run, scenes, monkeypatch, moves):
    def replace(source, target, real=os.replace):
        if ".spikerecon-swap" in f"{source}{target}" and next(countdown, 0) == 1:
            raise KeyboardInterrupt
        real(source, target)

    before, countdown = contents(run), iter([0] * moves + [1])
    results = sr.evaluate(scenes, ["fsr"], metrics=["te"], pictured=0)
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        results.save(run)
    assert contents(run) == before


def test_other_commands_do_not_replace_a_runs_files_or_a_sets_truths(run, runner, tmp_path):
    (tmp_path / "in/spike").mkdir()
    for path in (tmp_path / "in").glob("*.*"):
        path.rename(tmp_path / "in/spike" / path.name)
    before = contents(tmp_path)
    for command, words in (
        ("report run -o run --methods ssr", "holds a saved run"),
        ("score in/gt -m te -o run/scores.csv", "holds a saved run"),
        ("reconstruct in/spike -m tfi -o in/gt/{name}.png", "is a true picture"),
        ("reconstruct in/spike/a.dat -m tfi -o in/gt/a.png", "is a true picture"),
    ):
        assert words in runner(*command.split(), fails=True).err
    assert contents(tmp_path) == before
    runner("report", "run", "-o", "run", "--caption", "Anew.")
    assert "Anew." in (run / "summary.md").read_text(encoding="utf-8")


def test_a_timing_beside_the_scores_keeps_their_record(run, runner, write_set):
    before = contents(run)
    runner("timing", "method=tfi", *write_set()[:-1], "length=8", "repeats=1", "output=run")
    assert contents(run).items() > before.items() and (run / "timing.yaml").is_file()


def test_the_scores_are_saved_when_a_figure_fails(runner, write_set, monkeypatch):
    monkeypatch.setattr("spikerecon.reports.grid.draw_grid", lambda plan: 1 / 0)
    printed = runner("eval", "method=ssr", "metrics=[psnr]", *write_set()[:-1], "output=out", fails=True)
    assert "the scores are in out" in printed.err and "ZeroDivisionError" in printed.err
    assert sr.read_results("out").scores["value"].count() == 3


def test_a_part_whose_rerun_failed_is_kept_but_not_merged(runner, write_set, tmp_path):
    settings = ("eval", "method=tfi", "metrics=[te]", *write_set(), "shards=2")
    for shard in range(2):
        runner(*settings, f"shard={shard}", f"output=out/{shard}")
    runner(*settings, "scenes=[moon]", "output=out/0", fails=True)
    assert len(sr.read_results("out/0").scores) == 2
    assert "did not finish" in runner("merge", "out", fails=True).err
    runner(*settings, "output=out/0")
    runner("merge", "out")
