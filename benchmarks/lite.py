"""Print the figures of `lite` in docs/beyond.md.

python benchmarks/lite.py weights data/reds car.dat earlier.npz
python benchmarks/lite.py between data/reds
python benchmarks/lite.py flicker car.dat static-wall.npz
python benchmarks/lite.py sharpness data/reds
python benchmarks/lite.py tuning
python benchmarks/lite.py derived car.dat data/reds
"""

import argparse
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from beyond import clips_of, score, simulated_clips
from scipy import ndimage

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import HELD_OUT_PHOTOGRAPHS, photograph
from spikerecon.methods.lite import KEY_STEP, Lite
from spikerecon.training.lite_clips import Clip, shifted_clip


def pans(camera: sr.Camera) -> list[Clip]:
    """Sharp pans over two parts of each photograph that training has not seen, at half its size."""
    wholes = [
        ndimage.zoom(ndimage.gaussian_filter(photograph(name), 0.8), 0.5) for name in HELD_OUT_PHOTOGRAPHS
    ]
    parts = [part.clip(0, 1) for whole in wholes for part in (whole[20:148, :128], whole[-128:, -128:])]
    return [
        shifted_clip(np.random.default_rng(seed), part, 193, 5, camera) for seed, part in enumerate(parts)
    ]


def unseen_sets(reds: Path, car: Path) -> dict[str, list[Clip]]:
    real = sr.Camera.realistic(128, 128)
    dark = pans(replace(real, gain=0.05))
    return {
        "exact pans": pans(sr.Camera()),
        "realistic camera": pans(real),
        "the same, corrected": [clip._replace(camera=real) for clip in pans(real)],
        "dark": pans(sr.Camera(gain=0.05)),
        "dark, realistic": [clip._replace(truth=clip.truth + np.mean(real.dark_current)) for clip in dark],
        "the same, and corrected": [clip._replace(camera=real) for clip in dark],
        "50 electrons a spike": pans(sr.Camera(electrons=50)),
        "Spike-REDS": clips_of(sr.open_dataset("reds", root=reds)),
    }


def weights(paths: list[Path]) -> None:
    """The shipped weights beside those of other files."""
    reds, car, *files = paths
    methods = {"shipped": Lite(), **{file.name: Lite(str(file)) for file in files}}
    print(f"PSNR in dB: {' | '.join(methods)}")
    for name, clips in unseen_sets(reds, car).items():
        means = (np.mean([score(clip, method) for clip in clips]) for method in methods.values())
        print(f"{name:25}{' | '.join(f'{mean:.2f}' for mean in means)}", flush=True)
    frames = list(range(21, 45))  # of the car's 66 derived frames
    table = sr.evaluate(car, methods, truth="derived", frames=frames, metrics=["psnr"], store=False).summary
    print(f"{'car, derived truth':25}{' | '.join(f'{mean:.2f}' for mean in table['value'])}")


def between(paths: list[Path]) -> None:
    """Without a clip's first frames, its truth's frame takes each place from one key frame to the next."""
    print("PSNR in dB: as a key frame | between two | the worst and the best change")
    sets = {
        "Spike-REDS": clips_of(sr.open_dataset("reds", root=paths[0])),
        "demo": clips_of(sr.open_dataset("demo")),
        "simulated": [it for it in simulated_clips() if KEY_STEP < it.frame < len(it.stream) - KEY_STEP],
    }

    def placed(clip: Clip, after_key: int) -> Clip:
        dropped = (clip.frame - after_key) % KEY_STEP
        return clip._replace(stream=clip.stream[dropped:], frame=clip.frame - dropped)

    for name, clips in sets.items():
        scores = np.array([[score(placed(clip, place)) for place in range(KEY_STEP)] for clip in clips])
        key, other = scores[:, 0], scores[:, 1:].mean(axis=1)
        change = other - key
        print(f"{name:12}{key.mean():.2f} | {other.mean():.2f} | {change.min():+.2f} {change.max():+.2f}")


