import numpy as np
import pytest
from skimage import data

import spikerecon as sr
from spikerecon.datasets.mosaic import PATTERNS, mosaic_hint, to_mosaic

ROWS, COLUMNS = np.mgrid[:96, :128]
PHOTO = data.camera()[::4, ::4][:96] / 255


def filmed(picture, frames=40, **camera):
    return sr.Camera(**camera).record([picture] * frames).with_bayer(None)


def test_a_pattern_reads_row_by_row():
    assert to_mosaic(np.tile([1, 2, 3], (3, 3, 1)), "grbg").tolist() == [[2, 1, 2], [3, 2, 3], [2, 1, 2]]


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("name", ["astronaut", "coffee", "chelsea", "rocket"])
def test_a_mosaic_opened_as_grey_gets_a_hint_with_its_pattern(name, pattern):
    stream = filmed(getattr(data, name)()[::3, ::3] / 255, bayer=pattern, electrons=100, fixed_pattern=0.02)
    assert pattern in mosaic_hint(stream)
    assert mosaic_hint(stream.with_bayer(pattern)) is None


GREY = {
    "photograph": PHOTO,
    "black": 0 * PHOTO,
    "flat": 0 * PHOTO + 0.5,
    "noise": np.random.default_rng(0).random(PHOTO.shape),
    "odd columns": PHOTO * (1 - 0.2 * (COLUMNS % 2)),
    "odd rows": PHOTO * (1 - 0.2 * (ROWS % 2)),
    "checkerboard": (ROWS + COLUMNS) % 2,
    "diagonal stripes": (ROWS + COLUMNS) % 3 == 0,
    "other diagonal": (ROWS - COLUMNS) % 4 < 2,
    "rings": 0.5 + 0.5 * np.cos(((ROWS - 48) ** 2 + (COLUMNS - 64) ** 2) / 30),
}


@pytest.mark.parametrize("name", GREY)
def test_grey_scenes_get_none(name):
    for camera in ({}, {"gain": 0.03}, {"electrons": 10, "fixed_pattern": 0.1}):
        for frames in (1, 8, 70):
            assert mosaic_hint(filmed(GREY[name], frames, **camera)) is None


def test_real_grey_recordings_get_none_in_any_crop(shared, car):
    random = np.random.default_rng(0)
    for stream in (
        car,
        *map(sr.load, [shared / f"data/real/{name}.npz" for name in ("dark-helicopter", "static-wall")]),
    ):
        for _ in range(60):
            start, top, left, height, width = random.integers([0, 0, 0, 8, 8], [199, 200, 200, 250, 400])
            assert mosaic_hint(stream[start:, top : top + height, left : left + width]) is None
