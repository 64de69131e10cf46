import dataclasses

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common import catalogue
from spikerecon.methods.lookup import get_method

NAMES = list(catalogue.entries("method"))
PUBLISHED = ("wgse", "bsf", "stir", "ssir", "spikeclip")
NEED_WEIGHTS = ("spk2img", "ssml", *PUBLISHED)


@pytest.mark.parametrize("name", NAMES)
def test_every_method_conforms(name):
    method = get_method(name)
    if name in NEED_WEIGHTS:
        pytest.importorskip("torch", reason="needs [nn]")
        method = method.timing_stand_in()
    sr.check_method(method)


@pytest.mark.parametrize("name", NAMES)
def test_each_file_lists_every_option_with_its_default(name):
    settings, method = dict(catalogue.entries("method")[name]), get_method(name)
    del settings["_target_"]
    defaults = {field.name: field.default for field in dataclasses.fields(method) if field.init}
    assert settings == defaults | ({"window": 64} if name == "tfp64" else {})
    ours = name in ("asr", "lite", "realtime", "tfi_gauss")
    assert method.origin == ("ours" if ours else "published" if name in PUBLISHED else "paper")


@pytest.mark.parametrize(
    ("name", "options", "per_pixel"),
    [
        *((name, {}, True) for name in ("tfi", "tfp32", "fsr", "ssr", "tfi_gauss", "tfstp", "snm")),
        *((name, {}, False) for name in ("asr", "lite", "realtime")),
        ("tfstp", {"display": True}, False),
        ("snm", {"display": True}, False),
        ("snm", {"mode": "camera_fix_1"}, False),
    ],
)
def test_which_methods_treat_each_pixel_alone(name, options, per_pixel):
    assert get_method(name, **options).per_pixel is per_pixel


class Spikes(sr.Method):
    def rates(self, stream, frames):
        return stream.to_array()[frames].astype(np.float32)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reference": lambda self, spikes: spikes * 0.9}, "differ from its reference"),
        ({"rates": lambda self, stream, frames: stream.to_array()[: len(frames)]}, "alone differ"),
        ({"pixels": lambda self, stream, frames: stream.to_array()[frames]}, "not its rates times 255"),
        (
            {"rates": lambda self, stream, frames: stream.to_array()[frames] + 0 * stream.to_array()[3]},
            "three frames",
        ),
        (
            {"per_pixel": True, "rates": lambda self, stream, frames: stream.to_array()[frames, ::-1, ::-1]},
            "marked per_pixel",
        ),
    ],
)
def test_the_suite_finds_faults(change, words):
    sr.check_method(Spikes())
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.check_method(type("Faulty", (Spikes,), change)())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "SSR"}, "unknown method 'SSR'; choose from asr, bsf, fsr"),
        ({"frames": [5]}, "frame 5 is out of range; choose from 0 to 4"),
        ({"frames": [-1]}, "frame -1 is out of range"),
        ({"frames": 2.5}, "frames must be a whole number"),
        ({"dtype": "float64"}, "dtype must be uint8"),
        ({"window": 3}, "ssr has no option 'window'; its options are: max_duration"),
        ({"method": "tfp32", "window": 0}, "window must be a whole number"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.reconstruct(sr.SpikeStream.from_array(np.ones((5, 2, 2))), **arguments)


def test_frames_come_in_the_order_asked():
    stream = sr.SpikeStream.from_array(np.random.default_rng(0).random((20, 3, 3)) < 0.4)
    assert np.array_equal(sr.reconstruct(stream, frames=[9, 2, 9]), sr.reconstruct(stream)[[9, 2, 9]])
    assert sr.reconstruct(stream, frames=[]).shape == (0, 3, 3)
