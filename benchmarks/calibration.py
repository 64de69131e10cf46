"""What calibration and correction are worth, and what they cost, on simulated recordings.

python benchmarks/calibration.py --maps data.npz --picture docs/calibration.png

It ends with status 1 if a target is missed.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import HELD_OUT_PHOTOGRAPHS, TRAINING_PHOTOGRAPHS, random_scene
from spikerecon.reports.style import new_figure

METHODS = ("tfi", "ssr", "asr", "realtime", "lite")
FAST = ("tfi", "tfp32", "fsr", "ssr", "realtime")
#: Each scene's white in spikes a frame, its speed in pixels a frame, and the gains in dB that it must show.
SCENES = {
    "bright, still": (0.6, 0, {"ssr": 8}),
    "bright, moving": (0.6, 0.2, {}),
    "dark, still": (0.05, 0, {}),
    "dark, moving": (0.05, 0.05, {"realtime": 4, "lite": 4}),
}
LEAST_SPEED = 0.7
LENGTH, CALIBRATION_FRAMES, SIZE = 301, 2000, (96, 128)


def filmed(camera: sr.Camera, white: float, speed: float, index: int) -> tuple[sr.SpikeStream, np.ndarray]:
    """A pan over a photograph that `lite` has not seen, and the light of its middle frame."""
    scene = random_scene(np.random.default_rng(index), *SIZE, speed, [HELD_OUT_PHOTOGRAPHS[index]], objects=0)
    return replace(camera, gain=white, seed=index).record(scene.film(LENGTH)), scene.picture(0)


def light(stream: sr.SpikeStream, method: str, white: float, camera: sr.Camera | None) -> np.ndarray:
    rates = sr.reconstruct(stream, method, frames=LENGTH // 2, dtype="float32", camera=camera)
    return (rates / white).clip(0, 1)


def psnr(clips: list, method: str, white: float, camera: sr.Camera | None) -> float:
    errors = [np.mean((light(stream, method, white, camera) - truth) ** 2) for stream, truth in clips]
    return float(np.mean(-10 * np.log10(errors)))


def from_scenes(true: sr.Camera, count: int = 40) -> sr.Camera:
    random, streams = np.random.default_rng(0), []
    for index in range(count):
        scene = random_scene(random, *SIZE, 0.3, TRAINING_PHOTOGRAPHS, objects=0)
        white = np.exp(random.uniform(np.log(0.03), np.log(0.6)))
        streams.append(replace(true, gain=white, seed=100 + index).record(scene.film(LENGTH)))
    return sr.calibrate(scenes=streams)


def quality(true: sr.Camera, picture: Path | None) -> list[str]:
    dark = replace(true, seed=10).record([np.zeros(SIZE)] * CALIBRATION_FRAMES)
    flat = replace(true, seed=11).record([np.full(SIZE, 0.5)] * CALIBRATION_FRAMES)
    measured, fitted, missed = sr.calibrate(dark=dark, flat=flat), from_scenes(true), []
    print("| Scene | Method | Uncorrected | Dark and flat | 40 scenes | A perfect sensor |")
    for name, (white, speed, targets) in SCENES.items():
        clips, perfect = (
            [filmed(camera, white, speed, index) for index in range(len(HELD_OUT_PHOTOGRAPHS))]
            for camera in (true, sr.Camera(electrons=true.electrons))
        )
        for method in METHODS:
            scores = [psnr(clips, method, white, camera) for camera in (None, measured, fitted)]
            scores.append(psnr(perfect, method, white, None))
            print(f"| {name} | `{method}` | {' | '.join(f'{score:.1f}' for score in scores)} |", flush=True)
            if method in targets and scores[1] - scores[0] < targets[method]:
                missed.append(f"{method} gains less than {targets[method]} dB on the {name} scene")
    if picture:
        draw(true, measured, picture)
    return missed


def draw(true: sr.Camera, measured: sr.Camera, path: Path) -> None:
    stream, truth = filmed(true, 0.05, 0, 1)
    panels = {"SSR": light(stream, "ssr", 0.05, None), "SSR, corrected": light(stream, "ssr", 0.05, measured)}
    with new_figure(7.5, 2.3, dpi=120) as figure:
        for axes, (title, values) in zip(
            figure.subplots(1, 3), (panels | {"Truth": truth}).items(), strict=True
        ):
            axes.imshow(values, "gray", vmin=0, vmax=1, interpolation="nearest")
            axes.set_title(title)
            axes.set_axis_off()
        figure.supxlabel("Simulated: a still scene whose white is 0.05 spikes a frame", fontsize=8)
    figure.savefig(path, dpi=figure.dpi)


def speed(camera: sr.Camera) -> list[str]:
    scene = random_scene(np.random.default_rng(0))
    stream, missed = replace(camera, electrons=None).record(scene.film(800)), []

    def seconds(method: str, correct_for: sr.Camera | None) -> float:
        started = time.perf_counter()
        sr.reconstruct(stream, method, camera=correct_for)
        return time.perf_counter() - started

    for method in FAST:
        plain, corrected = np.median(
            [(seconds(method, None), seconds(method, camera)) for _ in range(21)], axis=0
        )
        print(f"{method}: {800 / plain:,.0f} frames a second, and {plain / corrected:.0%} of that corrected")
        if plain / corrected < LEAST_SPEED:
            missed.append(f"{method} keeps less than {LEAST_SPEED:.0%} of its speed")
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", help="RSIR's calibration of a real camera; default: Camera.realistic()")
    parser.add_argument("--picture", type=Path, help="draw a scene before and after correction")
    parser.add_argument("--only", choices=["quality", "speed"])
    args = parser.parse_args()
    camera, missed = sr.Camera.realistic(), []
    if args.maps:
        camera = replace(sr.calibrate(maps=args.maps), electrons=camera.electrons)
    if args.only != "speed":
        part = camera[: SIZE[0], : SIZE[1]]
        sensitivity = np.asarray(part.sensitivity)
        # A flat gives sensitivity relative to its own mean, so that of the part is made 1 too.
        missed += quality(replace(part, sensitivity=sensitivity / sensitivity.mean()), args.picture)
    if args.only != "quality":
        missed += speed(camera)
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()
