import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

import spikerecon as sr
from spikerecon.methods.lookup import get_method
from spikerecon.runners.launch import launch
from spikerecon.training.runs import trained_methods

pytest.importorskip("torch")

TINY = ("batch=1", "crop=4")


@pytest.fixture
def train(tmp_path, monkeypatch, capsys):
    """Run in this process, and return the path that is printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPIKERECON_THREADS", "1")
    monkeypatch.setattr("spikerecon.training.history._plot", lambda stem, history: None)

    def run(*arguments):
        launch("train", [*TINY, *arguments])
        return tmp_path / capsys.readouterr().out.strip()

    return run


def test_spk2img_trains_on_the_training_split_of_spike_reds(train, tmp_path, capsys):
    for split, clips in (("train", 2), ("test", 1)):
        for part in ("spike", "gt"):
            (tmp_path / "reds" / split / part).mkdir(parents=True)
        for clip in range(clips):
            (tmp_path / f"reds/{split}/spike/{clip}_key_id21.dat").write_bytes(
                (b"\x55" * 12500 + b"\xaa" * 12500) * 20 + b"\x55" * 12500
            )
            Image.new("L", (400, 250), 212).save(tmp_path / f"reds/{split}/gt/{clip}_key_id21.png")
    weights = train("method=spk2img", "dataset=reds", "dataset.root=reds", "steps=2")
    variant = get_method("spk2img", checkpoint=weights).variant
    assert "locally trained (2 steps on 2 recordings of reds/train)" in variant

    shutil.rmtree(tmp_path / "reds/train")
    for root in ("reds", "reds/test"):
        with pytest.raises(SystemExit):
            train("method=spk2img", "dataset=reds", f"dataset.root={root}", "steps=1")
        assert "has no split 'train'" in capsys.readouterr().err
    (tmp_path / "reds/test").rename(tmp_path / "unsplit")
    assert train("method=spk2img", "dataset=reds", "dataset.root=unsplit", "steps=1").is_file()


@pytest.mark.parametrize("form", ["standard", "full", "simple"])
def test_each_ssml_form_trains_on_unlabelled_recordings(train, tmp_path, form):
    (tmp_path / "mine").mkdir()
    np.save(tmp_path / "mine/scene.npy", sr.Camera().record(np.full((50, 16, 24), 0.5)).to_array())
    weights = train("method=ssml", f"method.form={form}", "dataset=folder", "dataset.root=mine", "steps=2")
    assert (
        get_method("ssml", checkpoint=weights).variant
        == f"{form}, locally trained (2 steps on 1 recording of folder)"
    )


@pytest.mark.parametrize("name", ["wgse", "bsf", "stir", "ssir"])
def test_the_loss_of_each_published_network_falls(train, tmp_path, name):
    (tmp_path / "mine/gt").mkdir(parents=True)
    np.save(tmp_path / "mine/flat.npy", sr.Camera(gain=1).record(np.full((41, 16, 24), 0.6)).to_array())
    Image.new("L", (24, 16), 153).save(tmp_path / "mine/gt/flat.png")
    # SSIR's batch norms need more than a few pixels, and its neurons learn slowly.
    settings = ["learning_rate=2e-4", *(["steps=30", "crop=16"] if name == "ssir" else ["steps=12"])]
    weights = train(f"method={name}", "dataset=folder", "dataset.root=mine", *settings)
    losses = np.loadtxt(weights.with_name("loss.csv"), delimiter=",", skiprows=1)[:, 1]
    assert losses[-3:].mean() < 0.9 * losses[:3].mean()
    method = get_method(name, checkpoint=weights)
    assert (weights.name, method.locally_trained, method.output_scale) == (f"{name}-local.pt", True, 1)


def test_the_manuals_module_trains_and_then_runs_from_the_same_file(train, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(Path(__file__).parents[2] / "docs/example", tmp_path, dirs_exist_ok=True)
    arguments = ["method=tiny", "output=tiny", "steps=60", "crop=16", "--config-dir", "."]
    weights, method = train(*arguments), get_method("method/tiny.yaml")
    assert method.prepare() == [weights] and method.locally_trained
    assert get_method("method/tiny.yaml", scale=None).output_scale == 0.6
    stream = sr.Camera(gain=0.3).record(np.ones((41, 16, 16)))
    assert sr.reconstruct(stream, method, frames=[20], dtype="float32").mean() == pytest.approx(0.3, abs=0.03)
    for change, message in [
        ("method.module.width=8", "belongs to a run with method.module="),
        ("method.checkpoint=a.pt", "method.checkpoint is not for training"),
        ("method.module._target_=torch.nn.Identity", "Identity has no parameters to train"),
    ]:
        with pytest.raises(SystemExit):
            train(change, *arguments)
        assert message in capsys.readouterr().err


def test_an_ablation_gives_methods_even_after_its_folder_has_moved(train, tmp_path, monkeypatch, write_set):
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(Path(__file__).parents[2] / "docs/example", tmp_path, dirs_exist_ok=True)
    data = [setting for setting in write_set() if setting.startswith("dataset")]
    swept = ["method.module.width=2,4", "loss=my_losses.charbonnier", "validation=[c]", "steps=2"]
    train("method=tiny", *swept, *data, "output=runs", "-m", "--config-dir", ".")
    methods = trained_methods((tmp_path / "runs").rename(tmp_path / "moved"))
    assert list(methods) == ["tiny (width=2)", "tiny (width=4)"]
    scores = sr.evaluate("in", methods, scenes=["c"], metrics=["psnr"]).scores.set_index("title")["value"]
    for title, settings in methods.items():
        record = yaml.safe_load(Path(settings["checkpoint"]).with_name("training.yaml").read_bytes())
        assert (record["settings"]["loss"], record["data"]) == ("charbonnier", "2 recordings of folder")
        assert scores[title] == pytest.approx(record["outcome"]["best_psnr"], abs=1e-3)


def test_a_run_of_an_earlier_release_is_extended_but_not_under_a_new_option(
    train, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(Path(__file__).parents[2] / "docs/example", tmp_path, dirs_exist_ok=True)
    released = Path(__file__).parents[1] / "released"
    shutil.copytree(released / "cac71ae/trained", tmp_path / "old")
    data = ["dataset=folder", f"dataset.root={(released / 'cac71ae/data').as_posix()}"]
    arguments = ["method=tiny", *data, "steps=3", "crop=16", "output=old", "--config-dir", "."]
    with pytest.raises(SystemExit):
        train("+method.warm_up=1", *arguments)
    assert "a run with method.warm_up=0, not 1" in capsys.readouterr().err
    assert get_method("method/tiny.yaml", checkpoint=train(*arguments)).variant.startswith(
        "locally trained (3"
    )


def test_a_killed_process_resumes_to_the_same_weights(train, tmp_path):
    arguments = ["method=ssml", "method.form=simple", "steps=12"]
    script = (
        "from spikerecon.runners.launch import launch\n"
        "from spikerecon.training import loop\n"
        "loop.SAVE_EVERY_SECONDS = 0; launch('train')"
    )
    with subprocess.Popen([sys.executable, "-c", script, *TINY, *arguments, "output=cut"]) as process:
        while process.poll() is None and not (tmp_path / "cut/training-state.pt").exists():
            time.sleep(0.005)
        process.kill()
    assert (tmp_path / "cut/training-state.pt").exists() and not (tmp_path / "cut/ssml-local.pt").exists()

    from spikerecon.methods.networks.checkpoints import Checkpoint

    resumed, whole = (Checkpoint.read(train(*arguments, f"output={it}")).tensors for it in ("cut", "whole"))
    assert all(resumed[key].equal(whole[key]) for key in whole)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "no method is named; give method= one of "),
        (["method=tfi"], "tfi has nothing to train"),
        (
            ["method=all"],
            "give method= one of bsf, lite, spk2img, ssir, ssml, stir, wgse",
        ),
        (["method=bsf", "method.intervals=authors"], "method.intervals is not for training"),
        (["method=ssml", "steps=0"], "steps must be a whole number of at least 1, not 0"),
        (["method=ssml", "minutes=soon"], "minutes must be a number above zero"),
        (["method=ssml", "precision=half"], "choose from float32, bfloat16"),
        (["method=ssml", "method.device=gpu"], "device 'gpu' cannot be used"),
        (["method=ssml", "device=gpu:1"], "device 'gpu:1' cannot be used"),
        (["method=ssml", "dataset=null"], "takes a name, not null"),
        (["method=ssml", "method.checkpoint=old.pt"], "to resume a run, repeat its output="),
    ],
)
def test_mistakes_get_one_line_and_no_folder(train, tmp_path, capsys, arguments, message):
    with pytest.raises(SystemExit):
        train(*arguments)
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "outputs").exists()


def test_an_ablation_goes_from_training_to_a_table_in_two_commands(runner, write_set, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "docs/example", tmp_path, dirs_exist_ok=True)
    data = write_set(names="a")
    settings = ("method=tiny", "steps=1", "batch=1", "crop=16", *data[:-1])
    runner("train", "--config-dir", ".", "-m", "method.module.width=4,2", *settings, "output=runs")
    runner("eval", "trained=runs", "metrics=[psnr]", *data, "output=table")
    printed = runner("report", "table", "-o", "paper", "--rename", "tiny (width=2)=Small").out
    assert [line.rsplit(None, 1)[0] for line in printed.splitlines()[3:5]] == ["Small", "tiny (width=4)"]
