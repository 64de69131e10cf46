"""A scene's pictures, from the store where that is safe, and else from the method."""

import hashlib
import io
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..common.errors import SpikeReconError, SpikeReconWarning
from ..datasets.base import Scene
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from ..media.pictures import encode_png
from ..methods.api import reconstruct, reconstruct_chunks
from ..methods.base import Method, to_pixels
from ..methods.networks.method import NetworkMethod
from .checks import Survey, survey
from .identity import is_ours, key_of, module_source
from .methods import ChosenMethod, explain
from .store import Entry, Store

_FRAMES_AT_ONCE = 16  # of a user's method, so that progress shows and an interruption loses little


class Exposure(NamedTuple):
    """How rates become the picture that is scored. It is the same for every method but the display forms."""

    gain: float = 1.0
    gamma: float = 1.0
    #: The frames around each picture that a method is given; None for the whole recording.
    window: int | None = None
    quantised: bool = True


@dataclass(frozen=True)
class Picture:
    png: bytes
    #: Its values of 0 to 1, if they are scored unrounded.
    values: np.ndarray | None = None
    #: The mean rate, where it is checked against the spikes.
    mean: float | None = None
    seconds: float = 0.0
    was_stored: bool = False
    doubts: tuple[str, ...] = ()


class OpenScene:
    """A scene during its turn. A simulated one is filmed only if something is missing from the store."""

    def __init__(self, scene: Scene, store: Store) -> None:
        self.scene, self._store = scene, store
        module = getattr(scene.open, "__module__", "") or ""
        is_known = bool(scene.recipe) and is_ours(module) and module_source(module).is_running
        key = key_of("shape", scene.recipe, module_source(module).key) if is_known else ""

        def read() -> Entry:
            return Entry({"digest": self.stream.digest(), "shape": self.stream.shape})

        facts = store.through("scenes", key, read).facts
        self.digest, self.shape = facts["digest"], tuple(facts["shape"])

    @cached_property
    def stream(self) -> SpikeStream:
        opened = self.scene.open()
        return opened if isinstance(opened, SpikeStream) else SpikeStream.from_array(opened)

    def spikes(self, frame: int) -> bytes:
        def draw() -> Entry:
            return Entry({}, encode_png(self.stream[frame : frame + 1].to_array()[0].astype(bool)))

        return self._store.through("pictures", key_of("spikes", self.digest, frame), draw).content

    def survey(self, frame: int, truth: np.ndarray | None) -> Survey:
        key = key_of(self.digest, frame, digest_of(truth), module_source(survey.__module__).key)
        entry = self._store.through(
            "surveys", key, lambda: Entry(survey(self.stream, frame, truth)._asdict())
        )
        return Survey(**entry.facts)


def digest_of(array: np.ndarray | None) -> str:
    return "" if array is None else key_of(array.shape, hashlib.sha256(array.tobytes()).digest())


