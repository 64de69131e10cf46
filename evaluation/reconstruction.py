"""A method's pictures of a scene: from the store where that is safe, and else from the method."""

import io
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..common.errors import SpikeReconError, SpikeReconWarning
from ..datasets.resolution import enlarged
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..media.pictures import decode_png, encode_png
from ..methods.api import reconstruct, reconstruct_chunks
from ..methods.base import Method, to_pixels
from ..methods.networks.method import NetworkMethod
from ..reports.causes import Cause, Missing
from .identity import digest_of, key_of
from .methods import ChosenMethod, explain
from .open_scene import Exposure, OpenScene
from .source import module_source
from .store import Entry, Store

_FRAMES_AT_ONCE = 16  # of a user's method, so that progress shows and an interruption loses little


@dataclass
class Reconstruction:
    """One method's picture of one frame."""

    pixels: np.ndarray
    #: The same as floats of 0 to 1, if it is scored before it is rounded.
    unrounded: np.ndarray | None = None
    #: The mean rate, if the picture is to be checked against the spikes.
    mean: float | None = None
    #: A hash of the rates, if they are to be compared with a later run's.
    digest: str = ""
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    was_stored: bool = False

    @property
    def scored(self) -> np.ndarray:
        return self.pixels if self.unrounded is None else self.unrounded

    @cached_property
    def png(self) -> bytes:
        return encode_png(self.pixels)

    def enlarged_to(self, truth: np.ndarray) -> "Reconstruction":
        """The baseline of super-resolution, for a method that does not reach the truth's size."""
        if len(truth) <= len(self.pixels):
            return self
        if self.unrounded is None:
            return replace(self, pixels=enlarged(self.pixels, *truth.shape[:2]))
        unrounded = enlarged(self.unrounded, *truth.shape[:2]).clip(0, 1)
        return replace(self, pixels=to_pixels(unrounded), unrounded=unrounded)

    def as_entry(self, run: str) -> Entry:
        unrounded = io.BytesIO()
        if self.unrounded is not None:
            np.save(unrounded, self.unrounded)
        facts = {"mean": self.mean, "digest": self.digest, "seconds": self.seconds, "doubts": self.warnings}
        return Entry(facts | {"run": run, "png_bytes": len(self.png)}, self.png + unrounded.getvalue())

    @classmethod
    def from_entry(cls, entry: Entry) -> "Reconstruction":
        facts, end = entry.facts, entry.facts.get("png_bytes", len(entry.content))
        png, rest = entry.content[:end], entry.content[end:]
        picture = cls(
            pixels=decode_png(png),
            unrounded=np.load(io.BytesIO(rest)) if rest else None,
            mean=facts.get("mean"),
            digest=facts.get("digest", ""),
            seconds=facts["seconds"],
            warnings=facts["doubts"],
            was_stored=True,
        )
        picture.png = png
        return picture


Outcomes = Iterator[tuple[int, Reconstruction | Missing]]


