import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from spikerecon.evaluation.store import Entry, Store

# It logs each real reconstruction, and waits at the second while the file `hold` exists.
METHOD = """
import time
from dataclasses import dataclass
from pathlib import Path
import spikerecon as sr
from helper_of_logged import WINDOW

@dataclass(frozen=True)
class Logged(sr.Method):
    shift: int = 0

    def rates(self, stream, frames):
        if stream.shape[1] == 250:
            with Path("log").open("a") as log:
                log.write("x")
            while Path("hold").exists() and len(Path("log").read_text()) > 1:
                time.sleep(0.05)
            assert not Path("fail").exists()
        return sr.reconstruct(stream, "tfp32", window=WINDOW + self.shift, frames=frames, dtype="float32")
"""
JOB = ("eval", "--config-dir", ".", "methods=[logged,ssr]", "dataset=folder", "pictured=0", "metrics=[te]")


@pytest.fixture(autouse=True)
def project(tmp_path, write_recording):
    for seed in range(3):
        write_recording(tmp_path / f"data/folder/{seed}x.dat", seed)
    (tmp_path / "method").mkdir()
    (tmp_path / "method/logged.yaml").write_text("_target_: logged.Logged\nshift: 0", encoding="utf-8")
    (tmp_path / "logged.py").write_text(METHOD, encoding="utf-8")
    (tmp_path / "helper_of_logged.py").write_text("WINDOW = 9", encoding="utf-8")


def calls(tmp_path):
    return len((tmp_path / "log").read_text()) if (tmp_path / "log").exists() else 0


def tables(folder):
    return [(folder / name).read_bytes() for name in ("scores.csv", "summary.csv", "summary.tex")]


def start(tmp_path, *overrides):
    return subprocess.Popen([sys.executable, "-m", "spikerecon", *JOB, *overrides], cwd=tmp_path)


@pytest.fixture
def undisturbed(runner, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("SPIKERECON_STORE", str(tmp_path / "another store"))
        runner(*JOB, "output=undisturbed")
    (tmp_path / "log").unlink()
    return tables(tmp_path / "undisturbed")


def test_only_what_changed_is_computed_again(runner, tmp_path, write_recording):
    runner(*JOB, "output=a")
    runner(*JOB, "output=b")
    assert tables(tmp_path / "a") == tables(tmp_path / "b")
    assert calls(tmp_path) == 3 + 1  # one picture is made again, to show that the others still hold
    assert "5 of 6 pictures came from the store" in runner(*JOB[:-1], "output=c").out  # more metrics
    (tmp_path / "data/folder/0x.dat").rename(tmp_path / "data/folder/renamed.dat")
    assert "5 of 6 pictures" in runner(*JOB, "output=d").out
    write_recording(tmp_path / "data/folder/renamed.dat", 3)
    assert "3 of 6 pictures" in runner(*JOB, "output=e").out
    assert "3 of 6 pictures" in runner(*JOB, "+options.logged.shift=1", "output=f").out


def test_the_store_can_be_turned_off(runner, tmp_path):
    store = Path(os.environ["SPIKERECON_STORE"])
    runner(*JOB, "store=false", "output=a")
    assert not list(store.iterdir())
    runner(*JOB, "output=a")
    assert "0 of 6 pictures" in runner(*JOB, "store=false", "output=a").out


def test_an_edited_method_recomputes_only_itself(command, tmp_path):
    command(*JOB, "output=a")
    (tmp_path / "helper_of_logged.py").write_text("WINDOW = 11", encoding="utf-8")
    command(*JOB, "output=b")
    stored = pd.read_csv(tmp_path / "b/times.csv").groupby("method")["stored"].sum()
    assert stored.to_dict() == {"logged": 0, "ssr": 3}


def test_the_grid_is_drawn_again_only_when_it_changes(runner, tmp_path, monkeypatch, write_recording):
    job = ("eval", "method=ssr", "dataset=folder", "metrics=[te]", "pictured=1")
    runner(*job, "output=a")
    with monkeypatch.context() as patch:
        patch.delattr("spikerecon.reports.grid.draw_grid")
        runner(*job, "output=b")
    write_recording(tmp_path / "data/folder/0x.dat", 3)
    runner(*job, "output=c")
    first, repeated, changed = ((tmp_path / name / "grid.png").read_bytes() for name in "abc")
    assert first == repeated != changed


def test_failures_are_not_stored(runner, tmp_path, undisturbed):
    (tmp_path / "fail").touch()
    assert "AssertionError" in runner(*JOB, "output=a").out
    (tmp_path / "fail").unlink()
    runner(*JOB, "output=a")
    assert tables(tmp_path / "a") == undisturbed


def test_a_killed_run_resumes(runner, tmp_path, undisturbed):
    (tmp_path / "hold").touch()
    process = start(tmp_path, "output=a")
    while calls(tmp_path) < 2 and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    process.wait()
    assert not (tmp_path / "a/scores.csv").exists()
    (tmp_path / "hold").unlink()
    runner(*JOB, "output=a")
    assert calls(tmp_path) == 5  # the scene that was under way is done twice, and the first is confirmed
    assert tables(tmp_path / "a") == undisturbed


def test_two_runs_share_a_store(tmp_path, undisturbed):
    processes = [start(tmp_path, f"output={name}") for name in "ab"]
    assert [process.wait() for process in processes] == [0, 0]
    assert tables(tmp_path / "a") == tables(tmp_path / "b") == undisturbed


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-3], lambda b: b[:-3] + bytes([b[-3] ^ 1]) + b[-2:]]
)
def test_damaged_entries_are_computed_again(runner, tmp_path, undisturbed, damage):
    runner(*JOB, "output=a")
    for path in Path(os.environ["SPIKERECON_STORE"]).glob("v1/*/*/*"):
        path.write_bytes(damage(path.read_bytes()))
    runner(*JOB, "output=b")
    runner(*JOB, "output=c")
    assert calls(tmp_path) == 7
    assert tables(tmp_path / "b") == tables(tmp_path / "c") == undisturbed


