"""The checks that every method must pass, ours and other people's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.errors import SpikeReconError, describe
from ..datasets.simulation.camera import Camera
from ..datasets.stream import SpikeStream
from .api import reconstruct, reconstruct_chunks
from .base import Method, to_pixels
from .lookup import get_method


def _cases() -> Iterator[tuple[str, np.ndarray]]:
    random = np.random.default_rng(0)
    noise = random.random((48, 9, 37)) < random.random((9, 37))
    noise[:, 0, 0], noise[:, 0, 1] = False, True
    light = np.repeat(random.random((2, 6, 40)), 24, axis=0)
    yield "noise with a dead and a saturated pixel", noise
    yield "a step in light", Camera().record(light).to_array()
    yield "three frames", noise[:3]
    yield "one frame", noise[:1]
    yield "one pixel", noise[:, 4:5, 4:5]
    yield "no spikes", np.zeros((12, 5, 8), bool)


def _faults(method: Method, spikes: np.ndarray) -> Iterator[str]:
    def differ(one: np.ndarray, other: np.ndarray, tolerance: float = method.tolerance) -> bool:
        return one.shape != other.shape or not np.allclose(one, other, rtol=0, atol=tolerance)

    stream = SpikeStream.from_array(spikes)
    reference = method.reference(spikes.astype(np.uint8))
    some = np.unique([0, len(stream) // 2, len(stream) - 1])
    # Without a reference to hold them to, most frames would only cost a slow method time.
    many = np.union1d(some, np.arange(0, len(stream), 16 if reference is None else 1))
    rates = reconstruct(stream, method, frames=many, dtype="float32")
    if not np.array_equal(stream.to_array(), spikes):
        yield "it changed the stream"
    if reference is not None and differ(rates, reference):
        yield "its rates differ from its reference"
    for frames in (some, some[1:2]):
        if differ(reconstruct(stream, method, frames=frames, dtype="float32"), rates[np.isin(many, frames)]):
            yield f"frames {frames.tolist()} alone differ from the same frames among others"
    pixels = reconstruct(stream, method, frames=some)
    if differ(pixels.astype(int), to_pixels(rates[np.isin(many, some)]), 1):
        yield "its pixels are not its rates times 255"
    if differ(np.concatenate(list(reconstruct_chunks(stream, method, frames=some))), pixels, 0):
        yield "its chunks differ from the whole"
    if method.per_pixel:
        thinned = SpikeStream.from_array(spikes[:, ::2, ::2])
        alone = reconstruct(thinned, method, frames=some, dtype="float32")
        rows, columns = (np.arange(side) // method.magnification % 2 == 0 for side in rates.shape[1:])
        if differ(alone, rates[np.isin(many, some)][:, rows][:, :, columns]):
            yield "it is marked per_pixel, but a pixel depends on its neighbours"


def check_method(method: str | Method, **options: Any) -> None:
    """Run a method on small and awkward streams, and raise a `SpikeReconError` at the first fault."""
    chosen = get_method(method, **options)
    chosen.prepare()
    for case, spikes in _cases():
        try:
            fault = next(_faults(chosen, spikes), None)
        except Exception as error:
            raise SpikeReconError(
                f"{chosen.title} fails on {case} {spikes.shape}: {describe(error)}"
            ) from error
        if fault:
            raise SpikeReconError(f"{chosen.title} fails on {case} {spikes.shape}: {fault}")
