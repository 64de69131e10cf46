"""Open `.dat` files of many sizes with no options, and count how they are read.

Usage: python benchmarks/layouts.py SHARED [--files N] [--seed N] [--form FORM] [--any-size]

SHARED holds the real recordings and the Spike-REDS clips under `data/`. Half of the files are crops of
those, and half are simulated from photographs: bright and dark, still and moving, grey and colour.
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from skimage import data

import spikerecon as sr
from spikerecon.datasets.mosaic import PATTERNS, to_mosaic

#: Width and height. The crops come from 400x250, or from 250x250.
SMALL = [
    *[(64, 64), (96, 64), (64, 128), (100, 100), (128, 96), (128, 128), (160, 120), (200, 125), (200, 200)],
    *[(224, 224), (240, 180), (250, 250), (256, 192), (320, 180), (320, 240), (333, 217), (384, 240)],
    *[(392, 250), (400, 125), (400, 200), (400, 248), (400, 250)],
]
LARGE = [
    *[(250, 400), (256, 256), (346, 260), (416, 250), (500, 200), (512, 512), (600, 400), (640, 360)],
    *[
        (640, 480),
        (800, 800),
        (1000, 1000),
        (1024, 436),
        (1024, 576),
        (1280, 720),
        (1280, 1024),
        (1920, 1080),
    ],
]
PHOTOGRAPHS = [
    "astronaut",
    "brick",
    "camera",
    "chelsea",
    "coffee",
    "coins",
    "grass",
    "moon",
    "rocket",
    "text",
]
FORMS = {
    "plain": "as the cameras write",
    "big": "highest bit first",
    "short": "one to four frames, in either bit order",
    "cut": "starting or ending mid-frame",
    "byte-rows": "each row filled up to a whole byte",
    "run-on": "no gap between frames that end within a byte",
    "random": "spikes drawn at random, which no camera gives",
    "in-step": "every pixel starting without charge",
}
OUTCOMES = ["right", "right, warned", "refused", "wrong, warned", "silently wrong"]


def recordings(shared: Path) -> dict[str, sr.SpikeStream]:
    real = [*(shared / "data/pku").rglob("*.dat"), *(shared / "data/real").glob("*.npz")]
    clip = min((shared / "data/reds").rglob("*.dat"))
    return {f"real: {path.stem}": sr.load(path) for path in sorted(real)} | {"Spike-REDS": sr.load(clip)}


def any_size(random: np.random.Generator, widest: int, highest: int) -> tuple[int, int]:
    """From 64x64 up, evenly by the logarithm, and at most three times as long one way as the other."""
    width = int(64 * (widest / 64) ** random.random())
    return width, int(np.clip(width * 3 ** random.uniform(-1, 0.5), 64, highest))


def crop(stream: sr.SpikeStream, random: np.random.Generator, length: int, listed: bool) -> np.ndarray:
    fitting = [(width, height) for width, height in SMALL if width <= stream.shape[2]]
    width, height = (
        fitting[random.integers(len(fitting))] if listed else any_size(random, *stream.shape[:0:-1])
    )
    shape = (length, height, width)
    starts = [random.integers(whole - side + 1) for whole, side in zip(stream.shape, shape, strict=True)]
    return stream[tuple(slice(at, at + side) for at, side in zip(starts, shape, strict=True))].to_array()


def simulate(random: np.random.Generator, length: int, form: str, listed: bool) -> tuple[str, np.ndarray]:
    sizes = SMALL + LARGE
    width, height = sizes[random.integers(len(sizes))] if listed else any_size(random, 1920, 1080)
    length = min(length, max(20, 20_000_000 // (width * height)))
    dark, speed = random.random() < 0.5, random.choice([0, 0, 0.3, 1.0])
    margin = int(speed * length) + 1
    photograph = Image.fromarray(getattr(data, random.choice(PHOTOGRAPHS))())
    pattern = random.choice(PATTERNS) if photograph.mode == "RGB" and random.random() < 0.4 else None
    size = (width + margin, height + margin)
    scene = np.asarray(photograph.convert("RGB" if pattern else "L").resize(size), np.float32) / 255
    gain = random.choice([0.03, 0.08] if dark else [0.3, 0.6, 1.0])
    down, across = speed * np.abs(np.sin(random.random() * np.pi + np.array([0, np.pi / 2])))
    views = (scene[int(down * t) :, int(across * t) :][:height, :width] for t in range(length))
    light = (to_mosaic(view, pattern) if pattern else view for view in views)
    if form == "random":
        spikes = np.stack([random.random(each.shape, np.float32) < gain * each for each in light])
    elif form == "in-step":
        spikes = np.diff(np.floor(np.cumsum([gain * each for each in light], axis=0)), axis=0, prepend=0) > 0
    else:
        noisy = width * height < 300_000 and random.random() < 0.5
        noise: dict[str, Any] = {"electrons": 100, "fixed_pattern": 0.03} if noisy else {}
        spikes = sr.Camera(gain=gain, seed=int(random.integers(1000)), **noise).record(light).to_array()
    kind = "colour" if pattern else f"{'dark' if dark else 'bright'}, {'moving' if speed else 'still'}"
    return f"simulated: {kind}", spikes.astype(np.uint8)


def stored(spikes: np.ndarray, random: np.random.Generator, form: str) -> tuple[bytes, np.ndarray]:
    """The file's content, and the frames that it holds whole."""
    rows = spikes[:, ::-1]
    groups = {"byte-rows": rows, "run-on": rows.reshape(1, -1)}.get(form, rows.reshape(len(rows), -1))
    big = form == "big" or (form == "short" and random.random() < 0.5)
    content = np.packbits(groups, axis=-1, bitorder="big" if big else "little").tobytes()
    if form != "cut":
        return content, spikes
    lost = int(random.integers(1, len(content) // len(spikes)))
    return (content[lost:], spikes[1:]) if random.random() < 0.5 else (content[:-lost], spikes[:-1])


def trials(
    shared: Path, count: int, seed: int, form: str, listed: bool
) -> Iterator[tuple[str, bytes, np.ndarray]]:
    sources = list(recordings(shared).items())
    for number in range(count):
        random = np.random.default_rng([seed, number])
        length = int(random.integers(1, 5) if form == "short" else random.choice([20, 25, 41, 100, 200]))
        if number % 2 or form in ("random", "in-step"):
            kind, spikes = simulate(random, length, form, listed)
        else:
            kind, stream = sources[number // 2 % len(sources)]
            spikes = crop(stream, random, length, listed)
        yield kind, *stored(spikes, random, form)


def outcome(path: Path, right: np.ndarray) -> tuple[str, str, float]:
    """How the file was read, what was said, and the processor time that opening took."""
    began = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            stream = sr.load(path)
        except sr.SpikeReconError as error:
            return "refused", str(error), time.process_time() - began
    seconds = time.process_time() - began
    # Neither the hint at colour nor the report of a cut says that the layout may be wrong.
    doubts = [str(each.message) for each in caught]
    doubts = [text for text in doubts if "--bayer" not in text and "cut mid-frame" not in text]
    is_right = stream.shape == right.shape and np.array_equal(stream.to_array(), right)
    verdicts = ("right", "right, warned") if is_right else ("silently wrong", "wrong, warned")
    return verdicts[bool(doubts)], f"{stream} {' '.join(doubts)}", seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--files", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--form", choices=FORMS, default="plain", help="\n".join(map(": ".join, FORMS.items()))
    )
    parser.add_argument("--any-size", action="store_true", help="draw sizes at random, not from the list")
    parser.add_argument("--verbose", action="store_true", help="list each file that is not simply right")
    args = parser.parse_args()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    sizes, slowest, memory = set(), 0.0, 0
    with tempfile.TemporaryDirectory() as folder:
        for number, (kind, content, right) in enumerate(
            trials(args.shared, args.files, args.seed, args.form, not args.any_size)
        ):
            path = Path(folder, f"{number}.dat")
            path.write_bytes(content)
            verdict, said, seconds = outcome(path, right)
            if seconds > slowest or len(content) > 4_000_000:
                with warnings.catch_warnings(action="ignore"), suppress(sr.SpikeReconError):
                    tracemalloc.start()
                    sr.load(path)
                memory = max(memory, tracemalloc.get_traced_memory()[1])
                tracemalloc.stop()
            path.unlink()
            sizes.add(right.shape[1:])
            slowest = max(slowest, seconds)
            for row in (kind, "all"):
                counts[row][verdict] += 1
            if args.verbose and verdict != "right":
                print(f"{number} {verdict}: {kind} {right.shape} at {right.mean():.3f}: {said[:190]}")
    print(f"{'':32}" + "".join(f"{title:>16}" for title in OUTCOMES))
    for kind in sorted(counts, key=lambda kind: (kind == "all", kind)):
        print(f"{kind:32}" + "".join(f"{counts[kind][title]:16}" for title in OUTCOMES))
    print(f"{len(sizes)} sizes; at most {slowest:.2f} s of processor time and {memory / 1e6:.0f} MB to open")


if __name__ == "__main__":
    main()
