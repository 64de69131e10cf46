"""Does derived truth rank methods as the real truth does? On simulated scenes, where both are known."""

import argparse
import timeit
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

import spikerecon as sr
from spikerecon.datasets.simulation.conditions import Conditions
from spikerecon.datasets.stream import InMemory

LIGHTS, SPEEDS, NOISES = (0.1, 0.3, 0.8), (0, 0.05, 0.15, 0.4, 0.8), (0, 0.06, 0.2)
SIZE = {"height": 192, "width": 256}
LENGTH = 301
OTHER_CAMERAS = ((1, 3), (2, 1), (2, 2), (2, 4), (3, 3), (4, 3), (4, 6))  # binning and step
GAPS = (0.5, 1, 2)  # dB


@dataclass(frozen=True)
class Filtered(sr.Method):
    """A method's picture plus `detail` times its difference from a blur: -1 blurs, and 1 sharpens."""

    method: str
    detail: float

    def rates(self, stream: sr.SpikeStream, frames: np.ndarray) -> np.ndarray:
        rates = sr.reconstruct(stream, self.method, frames=frames, dtype="float32")
        return rates + self.detail * (rates - gaussian_filter(rates, (0, 1, 1)))


NAMES = ("tfi", "tfp32", "tfp64", "tfstp", "fsr", "ssr", "tfi_gauss", "realtime", "asr", "lite")
METHODS: dict[str, Any] = {name: name for name in NAMES} | {
    f"{name} {word}": Filtered(name, detail)
    for name, (word, detail) in product(("asr", "lite"), (("blurred", -1), ("sharpened", 1)))
}


def simulated(levels: Sequence[tuple[float, float, float]], length: int = LENGTH) -> list[sr.Scene]:
    """Each is filmed once, since it is opened for every camera that is derived from it."""
    scenes = []
    for index, (light, speed, noise) in enumerate(levels):
        name = f"light={light} speed={speed} noise={noise}"
        scene = Conditions(speed, light, noise).scene(name, index, seed=0, length=length, **SIZE)
        scenes.append(replace(scene, open=partial(scene.open().with_bayer, None), recipe=""))
    return scenes


def scored(data: Any, methods: dict[str, Any], metrics: list[str]) -> pd.DataFrame:
    """By scene and method, with each metric signed so that higher is better."""
    scores = sr.evaluate(data, methods, metrics=metrics, keep_pictures=False, store=False).scores
    scores["value"] *= scores["better"].map({"higher": 1, "lower": -1})
    wide = scores.pivot(index=["scene", "method"], columns="metric", values="value")
    return wide.assign(ceiling=scores.groupby(["scene", "method"])["ceiling"].first())


def pairs(true: pd.Series, judged: pd.Series) -> pd.DataFrame:
    """Every two methods on a scene: their true gap, whether they are ordered rightly, and the lower score."""
    both = pd.DataFrame({"true": true, "judged": judged}).dropna()
    rows = [
        (scene, abs(a[0] - b[0]), (a[0] - b[0]) * (a[1] - b[1]) > 0, min(a[1], b[1]))
        for scene, own in both.groupby("scene")
        for a, b in combinations(own.to_numpy(), 2)
    ]
    return pd.DataFrame(rows, columns=["scene", "gap", "is_right", "lower"])


def spearman(true: pd.Series, judged: pd.Series) -> pd.Series:
    both = pd.DataFrame({"true": true, "judged": judged}).dropna()
    return both.groupby("scene").apply(lambda own: own.corr("spearman").iloc[0, 1])


def agreement(true: pd.Series, judged: pd.Series) -> dict[str, float]:
    rho, ordered = spearman(true, judged), pairs(true, judged)
    shares = {f"right at {gap}+ dB": ordered["is_right"][ordered["gap"] >= gap].mean() for gap in GAPS}
    narrow = ordered["is_right"][ordered["gap"].between(GAPS[0], GAPS[1])].mean()
    return {
        "scenes": rho.count(),
        "Spearman": rho.mean(),
        "worst": rho.min(),
        **shares,
        "at 0.5 to 1": narrow,
    }


def show(title: str, rows: dict[Any, Any]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(2).to_string()}", flush=True)


