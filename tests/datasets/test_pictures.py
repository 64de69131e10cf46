import numpy as np
import pytest
import tifffile
from PIL import Image

from spikerecon import SpikeReconError, SpikeReconWarning
from spikerecon.datasets.pictures import read_grey, read_picture

pytestmark = pytest.mark.filterwarnings("error::spikerecon.SpikeReconWarning")
GREY = np.arange(256, dtype=np.uint8).reshape(8, 32)
COLOUR = np.dstack([GREY, GREY[::-1], 255 - GREY])


@pytest.mark.parametrize("suffix", [".png", ".tif", ".bmp", ".ppm"])
def test_colour_is_kept_and_grey_stays_grey(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    Image.fromarray(COLOUR).save(path)
    assert np.array_equal(read_picture(path), COLOUR)
    assert abs(read_grey(path) - COLOUR @ [0.299, 0.587, 0.114]).max() <= 0.51
    Image.fromarray(GREY).convert("RGB").save(path)
    assert np.array_equal(read_picture(path), GREY)


@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535)])
def test_white_is_zero_at_either_depth(tmp_path, dtype, white):
    values = GREY.astype(dtype) * (white // 255)
    tifffile.imwrite(tmp_path / "a.tif", white - values, photometric="miniswhite")
    tifffile.imwrite(tmp_path / "b.tif", values)
    assert np.array_equal(read_picture(tmp_path / "a.tif"), GREY)
    assert np.array_equal(read_picture(tmp_path / "b.tif"), GREY)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("a.png", GREY.astype(np.uint16) * 16, "0 to 4080, the range of 12 bits.* multiply by 16"),
        ("a.pgm", GREY.astype(np.uint16) * 4, "0 to 1020, the range of 10 bits.* multiply by 64"),
        ("a.tif", GREY.astype(np.uint16), "0 to 255, the range of 8 bits.* multiply by 257"),
        ("a.tif", COLOUR.astype(np.uint16) * 16, "0 to 4095, the range of 12 bits"),
        ("a.ppm", COLOUR.astype(np.uint16) * 15, "the range of 12 bits"),
        ("a.tif", GREY.astype(np.int32), "32-bit integers from 0 to 255.* save it with 8 or 16 bits"),
    ],
)
def test_a_doubtful_range_is_named(tmp_path, name, values, words):
    path = tmp_path / name
    if path.suffix == ".tif":
        tifffile.imwrite(path, values)
    elif path.suffix == ".png":
        Image.fromarray(values).save(path)
    else:
        path.write_bytes(b"P%d 32 8 65535\n" % (values.ndim + 3) + values.astype(">u2").tobytes())
    with pytest.warns(SpikeReconWarning, match=f"{name} .*{words}"):
        assert read_grey(path).max() <= 16


def test_dark_8_bit_and_black_16_bit_pictures_raise_no_doubt(tmp_path):
    for values in (COLOUR // 32, np.zeros((4, 4), np.uint16)):
        Image.fromarray(values).save(tmp_path / "a.png")
        assert np.array_equal(read_picture(tmp_path / "a.png"), values)


def test_further_pages_are_not_dropped_in_silence(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([GREY, ~GREY]))
    with pytest.warns(SpikeReconWarning, match="holds 2 pictures, and only the first is read"):
        assert np.array_equal(read_picture(tmp_path / "a.tif"), GREY)


def test_what_cannot_be_read_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY.astype(np.float32))
    (tmp_path / "b.png").write_bytes(b"\x89PNG")
    for name, words in (("a.tif", "floating-point"), ("b.png", "not a readable picture")):
        with pytest.raises(SpikeReconError, match=f"{name} .*{words}"):
            read_picture(tmp_path / name)
