"""Packed files: every form gives the same pixels, and a doubtful one never passes in silence."""

import mmap
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage import data, transform

import spikerecon as sr
from spikerecon.datasets.files import dat_source

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")


def packed(spikes, padding=0, flip=True, bit_order="little"):
    rows = np.pad(spikes[:, ::-1] if flip else spikes, [(0, 0), (0, 0), (0, padding)], constant_values=1)
    return np.packbits(rows.reshape(len(rows), -1), axis=1, bitorder=bit_order).tobytes()


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def film(height, width, length):
    light = transform.resize(data.camera(), (height, width), order=1, anti_aliasing=False)
    return sr.Camera().record([light] * length).to_array()


def noise(size):
    return np.random.default_rng(0).bytes(size)


def same(stream, spikes):
    return np.array_equal(stream.to_array(), spikes)


@pytest.fixture(scope="module")
def spikes():
    return film(250, 400, 52)


def test_standard_form_by_its_bytes(tmp_path):
    content = bytearray(12_500)
    content[0], content[-1] = 0b1, 0b1000_0000
    stream = sr.load(write(tmp_path / "a.dat", content), height=250, width=400)
    assert np.argwhere(stream.to_array()).tolist() == [[0, 0, 399], [0, 249, 0]]


@pytest.mark.parametrize("length", [26, 52, 200])  # 26 frames are also 25 padded ones; 200 are 50 of 800x500
def test_real_standard_file_wins_where_others_fit(car, tmp_path, length):
    spikes = car[:length].to_array()
    assert same(sr.load(write(tmp_path / "a.dat", packed(spikes))), spikes)


@pytest.mark.parametrize("length", [25, 33, 200])
def test_real_padded_file(car, tmp_path, length):
    spikes = car[:length].to_array()
    assert same(sr.load(write(tmp_path / "a.dat", packed(spikes, 16))), spikes)


@pytest.mark.parametrize("name", ["static-wall", "dark-helicopter"])
def test_real_arrays_as_dat(shared, tmp_path, name):
    spikes = sr.load(shared / f"data/real/{name}.npz")[:100].to_array()
    path = write(tmp_path / "a.dat", packed(spikes))
    assert same(sr.load(path), spikes)


@pytest.mark.parametrize(("height", "width", "flip"), [(360, 640, True), (500, 800, False)])
def test_other_known_sizes(tmp_path, height, width, flip):
    spikes = film(height, width, 12)
    assert same(sr.load(write(tmp_path / "a.dat", packed(spikes, flip=flip))), spikes)


def test_1000x1000_in_halves_and_starting_mid_frame(tmp_path):
    spikes = film(1000, 1000, 7)
    halves = np.pad(spikes[:, ::-1].reshape(7, 1000, 2, 500), [(0, 0)] * 3 + [(0, 12)])
    content = np.packbits(halves, bitorder="little").tobytes()
    with pytest.warns(sr.SpikeReconWarning, match="untried on a real file"):
        assert same(sr.load(write(tmp_path / "a.dat", content)), spikes)
    late = write(tmp_path / "late.dat", content[51_200:])
    with pytest.warns(sr.SpikeReconWarning) as caught:
        assert same(sr.load(late), spikes[1:])
    assert any("first 76,800 bytes are skipped" in str(warning.message) for warning in caught)
    with pytest.warns(sr.SpikeReconWarning, match="untried"):
        assert same(sr.load(late, offset=76_800), spikes[1:])


