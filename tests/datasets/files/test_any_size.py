"""Layouts are measured from the content: any size, either bit order, tags, colour and our own files."""

import io
import tracemalloc
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from skimage import data

import spikerecon as sr
from spikerecon.datasets.files import dat_source
from spikerecon.datasets.files.dat_pipe import DatPipe
from spikerecon.datasets.files.options import ReadOptions
from spikerecon.datasets.mosaic import PATTERNS, to_mosaic

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")

CAMERA, CAT = Image.fromarray(data.camera()), Image.fromarray(data.chelsea())


def film(height, width, length, gain=0.6, bayer=None):
    light = np.asarray((CAT if bayer else CAMERA).resize((width, height)), np.float32) * (gain / 255)
    light = to_mosaic(light, bayer) if bayer else light
    charge = np.random.default_rng(0).random(light.shape, np.float32)
    return np.array(
        [np.floor(charge + (t + 1) * light) > np.floor(charge + t * light) for t in range(length)]
    )


def write(path, spikes, bit_order="little"):
    np.packbits(spikes[:, ::-1].reshape(len(spikes), -1), axis=1, bitorder=bit_order).tofile(path)
    return path


def tagged(spikes):
    rows = np.pad(spikes[:, ::-1].reshape(-1, 1000, 2, 500), [(0, 0)] * 3 + [(0, 12)])
    halves = np.packbits(rows, axis=-1, bitorder="little")
    row, half = np.mgrid[:1000, :2]
    tags = (half + 2 * (row >= 500)) << 14 | np.where(row < 500, 500 - row, row - 499) << 4
    halves[..., 62] |= (tags & 255).astype(np.uint8)
    halves[..., 63] = tags >> 8
    return halves.tobytes()


