"""What a data set is: scenes, each a recording with its truths."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..common.errors import SpikeReconError
from .stream import SpikeStream


class _UnstatedGain(float):
    """It counts as 1, but leaves the truth's gain to the `gain` of an evaluation."""


UNSTATED_GAIN: float = _UnstatedGain(1)


@dataclass(frozen=True, eq=False)
class TruthLimits:
    """How far a truth that was made from a recording can be trusted."""

    #: The pixels that are compared with it, bool (H, W).
    mask: np.ndarray
    #: A frame's truth with a second dose of its own noise. The PSNR between the two is the ceiling.
    with_noise: Callable[[int], np.ndarray] | None
    warning: str = ""


@dataclass(frozen=True, eq=False)
class EveryFrame(Mapping[int, Callable[[], np.ndarray]]):
    """The truths of a scene that has one for each frame, in memory that does not grow with its length."""

    length: int
    truth: Callable[[int], np.ndarray]

    def __getitem__(self, frame: int) -> Callable[[], np.ndarray]:
        if frame not in range(self.length):
            raise KeyError(frame)
        return partial(self.truth, int(frame))

    def __iter__(self) -> Iterator[int]:
        return iter(range(self.length))

    def __len__(self) -> int:
        return self.length


@dataclass(frozen=True)
class Scene:
    """One recording. Listing scenes opens none, so that a bad file fails alone and memory stays flat.

    `truths` maps a frame to a function that returns its true picture, (H, W) or (H, W, 3). White is 255 in
    uint8 and 1 in floats. For super-resolution, its sides are a whole multiple of the spikes'.
    `gain` is the rate of a white pixel: pictures are `clip(rate / gain)`.
    `recipe`, if not empty, determines the spikes, so that stored results are found without simulating again.
    `truth_note` says where truths were looked for, if none was found.
    `truth_source` is "given", or how the truths were made from the recording: "derived" or "still".
    """

    name: str
    open: Callable[[], SpikeStream]
    truths: Mapping[int, Callable[[], np.ndarray]] = field(default_factory=dict)
    gain: float = UNSTATED_GAIN
    simulated: bool = False
    recipe: str = ""
    truth_note: str = ""
    truth_source: str = "given"
    truth_limits: TruthLimits | None = None

    @classmethod
    def unreadable(cls, name: str, error: Exception, simulated: bool, truth_source: str) -> "Scene":
        """It raises the error when it is opened, so that it fails alone."""
        return cls(name, partial(_raise, error), simulated=simulated, truth_source=truth_source)

    def stream(self) -> SpikeStream:
        """The result of `open`, which may also be an array."""
        opened = self.open()
        return opened if isinstance(opened, SpikeStream) else SpikeStream.from_array(opened)

    @property
    def states_gain(self) -> bool:
        return not isinstance(self.gain, _UnstatedGain)

    def truth(self, frame: int) -> np.ndarray | None:
        """That frame's true picture as uint8 or float32, or None if it has none."""
        if frame not in self.truths:
            return None
        given = self.truths[frame]
        truth = np.asarray(given() if callable(given) else given)
        is_float = truth.dtype.kind == "f"
        if not (is_float or truth.dtype == np.uint8) or truth.ndim < 2 or truth.shape[2:] not in ((), (3,)):
            raise SpikeReconError(
                f"the truth of {self.name} is {truth.dtype} {truth.shape}; it must be uint8 or float, "
                "and (H, W) or (H, W, 3)"
            )
        if is_float and not np.isfinite(truth).all():
            raise SpikeReconError(f"the truth of {self.name} holds NaN or infinity; give values of 0 to 1")
        return truth.astype(np.float32, copy=False) if is_float else truth


def _raise(error: Exception) -> SpikeStream:
    raise error


class Dataset(ABC):
    """A frozen dataclass whose fields are the options in its `conf/dataset` file."""

    @abstractmethod
    def scenes(self) -> list[Scene]:
        """Every scene, with unique names and in a fixed order. Raises if there is none."""


def brightness(picture: np.ndarray) -> np.ndarray:
    """A uint8 or float picture as float32 in which white is 1."""
    return picture / np.float32(255) if picture.dtype == np.uint8 else picture
