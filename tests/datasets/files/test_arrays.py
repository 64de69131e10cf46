"""Array files: the same recording gives the same pixels in every container, type and axis order."""

from itertools import permutations

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import spikerecon as sr
from spikerecon.datasets.files import stored_array

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")


def save_h5(path, array):
    with h5py.File(path, "w") as file:
        file.create_dataset("group/raw_spike", data=array, compression="lzf")
        file["times"] = np.arange(5)


def save_mat73(path, array):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"] = array.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_numpy(save):
    def to(path, array):
        with path.open("wb") as file:
            save(file, array)

    return to


WRITERS = {
    "a.npy": save_numpy(lambda file, array: np.save(file, np.ascontiguousarray(array))),
    "column-major.NPY": save_numpy(lambda file, array: np.save(file, np.asfortranarray(array))),
    "a.npz": save_numpy(lambda file, array: np.savez(file, data=array, label=3, name="直升机")),
    "脉冲 [1].h5": save_h5,
    "old.mat": lambda path, array: savemat(path, {"x": array, "rate": 20000}),
    "zipped.mat": lambda path, array: savemat(path, {"note": "x", "recording": array}, do_compression=True),
    "new.mat": save_mat73,
}
VALUES = [
    lambda spikes: spikes.astype(bool),
    lambda spikes: spikes * np.uint8(255),
    lambda spikes: spikes.astype(np.float32),
]


def random_spikes(*shape):
    return np.random.default_rng(0).integers(0, 2, shape, np.uint8)


def test_real_arrays_open_with_no_options(shared):
    wall, helicopter = shared / "data/real/static-wall.npz", shared / "data/real/dark-helicopter.npz"
    assert np.array_equal(sr.load(wall).to_array(), np.load(wall)["arr_0"].transpose(2, 0, 1))
    assert np.array_equal(sr.load(helicopter).to_array(), np.load(helicopter)["spk"])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("time_last", [False, True])
def test_real_recording_in_every_form(car, tmp_path, name, time_last):
    spikes = car[:21].to_array()[:, 50:, 3:]  # no known size, so the content alone must tell
    for values in VALUES:
        WRITERS[name](tmp_path / name, values(spikes.transpose(1, 2, 0) if time_last else spikes))
        assert sr.load(tmp_path / name).digest() == sr.SpikeStream.from_array(spikes).digest()


@pytest.mark.parametrize("name", WRITERS)
def test_axes_and_flip_win(tmp_path, name, monkeypatch):
    monkeypatch.setattr(stored_array, "_SLAB_BYTES", 300)
    spikes = random_spikes(19, 5, 11)
    for axes in map("".join, permutations("THW")):
        WRITERS[name](tmp_path / name, spikes.transpose(["THW".index(axis) for axis in axes]))
        assert np.array_equal(sr.load(tmp_path / name, axes=axes, flip=True).to_array(), spikes[:, ::-1])


def test_weak_evidence_stops_and_names_the_option(tmp_path):
    np.save(tmp_path / "a.npy", random_spikes(40, 50, 60))
    with pytest.raises(sr.SpikeReconError, match=r"a\.npy.*time first or last; give axes"):
        sr.load(tmp_path / "a.npy")
    assert sr.load(tmp_path / "a.npy", height=40).shape == (60, 40, 50)
    with pytest.raises(sr.SpikeReconError, match="not of the height and width given"):
        sr.load(tmp_path / "a.npy", height=41)


def test_standard_size_settles_noise_with_a_warning(tmp_path):
    np.save(tmp_path / "a.npy", random_spikes(250, 400, 9))
    with pytest.warns(sr.SpikeReconWarning, match="read as HWT for its size"):
        assert sr.load(tmp_path / "a.npy").shape == (9, 250, 400)


@pytest.mark.parametrize("shape", [(1, 6, 5, 9), (6, 1, 5, 9), (6, 5, 9, 1)])
def test_spare_axes_are_dropped(tmp_path, shape):
    np.save(tmp_path / "a.npy", random_spikes(*shape))
    assert np.array_equal(sr.load(tmp_path / "a.npy", axes="THW").to_array(), random_spikes(6, 5, 9))


@pytest.mark.parametrize("order", "CF")
def test_spikeformer_is_packed_along_time(tmp_path, order):
    spikes = random_spikes(21, 6, 10)
    sequence = np.asarray(np.packbits(spikes, axis=0, bitorder="little"), order=order)
    np.savez(tmp_path / "a.npz", spSeq=sequence, gt=np.zeros((3, 6, 10)), length=21)
    assert np.array_equal(sr.load(tmp_path / "a.npz").to_array(), spikes)


def test_key_chooses_among_several(tmp_path):
    np.savez(tmp_path / "a.npz", left=random_spikes(3, 4, 5), right=random_spikes(6, 4, 5))
    with pytest.raises(sr.SpikeReconError, match=r"several arrays, 'left'.*'right'.*--key"):
        sr.load(tmp_path / "a.npz")
    with pytest.raises(sr.SpikeReconError, match="has no array 'up'"):
        sr.load(tmp_path / "a.npz", key="up")
    assert len(sr.load(tmp_path / "a.npz", key="right", axes="THW")) == 6


@pytest.mark.parametrize("bit_order", ["little", "big"])
@pytest.mark.parametrize(("name", "axis"), [("a.npy", 2), ("a.npy", 0), ("脉冲 [1].h5", 2), ("new.mat", 2)])
def test_real_recording_packed_in_an_array(car, tmp_path, name, axis, bit_order):
    spikes = car[:45, 20:, 5:].to_array()  # neither packed axis fills its last byte
    WRITERS[name](tmp_path / name, np.packbits(spikes, axis=axis, bitorder=bit_order))
    assert np.array_equal(sr.load(tmp_path / name).to_array(), spikes)


@settings(max_examples=40)
@given(shape=st.tuples(st.integers(9, 30), st.integers(1, 8), st.integers(33, 70)))
def test_packed_arrays_of_any_shape_read_back(tmp_path_factory, shape):
    spikes, folder = random_spikes(*shape), tmp_path_factory.mktemp("packed")
    in_time, in_width = (np.packbits(spikes, axis=axis, bitorder="little") for axis in (0, 2))
    np.savez(folder / "a.npz", seq=in_time, tag=np.zeros(shape[1:]), length=shape[0])
    np.save(folder / "a.npy", in_width)
    assert np.array_equal(sr.load(folder / "a.npz").to_array(), spikes)
    stream = sr.load(folder / "a.npy", width=shape[2], axes="THW", bit_order="little")
    assert np.array_equal(stream.to_array(), spikes)


def test_video_of_intensities_is_not_taken_for_packed_spikes(car, tmp_path):
    video = [car[start : start + 32].counts() * 255 // 32 for start in range(0, 160, 8)]
    np.save(tmp_path / "a.npy", np.array(video, np.uint8))
    with pytest.raises(sr.SpikeReconError, match="holds intensities"):
        sr.load(tmp_path / "a.npy")


def test_hdf5_mat_file_that_calls_itself_version_7_0(tmp_path):
    spikes = random_spikes(9, 6, 11)
    save_mat73(tmp_path / "a.mat", spikes)
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.0")
    assert np.array_equal(sr.load(tmp_path / "a.mat", axes="THW").to_array(), spikes)