def flicker(paths: list[Path]) -> None:
    """Root mean squares in grey levels, as the video is and if every frame were a key frame."""
    print("From the frame before | from the mean of both neighbours | Laplacian, between keys over at them")
    for path in paths:
        stream = sr.load(path)
        frames = len(stream) // 2 // KEY_STEP * KEY_STEP + np.arange(18)
        video = 255 * sr.reconstruct(stream, "lite", frames=frames, dtype="float32")
        keys, is_key = video.copy(), frames % KEY_STEP == 0
        for late in range(1, KEY_STEP):
            rates = sr.reconstruct(stream[late:], "lite", frames=frames[is_key], dtype="float32")
            keys[late::KEY_STEP] = 255 * rates
        for name, it in (("all key frames", keys), ("lite", video)):
            step, bend = (np.sqrt(np.mean((np.diff(it, n, axis=0) / n) ** 2)) for n in (1, 2))
            detail = np.array([ndimage.laplace(picture).std() for picture in it])
            pulse = detail[~is_key].mean() / detail[is_key].mean()
            print(f"{path.name}, {name}: {step:.3f} | {bend:.3f} | {pulse:.3f}")


def sharpness(paths: list[Path]) -> None:
    print("dB gained by subtracting 0.1 of the Laplacian: as published | sharp shifts | bilinear shifts")
    for index, clip in enumerate(clips_of(sr.open_dataset("reds", root=paths[0]))):
        truth = (clip.truth / clip.gain).astype(np.float32)
        clips = [clip, *(shifted_clip(np.random.default_rng(index), truth, 101, order) for order in (5, 1))]
        print(" | ".join(f"{score(it, sharpening=0.1) - score(it):+.2f}" for it in clips))


def tuning(_: list[Path]) -> None:
    """Two minutes on two 41-frame clips, scored on clips of other photographs."""

    def clip(seed: int, name: str) -> Clip:
        picture = np.round(photograph(name)[:250, :400] * 255) / 255
        return shifted_clip(np.random.default_rng(seed), picture, 41)

    def scene(seed: int, name: str) -> sr.Scene:
        it = clip(seed, name)
        truth = np.round(it.truth / it.gain * 255).astype(np.uint8)
        return sr.Scene(name, lambda: it.stream, {it.frame: lambda: truth}, it.gain)

    scenes = [scene(0, "astronaut"), scene(1, "coffee")]
    others = {name: clip(seed, name) for seed, name in enumerate(("camera", "chelsea", "rocket", "coins"), 2)}
    with TemporaryDirectory() as folder:
        tuned = sr.train("lite", scenes, minutes=2, output=folder).method
        scores = {name: (score(other), score(other, tuned)) for name, other in others.items()}
    for name, (before, after) in {**scores, "mean": np.mean(list(scores.values()), axis=0)}.items():
        print(f"{name:10}{before:.2f} dB before, {after:.2f} after, {after - before:+.2f}")


def derived(paths: list[Path]) -> None:
    """Fine-tune on derived pairs from one half of a recording, and score the other half."""
    car = sr.load(paths[0])
    clips = clips_of(sr.open_dataset("reds", root=paths[1]))
    halves = [(np.s_[:200], np.s_[200:]), (np.s_[200:], np.s_[:200])]

    def scene(stream: sr.SpikeStream, gain: float = 1.0) -> list[sr.Scene]:
        return [sr.Scene("half", lambda: stream, gain=gain)]

    def gains(seen: list[sr.Scene], unseen: list[sr.Scene], known: Clip | None = None) -> list[float]:
        with TemporaryDirectory() as folder:
            methods: dict[str, sr.Method] = {"before": Lite()}
            methods["after"] = sr.train("lite", seen, truth="derived", steps=500, output=folder).method
            table = sr.evaluate(unseen, methods, truth="derived", metrics=["psnr"], store=False).summary
            true = [score(known, methods["after"]) - score(known)] if known else []
        return [table["value"].diff().iloc[-1], *true]

    print("dB gained on the other half: by derived truth | by the true picture")
    for one, other in halves:
        print(f"car: {gains(scene(car[:, :, one]), scene(car[:, :, other]))[0]:+.2f}", flush=True)
    for clip, (one, other) in zip(clips, cycle(halves), strict=False):
        known = clip._replace(stream=clip.stream[:, :, other], truth=clip.truth[:, other])
        found = gains(scene(clip.stream[:, :, one], clip.gain), scene(known.stream, clip.gain), known)
        print(f"Spike-REDS: {found[0]:+.2f} | {found[1]:+.2f}", flush=True)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (weights, between, flicker, sharpness, tuning, derived)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("paths", type=Path, nargs="*")
    args = parser.parse_args()
    jobs[args.job](args.paths)
