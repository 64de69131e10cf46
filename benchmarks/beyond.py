"""Print the figures of docs/beyond.md.

python benchmarks/beyond.py quality --reds data/reds --wall static-wall.npz
python benchmarks/beyond.py mask --wall static-wall.npz
"""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import HELD_OUT_PHOTOGRAPHS, TRAINING_PHOTOGRAPHS, random_scene
from spikerecon.methods.motion import tidied
from spikerecon.training.lite_clips import Clip, random_clip

METHODS = ("tfp32", "ssr", "realtime", "tfi_gauss", "asr", "lite")
SPEEDS = (0.1, 0.3, 0.6, 1.0)
ELECTRONS = (None, 500, 100)
THRESHOLDS = np.geomspace(0.005, 0.1, 27)


def rates(
    stream: sr.SpikeStream, method: str | sr.Method, frame: int, camera: sr.Camera | None = None
) -> np.ndarray:
    return sr.reconstruct(stream, method, frames=[frame], dtype="float32", camera=camera)[0]


def psnr(picture: np.ndarray, truth: np.ndarray) -> float:
    return float(-10 * np.log10(np.mean((picture - truth) ** 2)))


def simulated_clips() -> list[Clip]:
    return [random_clip(np.random.default_rng([0, 2, at]), 128, HELD_OUT_PHOTOGRAPHS) for at in range(60)]


def clips_of(dataset: sr.Dataset) -> list[Clip]:
    """Each scene with the middle one of its truths."""
    clips = []
    for scene in dataset.scenes():
        frame = sorted(scene.truths)[len(scene.truths) // 2]
        clips.append(Clip(scene.open(), frame, scene.truths[frame]() * (scene.gain / 255), scene.gain))
    return clips


def score(clip: Clip, method: str | sr.Method = "lite", sharpening: float = 0) -> float:
    picture = rates(clip.stream, method, clip.frame, clip.camera)
    picture -= sharpening * ndimage.laplace(picture)
    return psnr((picture / clip.gain).clip(0, 1), clip.truth / clip.gain)


def quality(reds: Path, wall_file: Path) -> None:
    published, demo = clips_of(sr.open_dataset("reds", root=reds)), clips_of(sr.open_dataset("demo"))
    wall = sr.load(wall_file)
    others = (wall.counts() - wall[200:300].counts()) / (len(wall) - 100)
    clips = simulated_clips()
    print("PSNR in dB: Spike-REDS, mean and clips | demo, mean and scenes | still wall | simulated")
    for method in METHODS:
        scores = (np.array([score(clip, method) for clip in some]) for some in (published, demo))
        moving = " | ".join(f"{each.mean():.2f} {each.round(2)}" for each in scores)
        still = psnr(rates(wall[200:300], method, 50), others)
        simulated = [
            psnr(rates(it.stream, method, it.frame, it.camera) / it.gain, it.truth / it.gain) for it in clips
        ]
        print(f"{method:10}{moving} | {still:.2f} | {np.mean(simulated):.2f}", flush=True)


def masked_scenes(
    seed: int, photographs: Sequence[str], count: int
) -> Iterator[tuple[sr.SpikeStream, np.ndarray]]:
    """Two objects before a still background, through every speed and noise in turn."""
    for index in range(count):
        random = np.random.default_rng([seed, index])
        scene = random_scene(random, 125, 200, SPEEDS[index % 4], photographs, still_background=True)
        yield sr.Camera(seed=index, electrons=ELECTRONS[index % 3]).record(scene.film(101)), scene.moving(0)


def differences(stream: sr.SpikeStream, frame: int) -> dict[str, np.ndarray]:
    """Changes between adjacent TFP-32 pictures, averaged over 5x5 pixels like the mask's evidence."""

    def change(offset: int) -> np.ndarray:
        before, after = (rates(stream, "tfp32", frame + offset + shift) for shift in (-16, 16))
        return ndimage.uniform_filter(np.abs(after - before), 5, mode="nearest")

    return {"two TFP-32 frames": change(0), "three TFP-32 frames": np.minimum(change(-16), change(16))}


def iou(mask: np.ndarray, truth: np.ndarray) -> float:
    return (mask & truth).sum() / (mask | truth).sum()


def mask(wall_file: Path) -> None:
    """Each control gets the mask's tidying, and its best threshold on the scenes that tuned the mask."""
    tuning = [
        (differences(stream, 50), truth) for stream, truth in masked_scenes(5, TRAINING_PHOTOGRAPHS, 24)
    ]

    def merit(name: str, threshold: float) -> float:
        return sum(iou(tidied(changes[name][None] > threshold)[0], truth) for changes, truth in tuning)

    thresholds = {name: max(THRESHOLDS, key=partial(merit, name)) for name in tuning[0][0]}

    def masks(stream: sr.SpikeStream, frame: int) -> list[np.ndarray]:
        controls = [change > thresholds[name] for name, change in differences(stream, frame).items()]
        return [sr.motion_mask(stream, [frame])[0], *tidied(np.stack(controls))]

    scenes = masked_scenes(6, HELD_OUT_PHOTOGRAPHS, 48)
    scores = np.array([[iou(found, truth) for found in masks(stream, 50)] for stream, truth in scenes])
    wall = sr.load(wall_file)
    alarms = np.mean([masks(wall, frame) for frame in range(50, len(wall) - 49, 10)], axis=(0, 2, 3))
    print(f"IoU: mean | at speeds {SPEEDS} | at electrons {ELECTRONS} | false alarms on the wall")
    for name, own, alarm in zip(["stability", *thresholds], scores.T, alarms, strict=True):
        by_speed, by_noise = (own.reshape(-1, kinds).mean(axis=0).round(2) for kinds in (4, 3))
        print(f"{name:20}{own.mean():.2f} | {by_speed} | {by_noise} | {alarm:.3%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = parser.add_subparsers(required=True)
    for job in (quality, mask):
        part = parts.add_parser(job.__name__)
        part.set_defaults(job=job)
        part.add_argument("--wall", dest="wall_file", type=Path, required=True)
        if job is quality:
            part.add_argument("--reds", type=Path, required=True)
    options = vars(parser.parse_args())
    options.pop("job")(**options)
