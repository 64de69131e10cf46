"""Measure a camera from the recordings that its owner has."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...common.errors import SpikeReconError
from ..base import Dataset, Scene
from ..files.formats import load
from ..lookup import list_scenes, open_dataset
from ..mosaic import colour_sites
from ..simulation.camera import Camera
from ..simulation.camera_file import RSIR_MAPS, read_arrays
from ..stream import SpikeStream
from .defects import defects
from .scene_fit import fit_scenes, require_size
from .tally import Tally

Recording = SpikeStream | str | os.PathLike[str]
Scenes = Dataset | str | os.PathLike[str] | Sequence[Scene | Recording]

_FEWEST_FRAMES = {"dark": 500, "flat": 200, "still": 200}
_BRIGHTEST_DARK = 0.02  # a real camera's median is 0.0045, and a night scene's 0.03
_DIMMEST_FLAT, _SATURATED, _MOST_SATURATED = 0.03, 0.95, 0.01
_MOST_TEXTURE = 0.04  # dust on a real sensor gives about 0.01
_WINDOW, _WINDOWS = 64, 16
_MOST_MOVING = {"flat": 0.02, "still": 0.5}
_RSIR_ILLUMINANCE = 335


def calibrate(
    *,
    dark: Recording | None = None,
    flat: Recording | None = None,
    still: Recording | None = None,
    scenes: Scenes | None = None,
    maps: str | os.PathLike[str] | None = None,
    verbose: bool = True,
    **layout: Any,
) -> Camera:
    """A `Camera` from any of these. Its `notes` say what was measured, how well, and what was not.

    Args:
        dark: a recording with the lens covered, for the dark current.
        flat: a recording of steady, even light, for the sensitivity and the shot noise.
        still: a recording in which little moves, for the shot noise.
        scenes: a folder, a data set or a list of at least 8 different views, for the fine part of the maps
            that `dark` and `flat` do not give.
        maps: a `.npz` file of RSIR's calibration, in place of `dark`, `flat` and `scenes`.
        verbose: print the notes.
        layout: options of `load`, for the paths.
    """
    given = {"dark": dark, "flat": flat, "still": still}
    if all(source is None for source in (*given.values(), scenes, maps)):
        raise SpikeReconError("there is nothing to calibrate from; give dark, flat, still, scenes or maps")
    if maps is not None and any(source is not None for source in (dark, flat, scenes)):
        raise SpikeReconError(
            "maps hold all that dark, flat and scenes would give; leave out one or the other"
        )
    if dark is not None and flat is not None and scenes is not None:
        raise SpikeReconError("scenes add nothing to a dark and a flat recording; leave them out")
    recordings = {role: _opened(role, source, layout) for role, source in given.items() if source is not None}
    sized = [recordings[role] for role in ("dark", "flat") if role in recordings]
    for name, stream in sized[1:]:
        require_size(name, stream, sized[0].stream.shape[1:])

    sensor = _Sensor()
    for _, stream in recordings.values():
        sensor.bayer = sensor.bayer or stream.bayer
        sensor.simulated |= stream.simulated_gain is not None
    if maps is not None:
        sensor.read_rsir(Path(maps).expanduser())
    if dark is not None:
        sensor.measure_dark(*recordings["dark"])
    if flat is not None:
        sensor.measure_flat(*recordings["flat"])
    if still is not None:
        sensor.measure_still(*recordings["still"])
    if scenes is not None:
        sensor.fit(_listed(scenes, layout))
    camera = sensor.camera()
    if verbose:
        print(camera.notes)
    return camera


class _Named(NamedTuple):
    name: str
    stream: SpikeStream


def _opened(role: str, source: Recording, layout: dict[str, Any]) -> _Named:
    if isinstance(source, SpikeStream):
        name, stream = f"the {role} recording", _unflipped(source)
    elif isinstance(source, str | os.PathLike):
        name, stream = os.fspath(source), load(source, **layout)
    else:
        raise SpikeReconError(f"{role} is a {type(source).__name__}; give a path or a SpikeStream")
    if len(stream) < (fewest := _FEWEST_FRAMES.get(role, 1)):
        raise SpikeReconError(
            f"{name} has {len(stream)} frames, and {fewest} are needed; record 2,000 or more"
        )
    return _Named(name, stream)


def _unflipped(stream: SpikeStream) -> SpikeStream:
    """Maps describe a recording as it was loaded, since correction follows the slices of it."""
    whole, rows, columns = stream._origins()[0]
    if whole.shape[1:] != stream.shape[1:]:
        return stream
    return stream[:, :: 1 if rows.step > 0 else -1, :: 1 if columns.step > 0 else -1]


def _listed(scenes: Any, layout: dict[str, Any]) -> list[Scene]:
    if isinstance(scenes, str | os.PathLike):
        return list_scenes(open_dataset(scenes, **layout))
    if not isinstance(scenes, Sequence):
        return list_scenes(scenes)

    def as_scene(number: int, source: Any) -> Scene:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"scene {number}"
        return (
            source if isinstance(source, Scene) else Scene(name, lambda: _opened(name, source, layout).stream)
        )

    return [as_scene(number, source) for number, source in enumerate(scenes, 1)]


@dataclass
class _Sensor:
    """What is known so far, and a line for the notes on each part."""

    sensitivity: np.ndarray | None = None
    dark: np.ndarray | None = None
    electrons: float | None = None
    bayer: str | None = None
    simulated: bool = False
    lines: dict[str, str] = field(
        default_factory=lambda: {
            "dark current": "not measured, and taken as 0; give a dark recording",
            "sensitivity": "not measured, and taken as even; give a flat recording, or many scenes",
            "shot noise": "not measured; give a still or a flat recording. Correction does not need it",
        }
    )

    def read_rsir(self, path: Path) -> None:
        arrays = read_arrays(path, RSIR_MAPS, "give RSIR's calibration")
        if len(arrays) < len(RSIR_MAPS):
            raise SpikeReconError(f"{path} lacks {' or '.join(RSIR_MAPS)}; give RSIR's calibration")
        interval, current = (arrays[name] for name in RSIR_MAPS)
        usable = all(
            each.dtype.kind in "fiu" and each.size and np.isfinite(each).all() for each in arrays.values()
        )
        if not (usable and interval.ndim == 2 and interval.shape == current.shape and interval.min() > 0):
            raise SpikeReconError(
                f"{path} must hold two finite (H, W) maps, with D_light above 0; make it again"
            )
        current = current.astype(float).clip(0)
        self.dark = current / (interval * (_RSIR_ILLUMINANCE + current))
        self.sensitivity = self._relative(1 / (interval + 1.0) - self.dark)
        self.lines["dark current"] = f"{_dark_range(self.dark)}; the file does not say how sure that is"
        self.lines["sensitivity"] = f"spread {self.sensitivity.std():.1%}, likewise"
        self.lines["orientation"] = "as stored; correcting warns if a recording shows them another way round"

    def measure_dark(self, name: str, stream: SpikeStream) -> None:
        tally = Tally(stream, "reading the dark")
        self.dark = tally.rates()
        median, glow = np.median(self.dark), np.quantile(scipy.ndimage.median_filter(self.dark, 7), 0.99)
        if median > _BRIGHTEST_DARK or glow > 2 * median + 0.002:
            raise SpikeReconError(
                f"{name} has light in it: its rate is {median:.2g} spikes a frame, and {glow:.2g} in places; "
                "cover the lens and record again"
            )
        self.lines["dark current"] = f"{_dark_range(self.dark)}; each pixel to within {tally.error():.1g}"

    def measure_flat(self, name: str, stream: SpikeStream) -> None:
        tally = Tally(stream, "reading the flat")
        rates = tally.rates()
        light = rates - (0 if self.dark is None else self.dark)
        if (share := np.mean(rates > _SATURATED)) > _MOST_SATURATED:
            raise SpikeReconError(
                f"{name} saturates in {share:.0%} of its pixels; dim it to 0.3 spikes a frame"
            )
        if (level := min(np.median(light[site]) for site in colour_sites(self.bayer))) < _DIMMEST_FLAT:
            raise SpikeReconError(f"{name} is too dim, at {level:.2g} spikes a frame; light it to about 0.3")
        steady = _steady_pixels(name, stream, rates, "flat")
        self.sensitivity = self._relative(light)
        coarse = scipy.ndimage.median_filter(self.sensitivity, 5)
        if (texture := np.std(coarse - scipy.ndimage.gaussian_filter(coarse, 8))) > _MOST_TEXTURE:
            raise SpikeReconError(
                f"{name} shows a scene, with a contrast of {texture:.0%}, which would end up in the maps; "
                "film an even surface out of focus"
            )
        self.lines["sensitivity"] = (
            f"spread {self.sensitivity.std():.1%}; each pixel to within {tally.error() / level:.2%}"
        )
        if self.dark is None:
            self.lines["sensitivity"] += ", but with its dark current mixed in"
        self._measure_noise(tally, steady & (rates < _SATURATED))

    def measure_still(self, name: str, stream: SpikeStream) -> None:
        tally = Tally(stream, "reading the still")
        rates = tally.rates()
        self._measure_noise(tally, _steady_pixels(name, stream, rates, "still") & (rates < _SATURATED))

    def fit(self, scenes: list[Scene]) -> None:
        fit = fit_scenes(scenes, self.sensitivity, self.dark)
        first = scenes[0].open()
        self.bayer = self.bayer or first.bayer
        self.simulated |= any(scene.simulated for scene in scenes) or first.simulated_gain is not None
        halves = f"two halves of the {len(scenes)} scenes correlate at"
        if self.dark is None:
            offset = fit.offset * (1 if self.sensitivity is None else self.sensitivity)
            # No pixel's dark current is below zero, which gives the least that the mean can be.
            self.dark = (offset - np.quantile(offset, 0.01)).clip(0)
            self.lines["dark current"] = (
                f"spread {offset.std():.2g} spikes a frame; {halves} {fit.agreement[1]:.2f}. "
                f"Scenes cannot give its mean, taken as the least possible, {self.dark.mean():.2g}"
            )
        if self.sensitivity is None:
            self.sensitivity = self._relative(1 + fit.slope)
            self.lines["sensitivity"] = (
                f"spread {fit.slope.std():.1%}; {halves} {fit.agreement[0]:.2f}. "
                "Scenes cannot give vignetting"
            )

    def camera(self) -> Camera:
        known = [each for each in (self.sensitivity, self.dark) if each is not None]
        sensitivity, dark = self.sensitivity, self.dark
        if known:
            sensitivity = np.ones(known[0].shape) if sensitivity is None else sensitivity
            dark = np.zeros(known[0].shape) if dark is None else dark
            hot, dead = defects(sensitivity, dark)
            self.lines["defects"] = f"{hot.sum():,} hot and {dead.sum():,} dead, filled from their neighbours"
        lines = {"simulated": "these are figures of a simulated camera"} if self.simulated else {}
        return Camera(
            sensitivity=sensitivity,
            dark_current=0.0 if dark is None else dark,
            electrons=self.electrons,
            bayer=self.bayer,
            notes="\n".join(f"{subject + ':':<14}{text}" for subject, text in (lines | self.lines).items()),
        )

    def _relative(self, light: np.ndarray) -> np.ndarray:
        """With a mean of 1 for each colour, so that the lamp's tint does not count as sensitivity."""
        relative = light.clip(0)
        for site in colour_sites(self.bayer):
            relative[site] /= relative[site].mean() or 1
        return relative

    def _measure_noise(self, tally: Tally, where: np.ndarray) -> None:
        noise = tally.noise(where)
        if noise and noise.value > 3 * noise.error:
            self.electrons = float(f"{1 / noise.value:.3g}")
            self.lines["shot noise"] = (
                f"{self.electrons:,.0f} electrons a spike, to within {noise.error / noise.value:.1%}, "
                "if the light was steady"
            )
        elif self.electrons is None:
            why = "too weak to measure" if noise else "not measured, for want of spikes"
            self.lines["shot noise"] = f"{why}, and taken as none; a longer recording would tell more"


