"""Choose the noise constants of `realtime` on simulated clips, and print the best settings.

python benchmarks/realtime.py
"""

import argparse
from itertools import product

import numpy as np
from tqdm import tqdm

import spikerecon as sr
from spikerecon.datasets.simulation.scenery import TRAINING_PHOTOGRAPHS, random_scene
from spikerecon.methods.realtime import Realtime
from spikerecon.methods.realtime.blend import Noise
from spikerecon.training.lite_clips import Clip, random_clip

SIDE = 48
SETTINGS = list(product((0.012, 0.016, 0.02, 0.026), (0.025, 0.035, 0.05), (0.02, 0.05)))


def still_clip(random: np.random.Generator) -> Clip:
    picture = random_scene(random, SIDE, SIDE, 0.1, TRAINING_PHOTOGRAPHS).picture(0)
    gain, electrons = random.uniform(0.2, 0.8), 10 ** random.uniform(2, 3)
    camera = sr.Camera(gain=gain, electrons=electrons, seed=int(random.integers(2**31)))
    return Clip(camera.record([picture] * 129), 64, picture * gain, gain)


def psnr(method: sr.Method, clip: Clip, skipped: int) -> float:
    """Skipping frames moves the scored one between the key frames."""
    rates = sr.reconstruct(clip.stream[skipped:], method, frames=[clip.frame - skipped], dtype="float32")
    return float(-10 * np.log10(np.mean(((rates[0] - clip.truth) / clip.gain) ** 2)))


def main() -> None:
    """One clip in eight is a still view with shot noise, besides those that `random_clip` makes still."""
    randoms = (np.random.default_rng([7, 3, index]) for index in range(128))
    clips = [
        random_clip(random, SIDE, TRAINING_PHOTOGRAPHS) if index % 8 else still_clip(random)
        for index, random in enumerate(tqdm(randoms, total=128, delay=1))
    ]
    scores = {}
    for noise in map(Noise._make, SETTINGS):
        method = type("Trial", (Realtime,), {"noise": noise})()
        scores[noise] = np.mean(
            [psnr(method, clip, min(at % 4, clip.frame)) for at, clip in enumerate(clips)]
        )
    for noise in sorted(scores, key=scores.__getitem__, reverse=True)[:5]:
        print(f"{scores[noise]:.2f} dB  {noise}")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()
