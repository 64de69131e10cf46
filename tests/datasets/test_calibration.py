import io
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import photograph

SIZE = (32, 48)
TRUE = sr.Camera.realistic(*SIZE, electrons=2000)
VIEW = photograph("camera")[100:356:8, 50:434:8]


def steady(light, length=1000, camera=TRUE):
    return camera.record([np.broadcast_to(light, SIZE)] * length)


def views(count):
    random = np.random.default_rng(0)
    for seed in range(count):
        view = np.exp(5 * ndimage.gaussian_filter(random.normal(size=SIZE), 6))
        yield steady(view * np.exp(random.uniform(-3.5, -1)), 200, replace(TRUE, seed=seed))


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_a_dark_and_a_flat_give_the_maps_and_the_noise(capsys):
    camera = sr.calibrate(dark=steady(0, 2000), flat=steady(0.5)[:, ::-1])
    assert np.quantile(abs(camera.dark_current - TRUE.dark_current), 0.99) < 3e-4
    assert abs(camera.sensitivity - TRUE.sensitivity).max() < 0.007
    assert camera.electrons == pytest.approx(2000, rel=0.1)
    assert capsys.readouterr().out == camera.notes + "\n" and "simulated" in camera.notes


def test_a_still_scene_gives_the_noise_alone_and_none_is_not_invented():
    camera = sr.calibrate(still=steady(VIEW))
    assert camera.electrons == pytest.approx(2000, rel=0.15) and camera.shape is None
    assert "give a dark recording" in camera.notes and "give a flat recording" in camera.notes
    assert sr.calibrate(still=steady(VIEW, camera=replace(TRUE, electrons=None))).electrons is None


def test_a_coloured_lamp_is_not_taken_for_sensitivity():
    colour = replace(TRUE, bayer="rggb")
    flat = colour.record([np.broadcast_to([0.7, 0.5, 0.3], (*SIZE, 3))] * 500)
    camera = sr.calibrate(dark=steady(0), flat=flat)
    assert camera.bayer == "rggb" and abs(camera.sensitivity - TRUE.sensitivity).max() < 0.02


def test_many_scenes_give_the_fine_pattern():
    scenes = list(views(24))
    camera = sr.calibrate(scenes=scenes)
    fine = TRUE.sensitivity / ndimage.gaussian_filter(TRUE.sensitivity, 3)
    assert correlation(camera.sensitivity, fine) > 0.8
    assert correlation(camera.dark_current, TRUE.dark_current) > 0.8
    assert "cannot give vignetting" in camera.notes
    with_dark = sr.calibrate(scenes=scenes, dark=steady(0))
    assert correlation(with_dark.dark_current, TRUE.dark_current) > 0.98
    assert correlation(with_dark.sensitivity, fine) > 0.8


def test_rsir_maps_follow_their_convention(tmp_path):
    np.savez(tmp_path / "rsir.npz", D_light=[[4.0, 3.0]], Nd=[[5.0, 0.0]])
    camera = sr.calibrate(maps=tmp_path / "rsir.npz")
    assert camera.dark_current[0] == pytest.approx([1 / 272, 0])
    assert camera.sensitivity[0, 0] / camera.sensitivity[0, 1] == pytest.approx((1 / 5 - 1 / 272) * 4)
    with pytest.raises(sr.SpikeReconError, match="calibrate --maps"):
        sr.Camera.load(tmp_path / "rsir.npz")


def moving():
    return TRUE.record(0.2 + np.roll(VIEW, frame // 8, 1) / 2 for frame in range(400))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (dict, "nothing to calibrate"),
        (lambda: {"dark": steady(0.05)}, "has light in it.*cover the lens"),
        (lambda: {"dark": steady(0.03 * (np.arange(48) < 10))}, "has light in it"),
        (lambda: {"dark": steady(0, 100)}, "has 100 frames"),
        (lambda: {"dark": np.zeros(3)}, "give a path or a SpikeStream"),
        (lambda: {"flat": steady(2)}, "saturates"),
        (lambda: {"flat": steady(0.01)}, "too dim"),
        (lambda: {"flat": steady(0.1 + VIEW / 2)}, "shows a scene"),
        (lambda: {"flat": moving()}, "moves"),
        (lambda: {"still": moving()}, "moves"),
        (lambda: {"dark": steady(0), "flat": steady(0.5)[:, :16]}, "is 48x16 and the others 48x32"),
        (lambda: {"scenes": list(views(3))}, "at least 8"),
        (lambda: {"scenes": [steady(VIEW, 200), *views(6), steady(VIEW / 3, 200)]}, "1 and scene 8 share"),
        (lambda: {"maps": "a.npz", "dark": "b.dat"}, "leave out one"),
    ],
)
def test_what_would_spoil_the_maps_is_refused(given, words):
    with pytest.raises(sr.SpikeReconError, match=words):
        sr.calibrate(**given())


def test_the_command_writes_a_camera_that_the_other_commands_take(runner, tmp_path, monkeypatch):
    for name, light in (("dark", 0), ("flat", 0.5), ("view", VIEW)):
        sr.save(steady(light, 500), f"{name}.npz")
    assert "is no camera" in runner("calibrate", "--dark", "dark.npz", "-o", "dark.npz", fails=True).err
    assert "electrons a spike" in runner("calibrate", "--dark", "dark.npz", "--flat", "flat.npz").out
    assert (tmp_path / "camera_maps.png").is_file()
    runner("reconstruct", "view.npz", "--camera", "camera.npz", "--frames", "250:252", "-o", "out.npy")
    expected = sr.reconstruct(sr.load("view.npz"), frames=[250, 251], camera="camera.npz")
    assert np.array_equal(np.load("out.npy"), expected) and abs(expected - VIEW * 153).mean() < 1
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(sr.load("view.npz").packed[:, ::-1].tobytes()))
    )
    runner("reconstruct", "-", "--height", 32, "--width", 48, "--camera", "camera.npz", "-o", "piped.npy")
    assert abs(np.load("piped.npy")[250] - VIEW * 153).mean() < 1