def validate(reds: str) -> None:
    scenes = simulated(list(product(LIGHTS, SPEEDS, NOISES))) + sr.open_dataset("reds", root=reds).scenes()
    methods = METHODS | {"ssir": "ssir"}
    real = scored(scenes, methods, ["psnr", "brisque", "niqe", "te"])
    derived, true = scored(sr.derive(scenes), methods, ["psnr", "ssim"]), real["psnr"]
    judges = {f"derived {name}": derived[name] for name in ("psnr", "ssim")}
    judges["derived psnr, split"] = scored(sr.derive(scenes, split=True), methods, ["psnr"])["psnr"]
    judges |= {name: real[name] for name in ("niqe", "brisque", "te")}
    without_lite = true[~true.index.get_level_values("method").str.startswith("lite")]
    for title, known in (("All methods", true), ("Without lite and its variants", without_lite)):
        count = known.index.get_level_values("method").nunique()
        show(f"{title} ({count})", {name: agreement(known, judged) for name, judged in judges.items()})

    is_quiet = ~true.index.get_level_values("scene").str.contains(f"noise={NOISES[-1]}")
    show(
        "Without the heaviest noise",
        {name: agreement(true[is_quiet], judged) for name, judged in judges.items()},
    )

    by_level = defaultdict(list)
    for scene, row in pd.DataFrame(
        {name: spearman(true, judged) for name, judged in judges.items()}
    ).iterrows():
        for level in scene.split() if "=" in scene else ["Spike-REDS"]:
            by_level[level].append(row)
    show(
        "Spearman by condition",
        {level: pd.DataFrame(rows).mean() for level, rows in sorted(by_level.items())},
    )
    shifts = (derived["psnr"].groupby("scene").rank() - true.groupby("scene").rank()).groupby("method").mean()
    print(f"\nPlaces that a method gains by derived PSNR\n{shifts.sort_values().round(1).to_string()}")

    ordered = pairs(true, derived["psnr"] - derived["ceiling"]).query("gap >= 0.5")
    distances = pd.cut(-ordered["lower"], [-np.inf, 1, 2, 3, 4, 6, 9, np.inf])
    by_distance = ordered.groupby(distances, observed=True)["is_right"].agg(["mean", "count"])
    show("Pairs at least 0.5 dB apart, by the lower one's dB under the ceiling", by_distance.T.to_dict())

    cameras = {}
    for binning, step in ((2, 3), *OTHER_CAMERAS):
        other = scored(sr.derive(scenes, binning=binning, step=step), METHODS, ["psnr"])
        cameras[f"binning={binning} step={step}"] = agreement(true, other["psnr"]) | {
            "ceiling": other["ceiling"].mean()
        }
    show("Other cameras, without SSIR", cameras)


def extremes() -> Iterator[tuple[str, list[sr.Scene]]]:
    motions = list(product((0.05, 0.15, 0.4), (0, 0.06)))
    for frames in (4, 8, 16, 32, 64):
        yield f"{frames} derived frames", simulated([(0.6, *motion) for motion in motions], 3 * frames)
    for light in (0.01, 0.02, 0.04, 0.08, 0.16):
        scenes = simulated([(light, *motion) for motion in motions])
        spikes = np.mean([scene.open().counts().mean() / 3 for scene in scenes])
        yield f"{spikes:.1f} spikes a derived pixel", scenes
    for light in (1.5, 2.5, 4, 10):
        scenes = simulated([(light, *motion) for motion in motions])
        share = np.mean([scene.open().counts() >= 0.99 * LENGTH for scene in scenes])
        yield f"{share:.0%} saturated", [clipped(scene, light) for scene in scenes]


def clipped(scene: sr.Scene, light: float) -> sr.Scene:
    """With white at one spike a frame, which is the most that a pixel can give."""
    truth = np.minimum(scene.truths[LENGTH // 2]() * (light / 255), 1)
    return replace(scene, gain=1.0, truths={LENGTH // 2: lambda: truth})


def find_limits() -> None:
    with patch("spikerecon.datasets.derived.scenes._judge", return_value=""):  # which would refuse some
        rows = {
            title: agreement(
                *(scored(data, METHODS, ["psnr"])["psnr"] for data in (scenes, sr.derive(scenes)))
            )
            for title, scenes in extremes()
        }
    show("Short, dark and saturated scenes", rows)


def time_deriving(recording: str) -> None:
    """Of the recording repeated to 6,000 frames, from opening the data set to the last derived spike."""
    stream = sr.load(recording)
    long = sr.SpikeStream(InMemory(stream.packed[np.arange(6000) % len(stream)], stream.shape[2]))
    data = sr.derive([sr.Scene("long", lambda: long)])
    seconds = timeit.repeat(lambda: data.scenes()[0].open(), number=1, repeat=6)[1:]
    print(f"{len(long) / np.median(seconds):,.0f} source frames a second at {long.shape[2]}x{long.shape[1]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--ranking", metavar="REDS", help="the folder of Spike-REDS clips")
    task.add_argument("--limits", action="store_true", help="try short, dark and saturated scenes")
    task.add_argument("--speed", metavar="RECORDING")
    args = parser.parse_args()
    warnings.simplefilter("ignore", sr.SpikeReconWarning)
    if args.ranking:
        validate(args.ranking)
    elif args.speed:
        time_deriving(args.speed)
    else:
        find_limits()


if __name__ == "__main__":
    main()
