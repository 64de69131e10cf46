import json
import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import spikerecon as sr
from spikerecon.datasets.mosaic import PATTERNS
from spikerecon.datasets.saving import read_saved, save
from spikerecon.datasets.simulation.note import read_note

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")
SUFFIXES = pytest.mark.parametrize("suffix", [".dat", ".npz"])


def noise(*shape, rate=0.3):
    return sr.SpikeStream.from_array(np.random.default_rng(0).random(shape) < rate)


@SUFFIXES
@given(st.tuples(*[st.integers(1, 40)] * 3), st.sampled_from([0, 0.3, 1]), st.sampled_from([None, *PATTERNS]))
@example((1, 1, 1), 1, None)
@example((3, 500, 800), 0.3, None)
@example((1, 1000, 1000), 0.3, None)
def test_any_stream_comes_back_equal_with_no_options(tmp_path, suffix, shape, rate, pattern):
    stream = noise(*shape, rate=rate).with_bayer(pattern if min(shape[1:]) > 1 else None)
    path = tmp_path / f"片段 {len(list(tmp_path.iterdir()))}{suffix}"
    save(stream, path)
    loaded = sr.load(path)
    assert (loaded.digest(), loaded.bayer, loaded.simulated_gain) == (stream.digest(), stream.bayer, None)


def test_other_programs_can_read_both_forms(tmp_path, car, car_file):
    save(car[20:50], tmp_path / "a.dat")
    save(car[20:50], tmp_path / "a.npz")
    assert (tmp_path / "a.dat").read_bytes() == car_file.read_bytes()[20 * 12500 : 50 * 12500]
    with np.load(tmp_path / "a.npz") as archive:
        assert list(archive) == ["spikes"] and np.array_equal(archive["spikes"], car[20:50])


@SUFFIXES
def test_a_clip_is_simulated_only_if_its_source_is(tmp_path, suffix):
    whole, clip = tmp_path / f"whole{suffix}", tmp_path / f"clip{suffix}"
    save(sr.Camera(gain=0.4, bayer="bggr").record(np.ones((9, 6, 6))), whole)
    save(sr.load(whole)[2:, 1:], clip)
    assert (read_saved(clip).gain, sr.load(clip).bayer) == (0.4, "grbg")
    save(noise(7, 5, 6), clip)
    assert read_saved(clip).gain is None and read_note(clip) is None
    assert not (tmp_path / "clip.simulated.json").exists()


def test_a_description_knows_its_file(tmp_path):
    save(noise(4, 8, 8), tmp_path / "a.dat")
    for suffix in (".dat", ".layout.json"):
        shutil.copy(tmp_path / f"a{suffix}", tmp_path / f"b{suffix}")
    (tmp_path / "a.dat").write_bytes(bytes(32))
    assert read_saved(tmp_path / "a.dat") is None and read_saved(tmp_path / "b.dat").height == 8


@pytest.mark.parametrize(
    ("change", "words"), [({"version": 9}, "upgrade"), ({"height": 0}, "damaged"), ({"bayer": 1}, "damaged")]
)
def test_a_bad_description_is_named(tmp_path, change, words):
    save(noise(4, 8, 8), tmp_path / "a.dat")
    path = tmp_path / "a.layout.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), "utf-8")
    with pytest.raises(sr.SpikeReconError, match=f"a.layout.json .*{words}"):
        sr.load(tmp_path / "a.dat")


@SUFFIXES
def test_memory_does_not_grow_with_length(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr("spikerecon.datasets.stream._BLOCK_BYTES", 1 << 16)
    stream = noise(3000, 64, 128, rate=0)[:, 1:, 1:]
    tracemalloc.start()
    save(stream, tmp_path / f"a{suffix}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20  # a third of the packed size


def test_refusals_change_nothing(tmp_path):
    save(noise(4, 8, 8), tmp_path / "a.dat")
    stream = sr.load(tmp_path / "a.dat")
    (tmp_path / "folder.dat").mkdir()
    for what, name, words in [
        (stream[1:, 2:], "a.dat", "is the recording itself"),
        (stream, "b.npy", "saved as .dat or .npz"),
        (stream[9:], "b.dat", "no frames"),
        (np.asarray(stream), "b.dat", "see SpikeStream.from_array"),
        (stream, "folder.dat", "cannot write .*folder.dat"),
    ]:
        with pytest.raises(sr.SpikeReconError, match=words):
            save(what, tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.dat", "a.layout.json", "folder.dat"]
