"""The forward model: an integrate-and-fire camera."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.compiled import kernel
from ...common.errors import SpikeReconError, require_choice, require_integer, require_positive
from ..files.limits import MAX_SIDE
from ..mosaic import PATTERNS, pattern_within, to_mosaic
from ..stream import InMemory, SpikeStream
from .camera_file import MAPS, read_camera, write_camera
from .realistic import REAL_ELECTRONS, realistic_maps


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Camera:
    """Each pixel adds up its light, fires when the charge reaches 1, and subtracts 1 (Zhang et al., Eq. 2).

    A pixel's rate is `gain * sensitivity * light + dark_current`. It fires at most once a frame, and charge
    beyond one further spike is lost, as in a full well. Maps are upright, (H, W), and a camera that has any
    is sliced like them: `camera[::-1]` is upside down.

    Args:
        gain: spikes per frame at a light of 1.
        electrons: electrons per spike, a number or a map, which sets the Poisson shot noise; None for none.
        dark_current: spikes per frame added without light, a number or a map.
        fixed_pattern: relative standard deviation of a random sensitivity.
        seed: fixes the starting charges and the shot noise.
        bayer: the pattern of a colour filter, such as "bggr"; None for a grey camera.
        sensitivity: a map of about 1, in place of `fixed_pattern`.
        pattern_seed: fixes the random sensitivity; by default `seed` does.
        notes: what `calibrate` measured, and what it could not.
    """

    gain: float = 0.6
    electrons: float | np.ndarray | None = None
    dark_current: float | np.ndarray = 0.0
    fixed_pattern: float = 0.0
    seed: int = 0
    bayer: str | None = None
    sensitivity: np.ndarray | None = None
    pattern_seed: int | None = None
    notes: str = ""

    def __post_init__(self) -> None:
        require_positive("gain", self.gain)
        for name in MAPS:
            value = getattr(self, name)
            if (
                isinstance(value, list | tuple)
                or np.ndim(value)
                or (name == "sensitivity" and value is not None)
            ):
                object.__setattr__(self, name, _checked_map(name, value, or_zero=name != "electrons"))
            elif value is not None or name == "dark_current":
                require_positive(name, value, or_zero=name == "dark_current")
        if len(shapes := {each.shape for each in self._maps.values()}) > 1:
            raise SpikeReconError(f"the camera's maps have the shapes {sorted(shapes)}; all need one (H, W)")
        require_positive("fixed_pattern", self.fixed_pattern, or_zero=True)
        if self.fixed_pattern and self.sensitivity is not None:
            raise SpikeReconError("fixed_pattern draws a sensitivity, and the camera has a map; drop one")
        require_integer("seed", self.seed, least=0)
        if self.pattern_seed is not None:
            require_integer("pattern_seed", self.pattern_seed, least=0)
        if self.bayer is not None:
            object.__setattr__(self, "bayer", str(self.bayer).lower())
            require_choice("bayer pattern", self.bayer, PATTERNS)

    @classmethod
    def realistic(
        cls, height: int = 250, width: int = 400, *, pattern_seed: int = 0, **others: Any
    ) -> "Camera":
        """Random maps with a real camera's statistics, and its weak shot noise. Keywords are `Camera`'s."""
        require_integer("height", height, most=MAX_SIDE)
        require_integer("width", width, most=MAX_SIDE)
        require_integer("pattern_seed", pattern_seed, least=0)
        sensitivity, dark = realistic_maps(_pattern_random(pattern_seed), height, width)
        usual: dict[str, Any] = {
            "sensitivity": sensitivity,
            "dark_current": dark,
            "electrons": REAL_ELECTRONS,
        }
        return cls(**(usual | others), pattern_seed=pattern_seed)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Camera":
        """Read what `save` wrote."""
        return read_camera(_as_path(path), cls)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and maps as one `.npz` file."""
        write_camera(_as_path(path), self._values)

    @property
    def shape(self) -> tuple[int, int] | None:
        """That of the maps; None if there are none, and it films any size."""
        return next((each.shape for each in self._maps.values()), None)

    def __getitem__(self, index: slice | tuple[slice, slice]) -> "Camera":
        parts = index if isinstance(index, tuple) else (index, slice(None))
        if self.shape is None or len(parts) != 2 or not all(isinstance(part, slice) for part in parts):
            raise SpikeReconError("only a camera's maps can be sliced, as in camera[10:50, ::-1]")
        whole = with_sensitivity_map(self, self.shape)
        rows, columns = (range(side)[part] for side, part in zip(self.shape, parts, strict=True))
        maps: dict[str, Any] = {name: each[parts] for name, each in whole._maps.items()}
        return replace(whole, **maps, bayer=self.bayer and pattern_within(self.bayer, rows, columns))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Camera) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"Camera({', '.join(f'{name}={value!r}' for name, value in self._settings.items())})"

    @property
    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Camera)}

    @property
    def _maps(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in MAPS if np.ndim(getattr(self, name))}

    @cached_property
    def _settings(self) -> dict[str, Any]:
        settings = self._values
        for name, each in self._maps.items():
            settings[name] = f"<{each.shape} map {hashlib.sha256(each.data).hexdigest()[:16]}>"
        unused = [name for name in ("sensitivity", "pattern_seed") if settings[name] is None]
        return {name: value for name, value in settings.items() if name not in ("notes", *unused)}

    @property
    def _identity(self) -> tuple[tuple[str, Any], ...]:
        return tuple(self._settings.items())

    def _start(self, random: np.random.Generator, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The starting charges and the sensitivity. The order of these draws fixes every seed's spikes."""
        charge = random.random(shape)
        if self.sensitivity is not None:
            return charge, self.sensitivity
        if self.pattern_seed is not None:
            random = _pattern_random(self.pattern_seed)
        return charge, random.normal(1, self.fixed_pattern, shape).clip(0)

    def record(self, light: Iterable[ArrayLike]) -> SpikeStream:
        """Film pictures of linear light, 0 to 1, one per spike frame: (H, W), or (H, W, 3) with `bayer`."""
        rows, width = [], 0
        for fired in self.spikes(light):
            rows.append(np.packbits(fired, axis=-1, bitorder="little"))
            width = fired.shape[1]
        if not rows:
            raise SpikeReconError("the camera got no pictures; give it at least one")
        return SpikeStream(InMemory(np.stack(rows), width)).with_bayer(self.bayer).as_simulated(self.gain)

    def spikes(self, light: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
        """As `record`, but yield each frame as bool (H, W), for recordings too long to hold."""
        random = np.random.default_rng(self.seed)
        charge = sensitivity = np.empty(0)
        for index, given in enumerate(light):
            picture = np.asarray(given, np.float32)
            if picture.ndim == 3 and picture.shape[2] == 3:
                if self.bayer is None:
                    raise SpikeReconError(
                        f"picture {index} has shape {picture.shape}; give the camera bayer to film in colour"
                    )
                picture = to_mosaic(picture, self.bayer)
            if index == 0:
                if self.shape not in (None, picture.shape):
                    raise SpikeReconError(
                        f"the pictures have shape {picture.shape} and the camera's maps {self.shape}; "
                        "resize the pictures, or slice the camera"
                    )
                charge, sensitivity = self._start(random, picture.shape)
                sensitivity = self.gain * sensitivity
            if picture.ndim != 2 or picture.shape != charge.shape or picture.size == 0:
                raise SpikeReconError(f"picture {index} has shape {picture.shape}; all need one (H, W)")
            if not (picture.min() >= 0 and np.isfinite(picture.max())):
                raise SpikeReconError(f"picture {index} has negative or undefined light; scale it to 0..1")
            inflow = picture * sensitivity
            inflow += self.dark_current
            if self.electrons is not None:
                inflow = random.poisson(inflow * self.electrons) / self.electrons
            yield _integrate(charge.reshape(-1), inflow.reshape(-1)).reshape(charge.shape)


CameraLike = Camera | str | os.PathLike[str]


def as_camera(camera: CameraLike) -> Camera:
    return camera if isinstance(camera, Camera) else Camera.load(camera)


def settings_of(camera: Camera) -> dict[str, Any]:
    """Plain data that tells this camera from any other, with a hash in place of each map."""
    return camera._settings


def require_fit(camera: Camera, size: tuple[int, ...], name: str = "the recording") -> None:
    if camera.shape is not None and camera.shape != size:
        raise SpikeReconError(
            f"the camera's maps are {camera.shape[1]}x{camera.shape[0]} and {name} {size[1]}x{size[0]}; "
            "calibrate the camera that made it, or slice the camera as the recording was cut"
        )


def with_sensitivity_map(camera: Camera, shape: tuple[int, ...]) -> Camera:
    """The same camera, with its random sensitivity drawn at that size."""
    if camera.sensitivity is not None:
        return camera
    sensitivity = camera._start(np.random.default_rng(camera.seed), shape)[1]
    return replace(camera, sensitivity=sensitivity, fixed_pattern=0.0)


def _as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise SpikeReconError(
            f"a {type(path).__name__} is no camera's file; give a path such as 'camera.npz'"
        )
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for "~name")


def _pattern_random(seed: int) -> np.random.Generator:
    """A sequence of its own, so that equal seeds do not tie a pixel's pattern to its noise."""
    return np.random.default_rng([seed, 1])


def _checked_map(name: str, value: Any, or_zero: bool) -> np.ndarray:
    """A read-only float32 copy, so that a frozen camera stays what its hash says."""
    try:
        values = np.array(value, np.float32, order="C")
    except (TypeError, ValueError):
        raise SpikeReconError(f"{name} holds something other than numbers; give an (H, W) array") from None
    if values.ndim != 2 or values.size == 0:
        raise SpikeReconError(f"{name} has shape {values.shape}; a map needs (H, W)")
    for extreme in (values.min(), values.max()):
        require_positive(f"each value of {name}", float(extreme), or_zero=or_zero)
    values.flags.writeable = False
    return values


@kernel
def _integrate(charge: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    fired = np.empty(charge.size, np.bool_)
    for pixel in range(charge.size):
        level = charge[pixel] + inflow[pixel]
        fired[pixel] = level >= 1
        charge[pixel] = min(level - 1, 1.0) if level >= 1 else level
    return fired