class Reconstructor:
    """One method through a run.

    A user's method may depend on anything. So its pictures are keyed by its result on a trial recording too,
    and those of each earlier run are reused only after one of them has come out the same again.
    """

    def __init__(self, chosen: ChosenMethod, store: Store) -> None:
        assert isinstance(chosen.method, Method)
        self._chosen, self._method, self._store = chosen, chosen.method, store
        self._run = uuid.uuid4().hex
        self._is_warm = False
        #: For each earlier run that was tried, whether its pictures still hold.
        self._still_holds: dict[str, bool] = {}

    def pictures(self, scene: OpenScene, frames: list[int]) -> Outcomes:
        """Each frame with its picture or with why there is none, in any order."""
        exposure = scene.exposure
        if not self._method.radiometric:
            exposure = replace(exposure, gain=1.0, gamma=1.0)
        if not self._store.enabled:
            yield from self._computed(scene.stream, frames, exposure)
            return
        trial = "" if self._chosen.is_known else self._trial
        terms = key_of(
            scene.digest, self._chosen.key, trial, exposure, module_source(reconstruct.__module__).key
        )
        missing = []
        for frame in frames:
            entry = self._store.get("pictures", key_of(terms, frame))
            holds = entry is not None and (self._chosen.is_known or self._still_holds.get(entry.facts["run"]))
            if entry and holds:
                yield frame, Reconstruction.from_entry(entry)
            elif entry and holds is None:
                yield frame, self._confirmed(entry, key_of(terms, frame), scene.stream, frame, exposure)
            else:
                missing.append(frame)
        for frame, picture in self._computed(scene.stream, missing, exposure):
            self._put(key_of(terms, frame), picture)
            yield frame, picture

    def _confirmed(
        self, entry: Entry, key: str, stream: SpikeStream, frame: int, exposure: Exposure
    ) -> Reconstruction | Missing:
        """Compute a stored picture again, to learn whether the rest of its run can be reused."""
        ((_, picture),) = self._computed(stream, [frame], exposure)
        if isinstance(picture, Missing) or picture.digest != entry.facts["digest"]:
            self._still_holds[entry.facts["run"]] = False
            self._put(key, picture)
        elif np.ptp(picture.pixels):  # any two methods agree on a blank scene
            self._still_holds[entry.facts["run"]] = True
        return picture

    def _put(self, key: str, picture: Reconstruction | Missing) -> None:
        if isinstance(picture, Reconstruction):
            self._store.put("pictures", key, picture.as_entry(self._run))

    @cached_property
    def _trial(self) -> str:
        return self._try("float32" if self._chosen.is_checked else "uint8")

    def _try(self, dtype: str) -> str:
        """A hash of the method's result on the trial recording. Real calls report any trouble."""
        self._is_warm = True
        method = self._method.pinned() if isinstance(self._method, NetworkMethod) else self._method
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            return digest_of(reconstruct(_trial_stream(), method, frames=[32], dtype=dtype))
        return ""

    def _dtype(self, exposure: Exposure) -> str:
        needs_rates = (
            self._chosen.is_checked or exposure.gain != 1 or exposure.gamma != 1 or not exposure.quantised
        )
        needs_rates |= exposure.camera is not None  # so that no method is rounded twice
        return "float32" if needs_rates else "uint8"

    def _computed(self, stream: SpikeStream, frames: list[int], exposure: Exposure) -> Outcomes:
        step = len(frames) if self._chosen.is_known else _FRAMES_AT_ONCE
        while frames:
            if not self._is_warm:  # this keeps compiling and loading out of the first scene's time
                self._try(self._dtype(exposure))
            some, done = frames[: 1 if exposure.window else step], 0
            try:
                for picture in self._reconstructed(stream, some, exposure):
                    yield some[done], picture
                    done += 1
            except Exception as error:
                if len(some) == 1:
                    yield some[0], Missing(f"failed at frame {some[0]}: {explain(error)}", Cause.FAILED)
                    done = 1
                step = 1  # to find the frame that fails, and to score the others
            frames = frames[done:]

    def _reconstructed(
        self, stream: SpikeStream, frames: list[int], exposure: Exposure
    ) -> Iterator[Reconstruction]:
        if exposure.window:
            first = max(frames[0] - exposure.window // 2, 0)
            stream, frames = stream[first : frames[0] + (exposure.window + 1) // 2], [frames[0] - first]
        dtype, chunks, count = self._dtype(exposure), None, 0
        while count < len(frames):
            started = time.perf_counter()
            with warnings.catch_warnings(record=True, action="always", category=SpikeReconWarning) as caught:
                chunks = chunks or reconstruct_chunks(
                    stream, self._method, frames=frames, dtype=dtype, camera=exposure.camera
                )
                chunk = next(chunks, ())
            if not 0 < len(chunk) <= len(frames) - count:
                raise SpikeReconError(f"{self._chosen.title}'s chunks do not add up to {len(frames)} frames")
            count += len(chunk)
            facts: dict[str, Any] = {
                "seconds": (time.perf_counter() - started) / len(chunk),
                "warnings": [str(warning.message) for warning in caught],
            }
            for frame in chunk:
                yield (
                    Reconstruction(frame, **facts)
                    if dtype == "uint8"
                    else self._exposed(frame, exposure, facts)
                )

    def _exposed(self, rates: np.ndarray, exposure: Exposure, facts: dict[str, Any]) -> Reconstruction:
        picture = Reconstruction(to_pixels(rates, exposure.gain, exposure.gamma), **facts)
        if not exposure.quantised:
            picture.unrounded = exposure.brightness(rates)
        if self._chosen.is_checked:
            picture.mean, picture.digest = float(rates.mean()), digest_of(rates)
        return picture


@cache
def _trial_stream() -> SpikeStream:
    """Small, with every brightness, edges, motion and noise, so that most changes to a method show on it."""
    texture = np.random.default_rng(0).random((8, 16)).repeat(8, 0).repeat(8, 1) ** 2
    return Camera(gain=0.9, electrons=100).record(texture[:, step // 3 :][:, :64] for step in range(64))