def fill_disk(patch, folder):
    real = Path.write_bytes

    def write_half(path, content):
        if path.absolute().is_relative_to(folder):
            real(path, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, content)

    patch.setattr(Path, "write_bytes", write_half)


def test_a_full_store_costs_only_time(runner, tmp_path, undisturbed, monkeypatch):
    store = Path(os.environ["SPIKERECON_STORE"])
    fill_disk(monkeypatch, store)
    assert runner(*JOB, "output=a").err.count("No space left on device") == 1
    assert tables(tmp_path / "a") == undisturbed
    assert not [path for path in store.rglob("*") if path.is_file()]


def test_a_full_output_disk_harms_nothing(runner, tmp_path, undisturbed, monkeypatch):
    with monkeypatch.context() as patch:
        fill_disk(patch, tmp_path / "undisturbed")
        assert "No space left on device" in runner(*JOB, "output=undisturbed", fails=True).err
    assert tables(tmp_path / "undisturbed") == undisturbed
    assert not list(tmp_path.rglob(".partial*"))


def test_an_entry_of_format_1_opens():
    shutil.copytree(
        Path(__file__).parents[1] / "released/a4d3203/minimal-store", Store().folder, dirs_exist_ok=True
    )
    assert Store().get("pictures", "ab" * 32) == Entry({"seconds": 0.5}, b"content")


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_parts_from_a_launcher_merge_into_the_same_tables(command, runner, tmp_path, launcher):
    pytest.importorskip(
        f"hydra_plugins.hydra_{launcher.removesuffix('_local')}_launcher", reason="needs [cluster]"
    )
    options = ("dataset=folder", "metrics=[te]", "pictured=2")
    spread = (f"hydra/launcher={launcher}", "method=fsr,tfi", "shards=2", "shard=0,1")
    command("eval", "-m", *spread, *options, "output=spread")
    runner("merge", "spread")
    runner("eval", "methods=[fsr,tfi]", *options, "output=whole")
    assert pd.read_csv(tmp_path / "whole/times.csv")["stored"].all()
    assert tables(tmp_path / "spread")[1:] == tables(tmp_path / "whole")[1:]
    spread, whole = (pd.read_csv(tmp_path / name / "scores.csv") for name in ("spread", "whole"))
    pd.testing.assert_frame_equal(spread.drop(columns="picture"), whole.drop(columns="picture"))
    assert (tmp_path / "spread/grid.png").read_bytes() == (tmp_path / "whole/grid.png").read_bytes()
    runs = list(tmp_path.glob("spread/parts/*/run.yaml"))
    assert len(runs) == 4 and all("threads: 1" in run.read_text(encoding="utf-8") for run in runs)

    runs[0].unlink()
    assert "is not a whole eval result" in runner("merge", "spread", fails=True).err
    shutil.rmtree(runs[0].parent)
    assert "lacks shard" in runner("merge", "spread", fails=True).err


def test_the_slurm_configuration_composes(runner):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher", reason="needs [cluster]")
    printed = runner("eval", "hydra/launcher=slurm", "--cfg", "hydra", "-p", "hydra.launcher").out
    assert "SlurmLauncher" in printed and "cpus_per_task: 2" in printed
