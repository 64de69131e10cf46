"""What is no recording gets one line, and no damage brings out anything but `SpikeReconError`."""

import gzip
import io
import pickle
import tracemalloc
import zipfile
from contextlib import suppress

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import spikerecon as sr

SPIKES = np.random.default_rng(0).integers(0, 2, (9, 6, 11), np.uint8)


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def zipped(file, name, content):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)


def hdf5(file, **dataset):
    with h5py.File(file, "w") as opened:
        opened.create_dataset("x", **dataset)


def events(file):
    with h5py.File(file, "w") as opened:
        for name in "xytp":
            opened[f"events/{name}"] = np.arange(5)


def filtered(file):
    with h5py.File(file, "w") as opened:
        settings = {"chunks": SPIKES.shape, "compression": 401, "allow_unknown_filter": True}
        opened.create_dataset("x", SPIKES.shape, "u1", **settings).id.write_direct_chunk((0, 0, 0), b"bytes")


def header(shape, kind="|u1"):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": kind, "fortran_order": False, "shape": shape}
    )


def error_of(path, **options):
    with pytest.raises(sr.SpikeReconError) as caught:
        sr.load(path, **options)
    assert path.name in str(caught.value)
    assert "\n" not in str(caught.value)
    return str(caught.value).replace(str(path), "")


BAD = [
    ("a.dat", b"", "is empty"),
    ("a.npz", b"", "is empty"),
    ("a.dat", b"\n", "placeholder"),
    ("a.npy", b"x", "placeholder"),
    ("a.dat", b"version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 2500000\n", "git lfs pull"),
    ("a.dat", b"\n<!DOCTYPE html><html>".ljust(25_000), "web page"),
    ("a.h5", "<html>请登录</html>".encode("gbk"), "web page"),
    ("a.dat", b'{"error": "the download quota is used up"}\n' * 1000, "is text"),
    ("a.dat", saved(zipped, "car.dat", bytes(25_000)), "still packed"),
    ("a.zip", saved(zipped, "car.npy", saved(np.save, SPIKES)), "still packed"),
    ("a.dat", gzip.compress(bytes(25_000)), "still packed"),
    ("a.dat", b"Rar!\x1a\x07\x01\x00".ljust(25_000, b"\0"), "still packed"),
    ("a.npz", saved(np.savez_compressed, SPIKES)[:-40], "damaged archive"),
    ("a.npy", saved(np.save, SPIKES)[:-40], "damaged"),
    ("a.h5", saved(hdf5, data=SPIKES)[:-40], "damaged HDF5"),
    ("a.mat", saved(savemat, {"x": SPIKES})[:-40], "damaged"),
    ("a.npy", saved(np.save, SPIKES * 0.5), "intensities"),
    ("a.npy", saved(np.save, SPIKES.cumsum(axis=0)), "intensities"),
    ("a.npy", saved(np.save, np.where(SPIKES, 255, 1)), "intensities"),
    ("a.npy", saved(np.save, np.where(SPIKES, np.nan, 0)), "intensities"),
    ("a.npy", saved(np.save, np.linspace(0, 1, 20).reshape(4, 5)), "intensities"),
    ("a.npy", saved(np.save, SPIKES[0]), "three axes"),
    ("a.npy", saved(np.save, SPIKES[:0]), "empty array"),
    ("a.npy", saved(np.save, {"spikes": SPIKES}), "pickled"),
    ("a.npz", saved(np.savez, x={"spikes": SPIKES}), "pickled"),
    ("a.npy", pickle.dumps([1, 2]), "pickled"),
    ("a.dat", pickle.dumps(np.zeros(50_000, np.uint8), 2), "pickled"),
    ("a.dat", pickle.dumps(np.zeros(50_000, np.uint8), 5), "pickled"),
    ("a.dat", pickle.dumps(bytes(50_000), 4), "pickled"),
    ("a.mat", saved(savemat, {"x": {"inner": SPIKES}}), "MATLAB struct"),
    ("a.h5", saved(hdf5, shape=(2, 2, 2), dtype="u1", external=[("other", 0, 8)]), "in other files"),
    ("a.mat", saved(savemat, {"x": SPIKES[0]}, format="4"), "version 4"),
    ("a.h5", saved(filtered), "plug-in filter"),
    ("a.h5", saved(events), "event camera"),
    ("a.h5", saved(hdf5, data=np.zeros(5, [(name, "u2") for name in "xytp"])), "event camera"),
]


@pytest.mark.parametrize(("name", "content", "cause"), BAD, ids=[f"{name} {cause}" for name, _, cause in BAD])
def test_one_line_names_the_file_and_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in error_of(tmp_path / name)


def test_missing_file_and_plain_folder(tmp_path):
    assert "does not exist" in error_of(tmp_path / "a.dat")
    assert "is a folder with no recordings" in error_of(tmp_path)


def test_real_intensity_image(shared):
    assert "intensities" in error_of(shared / "data/not-spikes/intensity-image.npy")


