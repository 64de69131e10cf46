"""Examples for training `lite`: a frame's features, the correction that it needs, and the unit of that."""

from collections.abc import Sequence

import numpy as np

from ..common.console import progress, tell
from ..common.errors import SpikeReconError
from ..datasets.base import Scene
from ..methods.correction import correction_for
from ..methods.lite.features import features_at
from ..methods.lite.flow import MULTIPLE
from .clips import true_rates
from .lite_clips import Clip, random_clip

SIDE = 128  # of a simulated clip
_MOST_BYTES = 1 << 30
_MOST_FRAMES_A_SCENE = 8


def _example(clip: Clip) -> np.ndarray:
    """The unit is given as a share of white."""
    correction = correction_for(clip.camera, clip.stream).padded(MULTIPLE) if clip.camera else None
    channels, first, unit, _ = features_at(clip.stream, clip.frame, correction)
    height, width = clip.truth.shape
    maps = np.concatenate([channels, [first, unit / np.float32(clip.gain)]])[:, :height, :width]
    maps[-2] = (clip.truth - maps[-2]) / unit[:height, :width]
    return maps.astype(np.float16)


def simulated_examples(seed: int, count: int, photographs: tuple[str, ...]) -> list[np.ndarray]:
    randoms = (
        np.random.default_rng([seed, 0, index]) for index in progress(range(count), "simulating", unit="clip")
    )
    return [_example(random_clip(random, SIDE, photographs)) for random in randoms]


def recorded_examples(scenes: Sequence[Scene], seed: int, crop: int) -> list[np.ndarray]:
    """From the scenes' truths in random order, until they fill the memory that is set aside."""
    random, pairs = np.random.default_rng([seed, 1]), []
    for scene in scenes:
        frames = random.permutation(sorted(scene.truths))[:_MOST_FRAMES_A_SCENE]
        pairs += [(scene, int(frame)) for frame in frames]
    if not pairs:
        raise SpikeReconError(
            "no recording has a true picture, which fine-tuning lite needs; "
            "give other data, or leave dataset= out to train on simulated clips"
        )
    if left_out := sum(not scene.truths for scene in scenes):
        tell(f"leaving out {left_out} of {len(scenes)} recordings for want of a true picture")
    examples: list[np.ndarray] = []
    for index in progress(random.permutation(len(pairs)), "preparing", unit="picture"):
        if sum(example.nbytes for example in examples) > _MOST_BYTES:
            tell(f"using {len(examples)} true pictures, which fill 1 GB; seed= chooses which")
            break
        scene, frame = pairs[index]
        examples.append(_example(_recorded_clip(scene, frame, crop)))
    return examples


def _recorded_clip(scene: Scene, frame: int, crop: int) -> Clip:
    stream = scene.open()
    length, height, width = stream.shape
    if stream.bayer:
        raise SpikeReconError(
            f"{scene.name} is in colour, and lite learns from grey recordings; leave it out"
        )
    if not 0 <= frame < length:
        raise SpikeReconError(
            f"{scene.name} has a truth for frame {frame}, but only {length} frames; remove it"
        )
    if min(height, width) < crop:
        raise SpikeReconError(f"{scene.name} is {width}x{height}, less than crop={crop}; lower crop")
    return Clip(stream, frame, true_rates(scene, frame, (height, width), upscale=1), scene.gain)
