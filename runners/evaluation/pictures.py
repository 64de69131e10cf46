"""A scene's pictures, from the store or else from the method."""

import io
import time
import warnings
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...datasets.base import Scene
from ...datasets.stream import SpikeStream
from ...methods.api import reconstruct
from ...methods.base import Method, to_pixels
from .identity import key_of, source_key
from .methods import Contender
from .store import Entry, Store


def encode(pixels: np.ndarray) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()


def decode(png: bytes) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(png)).convert("L"))


class Exposure(NamedTuple):
    """How rates become pixels. It is the same for every method but the display forms."""

    gain: float
    gamma: float

    def render(self, stream: SpikeStream, method: Method, frames: list[int]) -> np.ndarray:
        if self == (1, 1) or not method.radiometric:
            return reconstruct(stream, method, frames=frames)
        return to_pixels(reconstruct(stream, method, frames=frames, dtype="float32"), self.gain, self.gamma)

    def of_truth(self, truth: np.ndarray, scene: Scene) -> np.ndarray:
        if self == (scene.gain, 1):
            return truth
        return to_pixels(truth * np.float32(scene.gain / 255), self.gain, self.gamma)


class Reconstruction(NamedTuple):
    pngs: list[bytes]
    seconds: float
    was_stored: bool


class OpenScene:
    """A scene during its turn. A simulated one is filmed only if something is missing from the store."""

    def __init__(self, scene: Scene, store: Store) -> None:
        self._scene, self._store = scene, store
        key = scene.recipe and key_of(scene.recipe, source_key(scene.open.__module__))
        known = store.get("scenes", key) if key else None
        facts = known.facts if known else {"digest": self.stream.digest(), "length": len(self.stream)}
        if key and not known:
            store.put("scenes", key, Entry(facts))
        self.digest: str = facts["digest"]
        self.length: int = facts["length"]

    @cached_property
    def stream(self) -> SpikeStream:
        return self._scene.open()

    def spikes(self, frame: int) -> bytes:
        key = key_of("spikes", self.digest, frame)
        entry = self._store.get("pictures", key)
        if entry is None:
            entry = Entry({}, encode(self.stream[frame : frame + 1].to_array()[0].astype(bool)))
            self._store.put("pictures", key, entry)
        return entry.content

    def reconstruction(self, contender: Contender, frames: list[int], exposure: Exposure) -> Reconstruction:
        assert contender.method is not None
        keys = {frame: key_of(self.digest, contender.key, frame, *map(float, exposure)) for frame in frames}
        entries = {frame: entry for frame, key in keys.items() if (entry := self._store.get("pictures", key))}
        missing = [frame for frame in frames if frame not in entries]
        if missing:
            stream = self.stream
            _warm_up(contender, contender.method, stream, exposure)
            started = time.perf_counter()
            pictures = exposure.render(stream, contender.method, missing)
            seconds = (time.perf_counter() - started) / len(missing)
            for frame, picture in zip(missing, pictures, strict=True):
                entries[frame] = Entry({"seconds": seconds}, encode(picture))
                self._store.put("pictures", keys[frame], entries[frame])
        total = sum(entry.facts["seconds"] for entry in entries.values())
        return Reconstruction([entries[frame].content for frame in frames], total, not missing)


def _warm_up(contender: Contender, method: Method, stream: SpikeStream, exposure: Exposure) -> None:
    """Keep compiling and loading out of the first scene's time. The real call reports any trouble."""
    if not contender.warm:
        contender.warm = True
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            corner = SpikeStream.from_array(stream[:48].to_array()[:, :32, :32])
            exposure.render(corner, method, [len(corner) // 2])
