import json
from dataclasses import asdict

import numpy as np
import pytest
from skimage import data

import spikerecon as sr
from spikerecon.datasets.simulation.note import SimulationNote, read_note

PHOTO = data.camera()[:250, :400] / 255


@pytest.mark.parametrize("light", [PHOTO, PHOTO > 0.5], ids=["photograph", "black and white"])
@pytest.mark.parametrize(
    ("noise", "telling"),
    [
        ({}, True),
        ({"electrons": 200, "fixed_pattern": 0.02, "dark_current": 0.01}, True),
        ({"gain": 0.05, "electrons": 4}, True),
        ({"gain": 0.3, "fixed_pattern": 0.3}, True),
        ({"gain": 1}, False),
        ({"electrons": 0.5}, False),
    ],
)
def test_a_note_of_version_1_knows_its_file_by_the_starting_charges(tmp_path, noise, telling, light):
    camera, path = sr.Camera(seed=3, **noise), tmp_path / "a.dat"
    settings = {"frames_per_image": 2, **asdict(camera)}
    content = {"version": 1, "height": 250, "width": 400, "gain": camera.gain, "settings": settings}
    (tmp_path / "a.simulated.json").write_text(json.dumps(content), "utf-8")
    path.write_bytes(camera.record([light] * 4).packed[:, ::-1].tobytes())
    assert read_note(path) == SimulationNote(250, 400, camera.gain)
    path.write_bytes(path.read_bytes()[:37_500])
    assert read_note(path) is None
    path.write_bytes(np.packbits(np.random.default_rng(0).random(400_000) < 0.2).tobytes())
    assert (read_note(path) is None) == telling