@cache
def _trial_stream() -> SpikeStream:
    """Small, with every brightness, edges, motion and noise, so that most changes to a method show on it."""
    texture = np.random.default_rng(0).random((8, 16)).repeat(8, 0).repeat(8, 1) ** 2
    return Camera(gain=0.9, electrons=100).record(texture[:, step // 3 :][:, :64] for step in range(64))


class Reconstructor:
    """One method through a run.

    A user's method may depend on anything. So its pictures are keyed by its result on a trial recording too,
    and those of each earlier run are reused only after one of them has come out the same again.
    """

    def __init__(self, chosen: ChosenMethod, store: Store) -> None:
        assert isinstance(chosen.method, Method)
        self._chosen, self._method, self._store = chosen, chosen.method, store
        self._run = uuid.uuid4().hex
        self._confirmed: dict[str, bool] = {}

    @cached_property
    def _trial(self) -> str:
        """It also keeps compiling and loading out of the first scene's time. Real calls report trouble."""
        method = self._method.pinned() if isinstance(self._method, NetworkMethod) else self._method
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            dtype = "float32" if self._is_checked else "uint8"
            return digest_of(reconstruct(_trial_stream(), method, frames=[32], dtype=dtype))
        return ""

    @property
    def _is_checked(self) -> bool:
        return not self._chosen.is_known or bool(self._chosen.weights)

    def pictures(
        self, scene: OpenScene, frames: list[int], exposure: Exposure
    ) -> Iterator[tuple[int, Picture | str]]:
        """Each frame with its picture, or with why the method failed on it."""
        if not self._method.radiometric:
            exposure = exposure._replace(gain=1.0, gamma=1.0)
        trial = "" if self._chosen.is_known else self._trial
        terms = (
            scene.digest,
            self._chosen.key,
            trial,
            tuple(exposure),
            module_source(reconstruct.__module__).key,
        )
        missing = []
        for frame in frames:
            entry = self._store.get("pictures", key_of(*terms, frame))
            if entry and (self._chosen.is_known or self._confirmed.get(entry.facts["run"])):
                yield frame, _picture(entry, True)
            elif entry and entry.facts["run"] not in self._confirmed:
                ((_, again),) = self._made(scene, [frame], exposure)
                is_same = isinstance(again, Entry) and again.facts["digest"] == entry.facts["digest"]
                if not is_same or not entry.facts["is_flat"]:  # any two methods agree on a blank scene
                    self._confirmed[entry.facts["run"]] = is_same
                yield frame, _picture(entry, False) if is_same else self._kept(key_of(*terms, frame), again)
            else:
                missing.append(frame)
        for frame, made in self._made(scene, missing, exposure):
            yield frame, self._kept(key_of(*terms, frame), made)

    def _kept(self, key: str, made: Entry | str) -> Picture | str:
        if isinstance(made, str):
            return made
        self._store.put("pictures", key, made)
        return _picture(made, False)

    def _made(
        self, scene: OpenScene, frames: list[int], exposure: Exposure
    ) -> Iterator[tuple[int, Entry | str]]:
        step = 1 if exposure.window else len(frames) if self._chosen.is_known else _FRAMES_AT_ONCE
        while frames:
            _ = self._trial
            some, done = frames[:step], 0
            try:
                for entry in self._entries(scene.stream, some, exposure):
                    yield some[done], entry
                    done += 1
            except Exception as error:
                if len(some) == 1:
                    yield some[0], f"failed at frame {some[0]}: {explain(error)}"
                    done = 1
                step = 1  # to find the frame that fails, and to score the others
            frames = frames[done:]

    def _entries(self, stream: SpikeStream, frames: list[int], exposure: Exposure) -> Iterator[Entry]:
        if exposure.window:
            first = max(frames[0] - exposure.window // 2, 0)
            stream, frames = stream[first : frames[0] + (exposure.window + 1) // 2], [frames[0] - first]
        as_pixels = exposure[:2] == (1, 1) and exposure.quantised and not self._is_checked
        chunks, count = None, 0
        while count < len(frames):
            started = time.perf_counter()
            with warnings.catch_warnings(record=True, action="always", category=SpikeReconWarning) as caught:
                dtype = "uint8" if as_pixels else "float32"
                chunks = chunks or reconstruct_chunks(stream, self._method, frames=frames, dtype=dtype)
                chunk = next(chunks, ())
            if not 0 < len(chunk) <= len(frames) - count:
                raise SpikeReconError(f"{self._chosen.title}'s chunks do not add up to {len(frames)} frames")
            facts = {"seconds": (time.perf_counter() - started) / len(chunk), "run": self._run}
            facts["doubts"] = [str(warning.message) for warning in caught]
            count += len(chunk)
            for made in chunk:
                yield Entry(facts, encode_png(made)) if as_pixels else self._entry(made, facts, exposure)

    def _entry(self, rates: np.ndarray, facts: dict[str, object], exposure: Exposure) -> Entry:
        png, values = encode_png(to_pixels(rates, exposure.gain, exposure.gamma)), io.BytesIO()
        if self._is_checked:
            facts = facts | {"mean": float(rates.mean()), "digest": digest_of(rates)}
            facts["is_flat"] = bool(rates.min() == rates.max())
        if not exposure.quantised:
            np.save(values, np.clip(rates / exposure.gain, 0, 1) ** (1 / exposure.gamma))
        return Entry(facts | {"png_bytes": len(png)}, png + values.getvalue())


def _picture(entry: Entry, was_stored: bool) -> Picture:
    facts, end = entry.facts, entry.facts.get("png_bytes", len(entry.content))
    values = np.load(io.BytesIO(entry.content[end:])) if entry.content[end:] else None
    doubts = tuple(facts["doubts"])
    return Picture(entry.content[:end], values, facts.get("mean"), facts["seconds"], was_stored, doubts)
