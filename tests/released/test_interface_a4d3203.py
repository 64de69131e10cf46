"""A program written against the release a4d3203 keeps working. Never take from these lists."""

import inspect
import subprocess
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from hydra import compose, initialize_config_module

import spikerecon as sr

ROOT = Path(__file__).parents[2]
LAYOUT = "height width padding offset flip bit_order axes key"
NETWORK = "checkpoint scale device"
#: The arguments that could be given by position, in their order, and then those given by name.
CALLS = {
    "reconstruct": ("stream method", "frames dtype"),
    "reconstruct_chunks": ("stream method", "frames dtype"),
    "score": ("image metric", "reference backend"),
    "check_method": ("method", ""),
    "motion_mask": ("stream frames", ""),
}
TARGETS = {
    "methods.asr.ASR": "",
    "methods.fsr.FSR": "max_duration",
    "methods.lite.Lite": "checkpoint",
    "methods.snm.SNM": "mode display",
    "methods.spk2img.Spk2ImgNet": NETWORK,
    "methods.ssml.SSML": f"{NETWORK} form blind_spot",
    "methods.ssr.SSR": "max_duration",
    "methods.tfi.TFI": "max_duration",
    "methods.tfi_gauss.GaussianTFI": "sigma",
    "methods.tfp.TFP": "window",
    "methods.tfstp.TFSTP": "rule display",
}
DATASETS = {
    "datasets.demo.Demo": "length seed",
    "datasets.folder.Folder": f"root gain join {LAYOUT}",
    "datasets.published.Pku": f"root gain join {LAYOUT}",
    "datasets.published.Reds": f"root gain join split {LAYOUT}",
    "datasets.published.SpikeCity": f"root gain join {LAYOUT}",
}
LAYOUT_FLAGS = "--no-flip --height --width --padding --offset --flip --bit-order --axes --key"
FLAGS = {
    "info": f"--json {LAYOUT_FLAGS}",
    "reconstruct": f"-o --output -m --method --option --frames --step --fps --gain --gamma --motion "
    f"{LAYOUT_FLAGS}",
    "score": "-r --reference -m --metric --backend -o --output",
    "simulate": "-o --output --frames-per-image --truth-every --height --width --gain --electrons "
    "--dark-current --fixed-pattern --seed",
    "merge": "folder",
    "check": "method",
}
CHOICE = "output method methods options threads"
SETTINGS = {
    "eval": f"{CHOICE} dataset metrics backend frames scenes gain gamma pictured shards shard",
    "timing": f"{CHOICE} dataset scene length repeats budget scores",
    "paper": "output pku spikecity demo metrics methods options backend frames pictured threads timing",
    "sweep": f"{CHOICE} speed light noise usual scenes length height width seed metrics backend pictures",
    "train": "output seed minutes device precision steps batch crop learning_rate",
    "fpga": "output methods height width frame_rate clock_mhz batch bus modules decoders decoder_pixels "
    "record_depth max_duration buffers verilog",
}


@pytest.mark.parametrize("name", CALLS)
def test_functions_keep_their_arguments(name):
    by_position, by_name = (text.split() for text in CALLS[name])
    parameters = inspect.signature(getattr(sr, name)).parameters
    assert list(parameters)[: len(by_position)] == by_position
    assert set(by_name) <= set(parameters)


@pytest.mark.parametrize("target", TARGETS)
def test_methods_keep_their_targets_and_the_order_of_their_options(target):
    kind, options = resolve_name(f"spikerecon.{target}"), TARGETS[target].split()
    assert issubclass(kind, sr.Method)
    assert list(inspect.signature(kind).parameters)[: len(options)] == options


@pytest.mark.parametrize("target", DATASETS)
def test_data_sets_keep_their_targets_and_options(target):
    assert set(DATASETS[target].split()) <= {it.name for it in fields(resolve_name(f"spikerecon.{target}"))}


@pytest.mark.parametrize("name", FLAGS)
def test_commands_keep_their_flags(name, command):
    assert set(FLAGS[name].split()) <= set(command(name, "--help").stdout.replace(",", " ").split())


@pytest.mark.parametrize("name", SETTINGS)
def test_runners_keep_their_settings(name):
    with initialize_config_module("spikerecon.conf", version_base="1.3"):
        assert set(SETTINGS[name].split()) <= set(compose(name))
    shown = subprocess.run(
        [sys.executable, "-m", f"runners.{name}", "--cfg", "job"], cwd=ROOT, capture_output=True, check=True
    )
    assert b"output: null" in shown.stdout


def test_a_program_with_every_public_name(tmp_path):
    @dataclass(frozen=True)
    class Mean(sr.Method):
        origin, tolerance = "external", 1e-5
        title, variant, radiometric = "Mean", "whole", True

        def rates(self, stream, frames):
            return np.repeat(stream.counts()[None] / len(stream), len(frames), 0).astype(np.float32)

        def pixels(self, stream, frames):
            return super().pixels(stream, frames)

        def chunks(self, stream, frames, dtype):
            yield from super().chunks(stream, frames, dtype)

        def reference(self, spikes):
            return np.repeat(spikes.mean(0)[None], len(spikes), 0)

        def prepare(self):
            return []

        def timing_stand_in(self):
            return None

    stream = sr.Camera(gain=0.5, seed=1).record(np.full((64, 16, 24), 0.5))
    np.save(tmp_path / "a.npy", stream.to_array())
    assert sr.load(tmp_path / "a.npy", flip=False).digest() == stream.digest()
    assert sr.SpikeStream.from_array(stream.to_array())[8:16].packed.shape == (8, 16, 3)
    sr.check_method(Mean())
    assert np.all(sr.reconstruct(stream, Mean(), frames=[3]) == 64)
    video = sr.reconstruct(stream, "fsr", max_duration=255)
    assert np.array_equal(np.concatenate(list(sr.reconstruct_chunks(stream, "fsr", max_duration=255))), video)
    live = sr.Live("tfp32", height=16, width=24)
    pictures = np.concatenate([live.push(stream), live.finish()])
    assert np.array_equal(pictures, sr.reconstruct(stream, "tfp32"))
    assert not sr.motion_mask(stream, [32]).any()
    assert sr.score(video[32], "psnr", reference=video[32] + 1) == pytest.approx(48.1308, abs=1e-4)
    assert issubclass(sr.SpikeReconWarning, UserWarning)
    with pytest.raises(sr.SpikeReconError):
        sr.reconstruct(stream, "absent")