def test_mat_with_an_unknown_number_type(tmp_path):
    content = bytearray(saved(savemat, {"x": SPIKES}))
    content[content.index(SPIKES.tobytes("F")) - 8] = 200
    (tmp_path / "a.mat").write_bytes(content)
    assert "damaged MATLAB file" in error_of(tmp_path / "a.mat")


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
@pytest.mark.parametrize("start", [b"\x80\x02", b"\x80\x04\x00", b"PK", b"<", b"\x1f\x8b", b"UUUU"])
def test_spikes_that_begin_like_a_signature_are_spikes(tmp_path, start):
    (tmp_path / "a.dat").write_bytes(start.ljust(12_500, start[-1:]))
    assert len(sr.load(tmp_path / "a.dat", height=250, width=400)) == 1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.npz", saved(zipped, "x.npy", header((10**6, 250, 400))), "past the limit of 16 GiB"),
        ("a.npy", header((1, 8000, 80_000), "<f8"), "past the limit of 4 GiB"),
        ("a.npy", header((2, 10**4, 10**4)), "past the limit of 8192 pixels"),
        ("a.npz", saved(zipped, "spSeq.npy", header((10**5, 250, 400))), "past the limit of 16 GiB"),
        ("a.npy", header((10**5, 250, 400)), "damaged"),
        ("a.h5", saved(hdf5, shape=(10**7, 250, 400), dtype="u1", chunks=(1, 250, 400)), "past the limit"),
    ],
    ids=["total", "slice", "side", "packed", "claimed", "sparse"],
)
def test_limits_refuse_before_allocating(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    tracemalloc.start()
    try:
        assert cause in error_of(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "options",
    [{"height": 10**6}, {"width": 0}, {"padding": -1}, {"flip": "no"}, {"axes": "XYZ"}, {"bit_order": 1}],
)
def test_bad_option_is_named(tmp_path, options):
    with pytest.raises(sr.SpikeReconError, match=next(iter(options))):
        sr.load(tmp_path / "a.dat", **options)


SOUND = {
    "a.npy": saved(np.save, SPIKES),
    "stored.npz": saved(np.savez, spk=SPIKES),
    "deflated.npz": saved(np.savez_compressed, SPIKES),
    "time.npz": saved(np.savez, spSeq=SPIKES, length=70),
    "seq.npz": saved(np.savez, seq=SPIKES * 77, length=70),
    "rows.npy": saved(np.save, SPIKES * 77),
    "a.mat": saved(savemat, {"x": SPIKES}),
    "zipped.mat": saved(savemat, {"x": SPIKES}, do_compression=True),
    "a.dat": np.random.default_rng(1).bytes(39_000),
}
SIDES = st.none() | st.integers(1, 500)


def open_or_refuse(path, **options):
    with suppress(sr.SpikeReconError):
        stream = sr.load(path, **options)
        assert stream.to_array().shape == stream.shape
        assert min(stream.shape) > 0


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning", "error::RuntimeWarning")
@settings(max_examples=400)
@given(
    name=st.sampled_from(sorted(SOUND)),
    changes=st.lists(st.tuples(st.integers(-200, 300), st.binary(max_size=4)), max_size=4),
    keep=st.none() | st.integers(0, 900),
    options=st.just({"axes": "THW"})
    | st.fixed_dictionaries({"height": SIDES, "width": SIDES, "padding": SIDES, "offset": SIDES}),
)
def test_fuzzed_files(tmp_path_factory, name, changes, keep, options):
    content = bytearray(SOUND[name])
    for position, replacement in changes:
        content[position : position + 1] = replacement
    path = tmp_path_factory.mktemp("fuzz") / name
    path.write_bytes(content[:keep])
    open_or_refuse(path, **options)


WORDS = [
    b"spike_w",
    b"spike_h",
    b": ",
    b"\n",
    b"8",
    b"-",
    b"#",
    b"\xff\xfe",
    b"{",
    b'"version": 1,',
    b"}",
    b"\xb2",
]


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
@settings(max_examples=150)
@given(
    name=st.sampled_from(["config.yaml", "a.simulated.json", "a.layout.json"]),
    words=st.lists(st.sampled_from(WORDS)),
)
def test_fuzzed_side_files(tmp_path_factory, name, words):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / name).write_bytes(b"".join(words))
    (folder / "a.dat").write_bytes(bytes(64))
    open_or_refuse(folder / "a.dat")


@pytest.mark.parametrize(
    ("shape", "chunks", "words"),
    [
        ((10**9, 4, 4), (1024, 4, 4), "never written"),
        ((10**7, 4, 4), None, "never written"),
        ((40000, 250, 400), (40000, 250, 400), "must be read whole"),
    ],
)
def test_a_small_hdf5_file_that_stands_for_a_huge_array(tmp_path, shape, chunks, words):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("spikes", shape, np.uint8, chunks=chunks)
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.load(tmp_path / "a.h5")