def test_pixels_that_fire_in_step_do_not_pass_for_800x500(tmp_path):
    rows, columns = np.mgrid[:250, :400]
    period = np.where((rows // 40 + columns // 50) % 2, 2, 4)
    spikes = (np.arange(1, 41)[:, None, None] % period == 0).astype(np.uint8)
    assert same(sr.load(write(tmp_path / "a.dat", packed(spikes))), spikes)


def test_dark_start_does_not_hide_the_layout(tmp_path, spikes):
    late = np.concatenate([np.zeros((148, 250, 400), np.uint8), spikes])
    content = np.packbits(np.pad(late[:, ::-1], [(0, 0), (0, 0), (0, 16)]), bitorder="little").tobytes()
    assert same(sr.load(write(tmp_path / "a.dat", content)), late)


@pytest.mark.parametrize(
    ("height", "width", "length"),
    [(240, 320, 125), (200, 400, 100), (125, 200, 200), (400, 250, 60), (480, 640, 30)],
)
def test_unlisted_size_is_measured(tmp_path, height, width, length):
    spikes = film(height, width, length)
    path = write(tmp_path / "a.dat", packed(spikes))
    assert same(sr.load(path), spikes)
    assert same(sr.load(path, height=height, width=width), spikes)


@pytest.mark.parametrize("content", [noise(50_000), bytes(50_000), b"\xff" * 50_000], ids=["noise", "0", "1"])
def test_no_picture_is_standard_with_a_warning(tmp_path, content):
    path = write(tmp_path / "a.dat", content)
    with pytest.warns(sr.SpikeReconWarning, match="scrambled or blank"):
        assert sr.load(path).shape == (4, 250, 400)
    assert sr.load(path, height=250, width=400).shape == (4, 250, 400)


def test_weak_evidence_stops_and_names_the_option(tmp_path):
    path = write(tmp_path / "a.dat", noise(39_000))
    with pytest.raises(sr.SpikeReconError, match=r"cannot tell the layout of .*a\.dat.*--padding"):
        sr.load(path)
    assert sr.load(path, height=250, width=400, padding=16).shape == (3, 250, 400)


def test_options_win_over_the_content(tmp_path, spikes):
    path = write(tmp_path / "a.dat", packed(spikes))
    assert same(sr.load(path, flip=False), spikes[:, ::-1])
    with pytest.warns(sr.SpikeReconWarning, match="rows seem to be 400 bits"):
        assert sr.load(path, height=500, width=800).shape == (13, 500, 800)
    with pytest.warns(sr.SpikeReconWarning, match="scrambled with bit_order big"):
        assert same(sr.load(path, bit_order="big"), spikes.reshape(-1, 8)[:, ::-1].reshape(spikes.shape))


def test_highest_bit_first_is_noticed(tmp_path, spikes):
    path = write(tmp_path / "a.dat", packed(spikes, bit_order="big"))
    with pytest.warns(sr.SpikeReconWarning, match="highest bit first"):
        assert same(sr.load(path), spikes)
    assert same(sr.load(path, bit_order="big"), spikes)


@pytest.mark.parametrize("padding", [0, 16])
def test_cut_file_keeps_its_whole_frames(tmp_path, spikes, padding):
    path = write(tmp_path / "a.dat", packed(spikes, padding)[:-777])
    with pytest.warns(sr.SpikeReconWarning, match="cut mid-frame; 51 whole frames"):
        assert same(sr.load(path), spikes[:51])


@pytest.mark.parametrize("padding", [0, 16])
def test_reading_and_slicing_copy_nothing(tmp_path, spikes, padding, monkeypatch):
    monkeypatch.setattr(dat_source, "LASTING_MAP_BYTES", 1 << 28)  # as on every system but Windows
    stream = sr.load(write(tmp_path / "a.dat", packed(spikes, padding)))
    part = stream[10:20].packed
    assert np.shares_memory(part, stream.packed)
    assert part.strides == (250 * (50 + padding // 8), -(50 + padding // 8), 1)
    assert len(pickle.dumps(stream)) < 2000


def test_long_file_is_mapped_a_window_at_a_time(tmp_path, spikes, monkeypatch):
    monkeypatch.setattr(dat_source, "LASTING_MAP_BYTES", 1000)
    part = owner = sr.load(write(tmp_path / "a.dat", packed(spikes)))[31:33].packed
    while isinstance(owner, np.ndarray):
        owner = owner.base
    assert isinstance(owner.obj, mmap.mmap)
    assert len(owner) < 25_000 + mmap.ALLOCATIONGRANULARITY
    assert np.array_equal(np.unpackbits(part, axis=-1, bitorder="little"), spikes[31:33])


@pytest.mark.parametrize("part_bytes", [50_000, 53_001])
def test_parts_join_in_numeric_order(tmp_path, spikes, part_bytes):
    content = packed(spikes)
    for number, start in enumerate(range(0, len(content), part_bytes)):
        write(tmp_path / "top/run" / f"{number}.DAT", content[start : start + part_bytes])
    write(tmp_path / "top/run/._0.dat", b"litter")
    stream = sr.load(tmp_path / "top")
    assert same(stream, spikes)
    assert same(stream[3:10], spikes[3:10])
    del stream
    (tmp_path / "top/run/5.DAT").unlink()
    with pytest.raises(sr.SpikeReconError, match=r"6\.DAT follows 4\.DAT"):
        sr.load(tmp_path / "top")


def test_cut_part_does_not_shift_the_next(tmp_path, spikes):
    write(tmp_path / "0.dat", packed(spikes[:26])[:-5000])
    write(tmp_path / "1.dat", packed(spikes[26:]))
    with pytest.warns(sr.SpikeReconWarning, match=r"part 0\.dat is cut mid-frame"):
        assert same(sr.load(tmp_path), np.delete(spikes, 25, axis=0))


@pytest.mark.parametrize(
    "config",
    [
        b"filename: x\nspike_w: 24\nspike_h: 10\nlabeled_data_type: [0]\n",
        b"\xef\xbb\xbfspike_w: 24\r\nspike_h: 10\r\n",
        "# 数据集 spike_w: 9\r\nspike_w: 24  # 宽度\r\nspike_h: '10'\r\nname: 脉冲\r\n".encode("gbk"),
        "spike_w:\t24\nspike_h：10".encode("utf-16"),
        b'{"spike_h": 10, "spike_w": 24}',
    ],
)
def test_spikecv_config(tmp_path, config):
    write(tmp_path / "config.yaml", config)
    path = write(tmp_path / "classA" / "车 [a=1].DAT", noise(120))
    assert sr.load(path).shape == (4, 10, 24)
    assert sr.load(path, height=5).shape == (8, 5, 24)


@pytest.mark.parametrize(
    "config", [b"spike_w: 24", b"spike_w: wide\nspike_h: 1", b"spike_w: 99999\nspike_h: 1"]
)
def test_bad_config_is_named_and_options_pass_it_by(tmp_path, config):
    write(tmp_path / "config.yaml", config)
    path = write(tmp_path / "a.dat", noise(120))
    with pytest.raises(sr.SpikeReconError, match=r"config\.yaml"):
        sr.load(path)
    assert sr.load(path, height=10, width=24).shape == (4, 10, 24)


@settings(max_examples=150)
@given(
    shape=st.tuples(st.integers(1, 5), st.integers(1, 9), st.integers(1, 70)),
    padding=st.integers(0, 17),
    flip=st.booleans(),
    bit_order=st.sampled_from(["little", "big"]),
    rate=st.sampled_from([0, 0.05, 0.5, 1]),
)
def test_any_given_layout_reads_back(tmp_path_factory, shape, padding, flip, bit_order, rate):
    spikes = (np.random.default_rng(shape).random(shape) < rate).astype(np.uint8)
    path = write(tmp_path_factory.mktemp("any") / "a.dat", packed(spikes, padding, flip, bit_order))
    stream = sr.load(path, height=shape[1], width=shape[2], padding=padding, flip=flip, bit_order=bit_order)
    assert stream.digest() == sr.SpikeStream.from_array(spikes).digest()
