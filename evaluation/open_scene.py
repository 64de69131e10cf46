"""A scene during its turn: its spikes, the exposure of its pictures, and its truths under that exposure."""

import io
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.selection import first_frames, frames_within
from ..datasets.base import Scene
from ..datasets.resolution import MAGNIFICATIONS, magnification_of
from ..datasets.simulation.camera import Camera
from ..datasets.stream import InMemory, SpikeStream
from ..methods.base import to_pixels
from ..methods.correction import correction_for, correction_name
from ..metrics.psnr import PSNR
from ..reports.causes import Cause, Missing
from .identity import digest_of, is_ours, key_of
from .methods import explain
from .source import module_source
from .store import Entry, Store
from .survey import Survey


@dataclass(frozen=True)
class Protocol:
    """The settings of `evaluate` that decide what is scored."""

    #: Numbers and ranges; "all" for every frame with a truth; or None for the middle.
    frames: list[int | range] | str | None
    #: A number, "auto", or None for each scene's own.
    gain: float | str | None
    gamma: float
    window: int | None
    quantised: bool
    camera: Camera | None = None

    @cached_property
    def camera_name(self) -> str:
        return correction_name(self.camera) if self.camera else ""

    @property
    def listed_frames(self) -> list[int]:
        return [item for item in self.frames or () if isinstance(item, int)]


@dataclass(frozen=True)
class Exposure:
    """How rates become the picture that is scored. It is the same for every method but the display forms."""

    gain: float
    gamma: float
    #: The frames around each picture that a method is given; None for the whole recording.
    window: int | None
    quantised: bool
    #: Its repr holds a hash of each map, and so serves in the store's key.
    camera: Camera | None = None

    def brightness(self, rates: np.ndarray) -> np.ndarray:
        return np.clip(rates / self.gain, 0, 1) ** (1 / self.gamma)


class Truth(NamedTuple):
    """A true picture as it is compared: uint8 if it was given so, and else floats of 0 to 1."""

    picture: np.ndarray
    digest: str
    #: The pixels that are compared; None for all.
    mask: np.ndarray | None = None
    #: The PSNR of a made truth's own noise, in dB.
    ceiling: float | None = None


class OpenScene:
    def __init__(self, scene: Scene, protocol: Protocol, store: Store) -> None:
        self.scene, self.stream = scene, _open(scene, store)
        if protocol.camera:
            correction_for(protocol.camera, self.stream)  # which refuses maps of another size
        self.digest, length = self.stream.digest(), len(self.stream)
        with_truth = [frame for frame in scene.truths if frame < length]
        #: The middle frame, or the nearest to it that has a truth.
        self.middle = min(with_truth, key=lambda frame: abs(frame - length // 2), default=length // 2)
        if isinstance(protocol.frames, list):
            self.frames = frames_within(protocol.frames, 0, length)
            self.out_of_range = [frame for frame in first_frames(protocol.frames) if frame >= length]
        else:
            self.frames, self.out_of_range = (
                sorted(with_truth if protocol.frames else []) or [self.middle],
                [],
            )

        # The exposure rests on the middle frame, so that it does not depend on which frames are scored.
        self.middle_truth = None
        with suppress(Exception):  # its cells will say why
            self.middle_truth = scene.truth(self.middle)
        self._survey = Survey(self.stream, self.middle)
        gain, self.truth_gain = self._gains(protocol.gain)
        self.exposure = Exposure(gain, protocol.gamma, protocol.window, protocol.quantised, protocol.camera)

    def _gains(self, given: float | str | None) -> tuple[float, float]:
        """The rates of white in the pictures and in the truth. They differ only if both are stated."""
        own = float(self.scene.gain)
        if given is None:
            return own, own
        if given != "auto":
            return float(given), own if self.scene.states_gain else float(given)
        if self.middle_truth is None:
            return self._survey.white, self._survey.white
        if self.scene.truth_source != "given":  # such a truth is in rates, so there is nothing to fit
            return self._survey.white, own
        fitted = self._survey.fitted_gain(self.middle_truth) or own
        return fitted, fitted

    def survey(self, frame: int) -> Survey:
        return self._survey if frame == self.middle else Survey(self.stream, frame)

    def truth(self, frame: int) -> Truth | Missing:
        try:
            truth = self.scene.truth(frame)
        except Exception as error:
            return Missing(explain(error), Cause.NO_TRUTH)
        if truth is None:
            note = "; ".join(filter(None, ["there is no ground truth for this frame", self.scene.truth_note]))
            return Missing(note, Cause.NO_TRUTH)
        if wrong_size := self.size_error(f"the truth of {self.scene.name}", truth):
            return Missing(wrong_size, Cause.NO_TRUTH)
        exposed, limits = self._exposed(truth), self.scene.truth_limits
        if limits is None:
            return Truth(exposed, digest_of(exposed))
        ceiling = None
        if limits.with_noise:
            pair = np.array([truth, limits.with_noise(frame)])[:, limits.mask]
            levels = 255 * (pair.clip(0) * self.truth_gain / self.exposure.gain) ** (1 / self.exposure.gamma)
            ceiling = PSNR().compute(*levels)
        return Truth(exposed, key_of(digest_of(exposed), digest_of(limits.mask)), limits.mask, ceiling)

    def _exposed(self, truth: np.ndarray) -> np.ndarray:
        if truth.dtype != np.uint8:
            return self.exposure.brightness(truth * self.truth_gain)
        if self.exposure.gain == self.truth_gain and self.exposure.gamma == 1:
            return truth
        return to_pixels(truth * np.float32(self.truth_gain / 255), self.exposure.gain, self.exposure.gamma)

    def size_error(self, subject: str, picture: np.ndarray) -> str:
        """Empty if the picture is as large as the spikes, or larger as in super-resolution."""
        _, height, width = self.stream.shape
        if magnification_of(picture.shape, (height, width)):
            return ""
        return (
            f"{subject} is {picture.shape[1]}x{picture.shape[0]} but the recording is {width}x{height}; "
            f"save it at that size, or at one of {MAGNIFICATIONS[1:]} times it"
        )


def _open(scene: Scene, store: Store) -> SpikeStream:
    """A scene that our simulator films is slow to open, so its spikes are kept in the store."""
    module, key = getattr(scene.open, "__module__", "") or "", ""
    if scene.recipe and is_ours(module) and module_source(module).is_running:
        key = key_of(scene.recipe, module_source(module).key)
    if entry := store.get("recordings", key):
        packed = np.load(io.BytesIO(entry.content))
        return SpikeStream(InMemory(packed, entry.facts["width"])).with_bayer(entry.facts["bayer"])
    stream = scene.stream()
    if key and store.enabled:
        np.save(content := io.BytesIO(), stream.packed)
        store.put(
            "recordings", key, Entry({"width": stream.shape[2], "bayer": stream.bayer}, content.getvalue())
        )
    return stream