def load(path, **options):
    """The spikes, and all that was said of them."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        spikes = sr.load(path, **options).to_array()
    return spikes, " ".join(str(warning.message).removeprefix(str(path)) for warning in caught)


@pytest.fixture(scope="module")
def large():
    return film(1000, 1000, 4)


@pytest.mark.parametrize(("height", "width"), [(180, 320), (576, 1024), (720, 1280), (1000, 1000)])
def test_sizes_of_other_loaders(tmp_path, height, width):
    spikes = film(height, width, 20)
    assert np.array_equal(sr.load(write(tmp_path / "a.dat", spikes)).to_array(), spikes)


@pytest.mark.parametrize(("height", "width"), [(248, 400), (125, 400), (250, 392), (217, 333)])
def test_real_crops_near_the_standard_size(car, tmp_path, height, width):
    spikes = car[:125, :height, :width].to_array()
    assert np.array_equal(sr.load(write(tmp_path / "a.dat", spikes)).to_array(), spikes)


@settings(max_examples=25)
@given(height=st.integers(64, 200), width=st.integers(64, 260), length=st.integers(20, 40))
def test_a_bright_scene_shows_any_size(tmp_path_factory, height, width, length):
    spikes = film(height, width, length)
    assert np.array_equal(load(write(tmp_path_factory.mktemp("any") / "a.dat", spikes))[0], spikes)


@settings(max_examples=40)
@given(
    size=st.sampled_from([(250, 400), (96, 128), (180, 320)]),
    length=st.sampled_from([1, 2, 4, 20]),
    gain=st.sampled_from([0.02, 0.08, 0.6]),
)
def test_highest_bit_first_is_right_or_said_to_be_unsure(tmp_path_factory, size, length, gain):
    spikes = film(*size, length, gain)
    path = write(tmp_path_factory.mktemp("big") / "a.dat", spikes, "big")
    with suppress(sr.SpikeReconError):
        read, said = load(path)
        assert np.array_equal(read, spikes) or "unsure" in said
    assert np.array_equal(load(path, height=size[0], width=size[1], bit_order="big")[0], spikes)


def test_a_wrong_size_is_answered_with_exact_figures(tmp_path):
    path = write(tmp_path / "a.dat", film(180, 320, 125))
    assert "320 bits long, and its frames 180 rows high" in load(path, height=250, width=400)[1]


def test_a_start_within_a_frame_is_skipped(car, tmp_path):
    spikes = car[:40].to_array()
    path = write(tmp_path / "a.dat", spikes)
    path.write_bytes(path.read_bytes()[4321:])
    read, said = load(path)
    assert np.array_equal(read, spikes[1:])
    assert "first 8,179 bytes are skipped" in said


@settings(max_examples=12)
@given(lost=st.integers(1, 127_999), cut=st.integers(0, 127_999))
def test_tags_align_any_start(tmp_path_factory, large, lost, cut):
    path = tmp_path_factory.mktemp("tags") / "a.dat"
    path.write_bytes(tagged(large)[lost : 512_000 - cut])
    read, said = load(path)
    assert np.array_equal(read, large[1 : 4 - bool(cut)])
    assert f"first {128_000 - lost:,} bytes" in said


def test_tags_align_a_black_scene_and_show_a_loss(tmp_path, large):
    (tmp_path / "black.dat").write_bytes(tagged(np.zeros_like(large))[1002:])
    assert np.array_equal(load(tmp_path / "black.dat")[0], np.zeros_like(large[1:]))
    content = tagged(large)
    (tmp_path / "lost.dat").write_bytes(content[:150_000] + content[160_000:])
    read, said = load(tmp_path / "lost.dat")
    assert np.array_equal(read, large[[0, 2, 3]])
    assert "data was lost" in said


@pytest.mark.parametrize("form", ["odd", "tagged"])
def test_memory_does_not_grow_with_the_length(tmp_path, monkeypatch, large, form):
    monkeypatch.setattr(dat_source, "LASTING_MAP_BYTES", 1000)
    path, peaks = tmp_path / "a.dat", []
    content = tagged(large) if form == "tagged" else write(path, film(217, 333, 56)).read_bytes()
    for repeats in (16, 96):
        path = tmp_path / f"{repeats}.dat"
        path.write_bytes(content * repeats)
        tracemalloc.start()
        with warnings.catch_warnings(action="ignore"):
            stream = sr.load(path)
        last = stream[-1]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert np.array_equal(last, large[-1] if form == "tagged" else film(217, 333, 56)[-1])
    assert peaks[1] < min(1.1 * peaks[0] + 1e6, 200e6)


def test_a_pipe_is_measured_too(tmp_path):
    spikes = film(90, 101, 30)
    pipe = DatPipe("-", io.BytesIO(write(tmp_path / "a.dat", spikes).read_bytes()), ReadOptions())
    assert np.array_equal(np.concatenate([piece.to_array() for piece in pipe]), spikes)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_mosaic_gets_a_hint_and_bayer_gives_colour(tmp_path, pattern):
    spikes = film(120, 160, 80, bayer=pattern)
    path = write(tmp_path / "a.dat", spikes)
    read, said = load(path)
    assert np.array_equal(read, spikes)
    assert "colour mosaic" in said
    assert pattern in said
    picture = sr.reconstruct(sr.load(path, bayer=pattern.upper()), "tfp64", frames=[40])[0]
    assert np.abs(picture / 0.6 - np.asarray(CAT.resize((160, 120)))).mean() < 8


@settings(max_examples=40)
@given(
    shape=st.tuples(st.integers(1, 9), st.integers(2, 40), st.integers(2, 70)),
    suffix=st.sampled_from([".dat", ".npz"]),
    bayer=st.sampled_from([None, *PATTERNS]),
)
def test_what_save_wrote_reads_back(tmp_path_factory, shape, suffix, bayer):
    stream = sr.SpikeStream.from_array(np.random.default_rng(shape).random(shape) < 0.3).with_bayer(bayer)
    path = tmp_path_factory.mktemp("saved") / f"a{suffix}"
    sr.save(stream, path)
    assert sr.load(path).digest() == stream.digest()


def test_a_saved_layout_does_not_pass_to_another_file(tmp_path):
    sr.save(sr.SpikeStream.from_array(film(31, 45, 9)), tmp_path / "a.dat")
    spikes = film(96, 128, 30)
    assert np.array_equal(sr.load(write(tmp_path / "a.dat", spikes)).to_array(), spikes)


def test_a_height_that_rests_on_recurrence_alone_is_said_to_be_unsure(tmp_path):
    rates = film(120, 200, 200).mean(axis=0)
    spikes = np.random.default_rng(0).random((60, *rates.shape)) < rates
    write(tmp_path / "drawn.dat", spikes)
    with pytest.warns(sr.SpikeReconWarning, match="read as 200x120, but its height is unsure"):
        assert sr.load(tmp_path / "drawn.dat").shape == spikes.shape


def test_silent_columns_beside_a_dark_edge_are_not_dropped_unsaid(tmp_path):
    spikes = film(120, 200, 60)
    spikes[:, :, -4:] = spikes[:, 8:, -8:] = False
    write(tmp_path / "edge.dat", spikes)
    with pytest.warns(sr.SpikeReconWarning, match="last 4 columns are taken for padding"):
        sr.load(tmp_path / "edge.dat")
    assert np.array_equal(sr.load(tmp_path / "edge.dat", padding=0).to_array(), spikes)