def _dark_range(dark: np.ndarray) -> str:
    low, median, high = np.quantile(dark, [0.01, 0.5, 0.99])
    return f"median {median:.2g} spikes a frame, 98% from {low:.2g} to {high:.2g}"


def _steady_pixels(name: str, stream: SpikeStream, rates: np.ndarray, role: str) -> np.ndarray:
    """Where short exposures agree with the whole one. Noise cancels among neighbours, and motion does not."""
    starts = np.unique(np.linspace(0, len(stream) - _WINDOW, _WINDOWS).astype(int))
    moves, level = np.zeros(rates.shape, bool), scipy.ndimage.uniform_filter(rates, 5) * _WINDOW
    for start in starts:
        counts = stream[start : start + _WINDOW].counts()
        # A lamp that flickers changes all pixels alike, and does a flat no harm.
        change = counts - rates * (counts.sum() / (rates.sum() or 1))
        shared = scipy.ndimage.uniform_filter(change, 5)
        own = np.sqrt(np.maximum(scipy.ndimage.uniform_filter((change - shared) ** 2, 9), 0))
        moves |= np.abs(shared) > own + 0.02 * level + 0.1
    if moves.mean() > _MOST_MOVING[role]:
        raise SpikeReconError(
            f"{name} moves or changes in {moves.mean():.0%} of its pixels; "
            "fix the camera and the light, or cut out a steady part"
        )
    return ~scipy.ndimage.binary_dilation(moves, iterations=3)
