"""Open a recording that is stored as an array. It is packed as it is read, one bit a value."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.errors import SpikeReconError, describe
from ..stream import InMemory, SpikeStream
from .array_axes import frame_size, infer_axes, possible_axes
from .dat_layout import KNOWN_FORMS
from .hdf5_files import open_hdf5, open_mat73
from .limits import MAX_ARRAY_BYTES, MAX_PIECE_BYTES, MAX_SIDE, require_within
from .matlab_files import open_mat
from .numpy_files import open_npy, open_npz
from .options import ReadOptions
from .packed_arrays import find_packing, unpacked, without_filling
from .recording import Findings, Recording
from .sniff import pickled
from .spikecv import declared_size
from .stored_array import USUAL_KEYS, StoredArray, events

_BLOCK_VALUES = 1 << 22
_KNOWN_SIZES = [form[:2] for form in KNOWN_FORMS]
_CONTAINERS = {
    "npy": ("NumPy array", open_npy),
    "npz": ("NumPy archive", open_npz),
    "h5": ("HDF5 file", open_hdf5),
    "mat": ("MATLAB file", open_mat),
    "mat73": ("MATLAB v7.3 file", open_mat73),
}


def open_array(path: Path, kind: str, options: ReadOptions) -> Recording:
    title, open_container = _CONTAINERS[kind]
    findings = Findings()
    try:
        with warnings.catch_warnings(action="ignore"), open_container(path, options.key) as stored:
            possible_axes(str(path), _seen(stored, _three_axes(path, stored)), ReadOptions())  # the limits
            stored, packing = find_packing(stored, options, findings)
            if packing:
                stored = unpacked(stored, packing)
            shape = _three_axes(path, stored)
            seen = _seen(stored, shape)
            if stored.axes and not options.axes:
                options = replace(options, axes=stored.axes)
            orders = possible_axes(str(path), seen, options)
            bits = _pack(path, stored, shape)
    except SpikeReconError:
        raise
    except MemoryError as error:
        raise SpikeReconError(
            f"{path} does not fit in memory; split it, or store it as a .dat file"
        ) from error
    except Exception as error:  # the libraries raise almost any kind for a damaged file
        what = "archive" if kind == "npz" else title
        raise SpikeReconError(
            f"{path} is a damaged {what} ({describe(error)[:120]}); fetch it again"
        ) from error

    def crop(slices: list[slice]) -> np.ndarray:
        first, second, third = slices[::-1] if stored.transposed else slices
        start, stop, _ = third.indices(shape[2])
        part = _unpack(bits[first, second, start // 8 : -(-stop // 8)])[..., : stop - start // 8 * 8]
        return part.T if stored.transposed else part

    if len(orders) == 1:
        axes = orders[0]
        findings.reasons.append(
            f"axes {axes}, the only order that the options, the form and the limits allow"
        )
    else:
        declared = declared_size(path)
        sizes = _KNOWN_SIZES + ([declared[1:]] if declared else [])
        axes = infer_axes(str(path), seen, crop, sizes, stored.key in USUAL_KEYS, findings)
    height, width = frame_size(seen, axes)
    if not options.axes and (height, width) == (400, 250):
        findings.warnings.append(
            "its frames are 400 high and 250 wide; if they lie on their side, "
            f"give axes (--axes) {axes.replace('HW', 'WH')}"
        )
    if options.flip is None:
        findings.reasons.append("content cannot show a flip, so an array is taken as upright")
    packed = _time_first(bits, shape, axes[::-1] if stored.transposed else axes)
    if packing and not packing.length and not (packing.along == "W" and (height, width) in _KNOWN_SIZES):
        packed, width = without_filling(packed, width, packing.along)
    stream = SpikeStream(InMemory(packed[:, ::-1] if options.flip else packed, width))
    where = "" if stored.key is None else f", key {stored.key!r}"
    settled = ReadOptions(height=height, width=width, axes=axes, key=stored.key, flip=bool(options.flip))
    if packing:
        settled = replace(settled, bit_order=packing.bit_order)
    rows = "bottom" if options.flip else "top"
    layout = f"{title}{where}, {stored.dtype.name} {seen} as {axes}, {width}x{height}, {rows} row first"
    return Recording(stream, layout, settled.given(), findings)


def _seen(stored: StoredArray, shape: tuple[int, ...]) -> tuple[int, ...]:
    return shape[::-1] if stored.transposed else shape


def _three_axes(path: Path, stored: StoredArray) -> tuple[int, ...]:
    """The stored shape without spare axes of length 1, such as a batch's or a channel's."""
    if stored.dtype.hasobject and path.suffix.lower() not in (".h5", ".hdf5", ".mat"):
        raise pickled(path)
    if {"x", "y"} <= {name.lower() for name in stored.dtype.names or ()}:
        raise events(path)
    if stored.dtype.names:
        fields = ", ".join(stored.dtype.names[:6])
        raise SpikeReconError(
            f"{path} holds records ({fields}), not spikes; save them as an array of 0 and 1"
        )
    if stored.dtype.kind not in "biuf":
        raise SpikeReconError(f"{path} holds {stored.dtype.name} values, not spikes; they must be 0 or 1")
    shape = list(stored.shape)
    if 0 in shape:
        raise SpikeReconError(f"{path} holds an empty array, of shape {stored.shape}; export it again")
    require_within(path, math.prod(shape) * stored.dtype.itemsize, MAX_ARRAY_BYTES)
    require_within(path, math.prod(shape[1:]) * stored.dtype.itemsize, MAX_PIECE_BYTES)
    while len(shape) > 3 and 1 in shape:
        shape.remove(1)
    if len(shape) == 2 and shape[-1] == 4 and shape[0] > MAX_SIDE:
        raise events(path)
    if len(shape) != 3:
        if shape:
            _fired(path, next(stored.slabs()), None)  # intensities are the likelier cause
        raise SpikeReconError(
            f"{path} holds an array of shape {stored.shape[:: -1 if stored.transposed else 1]}; "
            "spikes need three axes, (T, H, W) or (H, W, T)"
        )
    return tuple(shape)


def _fired(path: Path, values: np.ndarray, level: float | None) -> tuple[np.ndarray, float | None]:
    """Where there are spikes, and the one value that stands for them in this file."""
    if values.dtype.kind == "b":
        return values.view(np.uint8) != 0, 1
    fired = values != 0
    if level is None and fired.any():
        level = 255 if values.flat[fired.argmax()].item() == 255 else 1
    if level is not None and (stray := fired & (values != level)).any():
        raise SpikeReconError(
            f"{path} holds intensities, not spikes: it has the value {values.flat[stray.argmax()]:g}, where "
            "spikes are all 0/1 or all 0/255; spikerecon simulate makes a recording from pictures"
            + "; if each byte is eight pixels of a row, give width (--width)"
            * (values.dtype == np.uint8)
        )
    return fired, level


def _pack(path: Path, stored: StoredArray, shape: tuple[int, ...]) -> np.ndarray:
    """The array as it is stored, with its last axis packed."""
    pieces, level = [], None
    spare = np.empty(0, bool)  # a slab need not end with a row, where spare axes were dropped
    for slab in stored.slabs():
        fired, level = _fired(path, slab, level)
        values = np.concatenate([spare, fired.ravel()]) if len(spare) else fired.ravel()
        whole = len(values) - len(values) % shape[2]
        pieces.append(np.packbits(values[:whole].reshape(-1, shape[2]), axis=-1, bitorder="little"))
        spare = values[whole:]
    return np.concatenate(pieces).reshape(*shape[:2], -1)


def _unpack(bits: np.ndarray) -> np.ndarray:
    return np.unpackbits(bits, axis=-1, bitorder="little")


def _time_first(bits: np.ndarray, shape: tuple[int, ...], axes: str) -> np.ndarray:
    """Rearrange `_pack`'s result, whose axes are `axes`, as `SpikeStream.packed`."""
    order = [axes.index(axis) for axis in "THW"]
    if axes.endswith("W"):
        return np.ascontiguousarray(bits.transpose(order))
    length, height, width = (shape[axis] for axis in order)
    packed = np.empty((length, height, -(-width // 8)), np.uint8)
    step = -(-max(1, _BLOCK_VALUES // (height * width)) // 8) * 8
    for start in range(0, length, step):
        frames = slice(start // 8, (start + step) // 8) if axes.endswith("T") else slice(start, start + step)
        block = _unpack(bits[tuple(frames if axis == "T" else slice(None) for axis in axes)])
        video = block.transpose(order)[: length - start, :height]
        packed[start : start + step] = np.packbits(np.ascontiguousarray(video), axis=-1, bitorder="little")
    return packed
