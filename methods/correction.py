"""Take a camera's fixed pattern out of rates or pixels: `(rate - dark_current) / sensitivity`."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import scipy

from ..common.compiled import in_parallel, kernel, spans
from ..common.errors import warn
from ..datasets.calibration.defects import defects
from ..datasets.mosaic import colour_sites
from ..datasets.simulation.camera import Camera, require_fit, settings_of, with_sensitivity_map
from ..datasets.stream import Source, SpikeStream, as_slice
from .kernels.rescaling import Terms, at_least_a_vector, rescale_each, terms_for

_AROUND = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
_FRAMES_IN_A_TASK = 16

_TURNS = {"upside down": (-1, 1), "mirrored": (1, -1), "turned by 180 degrees": (-1, -1)}
_SAMPLE_FRAMES, _SAMPLE_SIDE = 128, 96
_CLEARLY_BETTER = 6.0  # standard errors of the agreement between a recording and the maps


@dataclass(frozen=True, eq=False)
class Correction:
    """For pictures of one size. A saturated value tells nothing of its pixel, so it is never lowered."""

    #: Both float32 (H, W), and 1 and 0 at a defect.
    sensitivity: np.ndarray
    dark: np.ndarray
    is_defect: np.ndarray
    #: The flat places of the defects, (n,), and of the sound pixels that fill each, (n, 8), with -1 for none.
    places: np.ndarray
    neighbours: np.ndarray
    _terms: dict[np.dtype, Terms] = field(default_factory=dict)

    @classmethod
    def of(
        cls, sensitivity: np.ndarray, dark: np.ndarray, is_defect: np.ndarray, mosaic: bool
    ) -> "Correction":
        """In a mosaic, defects are filled from the pixels of their own colour."""
        index = np.arange(dark.size).reshape(dark.shape)
        fillings = [_filling(index[site], is_defect[site]) for site in colour_sites(mosaic)]
        places, neighbours = map(np.concatenate, zip(*fillings, strict=True))
        sound = [np.where(is_defect, 1, sensitivity), np.where(is_defect, 0, dark)]
        sensitivity, dark = np.array(sound, np.float32)
        return cls(sensitivity, dark, is_defect, places, neighbours)

    def padded(self, multiple: int) -> "Correction":
        """With edge pixels repeated until each side is a multiple of that."""
        extra = [(0, -side % multiple) for side in self.dark.shape]
        sensitivity, dark, is_defect = (
            np.pad(each, extra, "edge") for each in (self.sensitivity, self.dark, self.is_defect)
        )
        return Correction.of(sensitivity, dark, is_defect, mosaic=False)

    def apply(self, frames: np.ndarray) -> np.ndarray:
        """Correct float32 rates or uint8 pixels, (n, H, W), in place if their layout and size allow."""
        frames = np.require(frames, requirements=["C", "W", "A"])
        flat = at_least_a_vector(frames.reshape(len(frames), self.dark.size))
        terms = self.terms(frames.dtype)

        def correct(span: tuple[int, int]) -> None:
            rescale_each(flat[slice(*span)], terms.shape[1], terms, 0)

        in_parallel(correct, spans(len(flat), _FRAMES_IN_A_TASK))
        frames = np.ascontiguousarray(flat[:, : self.dark.size]).reshape(frames.shape)
        self.fill_defects(frames)
        return frames

    def terms(self, dtype: np.dtype) -> Terms:
        """For a method that calls `rescale` as it draws, and `fill_defects` after."""
        if dtype not in self._terms:
            self._terms[dtype] = terms_for(self.sensitivity, self.dark, dtype)
        return self._terms[dtype]

    def fill_defects(self, frames: np.ndarray) -> None:
        flat = frames.reshape(len(frames), self.dark.size)
        given = self.places, self.neighbours, 0.5 if frames.dtype == np.uint8 else 0.0
        in_parallel(lambda span: _fill(flat[slice(*span)], *given), spans(len(flat), 8 * _FRAMES_IN_A_TASK))

    def plain(self, frames: np.ndarray) -> np.ndarray:
        """What `apply` gives, computed plainly and not rounded."""
        white = 255 if frames.dtype == np.uint8 else 1
        light = np.maximum((frames - white * self.dark.astype(float)) / self.sensitivity, 0)
        light = np.where(frames >= white, np.maximum(light, white), light)
        flat = (np.minimum(light, 255) if frames.dtype == np.uint8 else light).reshape(len(frames), -1)
        for place, neighbours in zip(self.places, self.neighbours, strict=True):
            flat[:, place] = flat[:, neighbours[neighbours >= 0]].mean(axis=1)
        return flat.reshape(frames.shape)


def _filling(index: np.ndarray, is_defect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.nonzero(is_defect & ~is_defect.all())
    sound = np.pad(np.where(is_defect, -1, index), 1, constant_values=-1)
    neighbours = np.stack([sound[rows + 1 + down, columns + 1 + across] for down, across in _AROUND], axis=1)
    if (enclosed := (neighbours < 0).all(axis=1)).any():  # inside a cluster, the nearest sound pixel serves
        nearest = scipy.ndimage.distance_transform_edt(is_defect, return_distances=False, return_indices=True)
        neighbours[enclosed, 0] = index[tuple(nearest)][rows[enclosed], columns[enclosed]]
    return index[rows, columns], neighbours


@kernel
def _fill(frames: np.ndarray, places: np.ndarray, neighbours: np.ndarray, half: float) -> None:
    for frame in frames:
        for index in range(len(places)):
            total, count = 0.0, 0
            for neighbour in neighbours[index]:
                if neighbour >= 0:
                    total, count = total + frame[neighbour], count + 1
            frame[places[index]] = total / count + half


def correction_name(camera: Camera) -> str:
    """The same for any two cameras that correct alike, whatever their gain, noise or file."""
    whole = with_sensitivity_map(camera, camera.shape or (8, 8))
    pattern = repr((camera.shape, settings_of(whole)["sensitivity"], settings_of(whole)["dark_current"]))
    return hashlib.sha256(pattern.encode()).hexdigest()[:12]


def correction_for(camera: Camera, stream: SpikeStream, mosaic: bool = False) -> Correction:
    """The maps follow the slices that made this stream from a recording of their size."""
    source, rows, columns = _origin(camera, stream)
    return correction_within(camera, source.shape[1:], rows, columns, mosaic)


@lru_cache(maxsize=8)
def correction_within(
    camera: Camera, size: tuple[int, int], rows: range, columns: range, mosaic: bool
) -> Correction:
    """For those rows and columns of a sensor of that size."""
    require_fit(camera, size)
    sensitivity, dark = _pattern(camera, size)
    part, is_defect = (as_slice(rows), as_slice(columns)), np.logical_or(*defects(sensitivity, dark))
    return Correction.of(sensitivity[part], dark[part], is_defect[part], mosaic)


def _pattern(camera: Camera, size: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    return np.asarray(with_sensitivity_map(camera, size).sensitivity), np.broadcast_to(
        camera.dark_current, size
    )


def _origin(camera: Camera, stream: SpikeStream) -> tuple[Source, range, range]:
    origins = stream._origins()
    origin = next((each for each in origins if each[0].shape[1:] == camera.shape), origins[0])
    require_fit(camera, origin[0].shape[1:])
    return origin


@lru_cache(maxsize=8)
def _fine_pattern(camera: Camera, top: int, left: int) -> list[np.ndarray]:
    """How each pixel's sensitivity and dark current differ from its neighbours', within those margins."""
    assert camera.shape
    parts = (each[top : -top or None, left : -left or None] for each in _pattern(camera, camera.shape))
    return [part - scipy.ndimage.uniform_filter(part, 3) for part in parts]


def check_facing(camera: Camera, stream: SpikeStream) -> None:
    """Warn if the recording's start clearly holds the camera's pattern another way round.

    Files do not say which way up they are, and maps that are the wrong way add a second pattern.
    """
    source = _origin(camera, stream)[0]
    if camera.shape is None or source.shape[0] == 0:
        return
    # The middle is the same part of the sensor whichever way round it is.
    top, left = (max(0, (side - _SAMPLE_SIDE) // 2) for side in camera.shape)
    rows, columns = slice(top, camera.shape[0] - top), slice(left, camera.shape[1] - left)
    # Only those bytes are unpacked, since this check is a part of every call's time.
    packed = SpikeStream(source)[:_SAMPLE_FRAMES].packed[:, rows, left // 8 : -(-columns.stop // 8)]
    sample = np.unpackbits(packed.ravel(), bitorder="little").reshape(*packed.shape[:2], -1)
    rates = sample.sum(axis=0, dtype=np.uint8)[:, left % 8 :][:, : columns.stop - left] / np.float32(
        len(sample)
    )
    level = scipy.ndimage.uniform_filter(rates, 3)
    seen = np.sign(np.round(rates - level, 6))
    sensitivity, dark = _fine_pattern(camera, top, left)

    def agreement(down: int, across: int) -> float:
        expected = sensitivity[::down, ::across] * level + dark[::down, ::across]
        return float((seen * np.sign(np.round(expected, 6))).sum() / np.sqrt(seen.size))

    as_given = agreement(1, 1)
    if as_given > _CLEARLY_BETTER:
        return
    best, name = max((agreement(*steps), name) for name, steps in _TURNS.items())
    if best >= max(as_given, 0) + _CLEARLY_BETTER:
        turned = ", ".join("::-1" if step < 0 else ":" for step in _TURNS[name])
        warn(
            f"the recording shows the camera's pattern {name}, so correcting adds noise; "
            f"check its flip, or use camera[{turned}]"
        )
