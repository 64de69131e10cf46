"""Hashes of the code and the data that a run learnt from, so that it never resumes after an edit."""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from torch import nn

from ..common.console import progress
from ..common.downloads import sha256_of
from ..datasets.base import Scene

# Truths that are not files may be computed on demand for thousands of frames, so some stand for all.
_MOST_COMPUTED_TRUTHS = 16
# An upgrade of these must not stop a run from resuming.
_LIBRARIES = frozenset({*sys.stdlib_module_names, "torch", "numpy", "scipy", "spikerecon"} - {"__main__"})
# Where lines break and how far a jump reaches follow from the layout of the source.
_LAYOUT_INSTRUCTIONS = ("NOP", "EXTENDED_ARG")


def _hash(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def scene_hashes(scenes: Sequence[Scene]) -> dict[str, dict[str, Any]]:
    """By each scene's name: its gain, the hash of its spikes, and those of its truths by frame."""
    return {
        scene.name: {
            "gain": float(scene.gain),
            "spikes": scene.open().digest()[:16],
            "truths": _truths(scene),
        }
        for scene in progress(scenes, "checking", unit="recording")
    }


def _truths(scene: Scene) -> dict[int, str]:
    frames = sorted(map(int, scene.truths))
    sampled = set(frames[:: -(-len(frames) // _MOST_COMPUTED_TRUTHS) or 1])
    hashes = {}
    for frame in frames:
        read = scene.truths[frame]
        # A folder's truth is a reader bound to its file, whose bytes are quicker to hash than to decode.
        files = [it for it in read.args if isinstance(it, Path)] if isinstance(read, partial) else []
        if len(files) == 1 and files[0].is_file():
            hashes[frame] = sha256_of(files[0])[:16]
        elif frame in sampled:
            hashes[frame] = hashlib.sha256(np.asarray(scene.truth(frame)).tobytes()).hexdigest()[:16]
    return hashes


def changed_scene(then: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """The first difference between two results of `scene_hashes`, in the scenes that both have."""
    for name in (name for name in now if name in then):
        old, new = then[name], now[name]
        if old["spikes"] != new["spikes"]:
            return f"the recording {name}"
        if old["gain"] != new["gain"]:
            return f"the gain of {name}"
        for frame in sorted({*old["truths"], *new["truths"]}):
            if old["truths"].get(frame) != new["truths"].get(frame):
                return f"the truth of {name} at frame {frame}"
    return None


def shared_scenes(training: Mapping[str, Any], validation: Mapping[str, Any]) -> list[str]:
    """The validation scenes whose spikes, or one of whose truths, are in training too, under any name."""
    seen = {digest for scene in training.values() for digest in (scene["spikes"], *scene["truths"].values())}
    return [
        name
        for name, scene in validation.items()
        if not seen.isdisjoint([scene["spikes"], *scene["truths"].values()])
    ]


def code_hashes(things: Mapping[str, object]) -> dict[str, str]:
    """A hash, by name, of each function, constant and setting of the user's that these things can reach.

    It is of the code that runs rather than of its files. So it works in a notebook, and neither a comment
    nor another part of the same script counts as a change. It differs between versions of Python.
    """
    hashes: dict[str, list[str]] = {}
    waiting, seen = list(things.items()), {}
    while waiting:
        name, thing = waiting.pop(0)
        if (text := _constant(thing)) is not None:
            hashes.setdefault(name, []).append(text)
        elif id(thing) not in seen:
            seen[id(thing)] = thing  # it is kept alive, so that no other object takes its id
            if isinstance(thing, FunctionType) and _is_users(thing):
                code = [list(_instructions(code)) for code in _nested(thing.__code__)]
                hashes.setdefault(thing.__qualname__, []).append(_hash(code))
            if isinstance(thing, nn.Module):
                layers = [(key, type(layer).__name__) for key, layer in thing.named_children()]
                hashes.setdefault(f"the list of layers in {name}", []).append(_hash(layers))
            elif callable(thing) and hasattr(thing, "__name__"):
                hashes.setdefault(name, []).append(thing.__name__)
            waiting += _reached(name, thing)
    return {name: _hash(texts) for name, texts in hashes.items()}


def _constant(value: object) -> str | None:
    """The text of a number, a string or a tuple of them. Lists are left out, since logs grow in them."""
    if value is None or isinstance(value, bool | int | float | str | bytes):
        return repr(value)
    if isinstance(value, tuple | frozenset):
        texts = [_constant(item) for item in value]
        if None not in texts:
            return repr(texts if isinstance(value, tuple) else sorted(map(str, texts)))
    return None


def _is_users(thing: object) -> bool:
    """A clone is the package, so its tests and examples may be imported under our name."""
    module = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None) or ""
    return module.partition(".")[0] not in _LIBRARIES or module.startswith(
        ("spikerecon.tests.", "spikerecon.docs.")
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _instructions(code: CodeType) -> Iterator[tuple[str, str | None]]:
    for instruction in dis.get_instructions(code):
        if instruction.opname not in _LAYOUT_INSTRUCTIONS:
            is_jump = instruction.opcode in dis.hasjrel
            yield instruction.opname, None if is_jump else _constant(instruction.argval)


def _reached(name: str, thing: Any) -> list[tuple[str, object]]:
    """What else decides how the thing behaves."""
    if isinstance(thing, partial):
        arguments = [*enumerate(thing.args), *thing.keywords.items()]
        return [(name, thing.func), *((f"{name}({key})", value) for key, value in arguments)]
    if isinstance(thing, MethodType):
        return [(name, thing.__func__), (name, thing.__self__)]
    if isinstance(thing, property):
        return [(name, thing.fget)]
    if callable(thing) and not isinstance(thing, type) and hasattr(thing, "__wrapped__"):
        inner = [(name, thing.__wrapped__)]
        return inner + _used_by(thing) if isinstance(thing, FunctionType) else inner
    if isinstance(thing, FunctionType):
        return _used_by(thing)
    if isinstance(thing, type):
        return [
            (f"{base.__qualname__}.{key}", getattr(value, "__func__", value))
            for base in filter(_is_users, thing.__mro__)
            for key, value in vars(base).items()
            if key in ("__init__", "__call__") or not key.startswith("__")
        ]
    if isinstance(thing, nn.Module) or (callable(thing) and _is_users(type(thing))):
        members = {key: value for key, value in getattr(thing, "__dict__", {}).items() if key[0] != "_"}
        members.pop("training", None)
        if isinstance(thing, nn.Module):
            members |= dict(thing.named_children())
        return [
            (f"the class of {name}", type(thing)),
            *((f"{name}.{key}", it) for key, it in members.items()),
        ]
    return []


def _used_by(function: FunctionType) -> list[tuple[str, object]]:
    """Its default arguments, the variables that it closes over, and the globals that it names."""
    if not _is_users(function):
        return []
    own = function.__qualname__
    parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
    used = [(f"{own}({it.name})", it.default) for it in parameters if it.default is not it.empty]
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            used.append((name, cell.cell_contents))
        except ValueError:  # a variable that has no value yet
            continue
    steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
    words = list(dict.fromkeys(step.argval for step in steps if isinstance(step.argval, str)))
    for name in dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
        used.append((name, function.__globals__.get(name)))
    return used + [entry for name, value in used for entry in _entries(name, value, words)]


def _entries(name: str, holder: object, words: Sequence[str]) -> list[tuple[str, object]]:
    """Those entries of a module, a dict or parsed arguments that the code names. The rest may change."""
    if callable(holder) or (isinstance(holder, ModuleType) and not _is_users(holder)):
        return []
    entries = holder if isinstance(holder, Mapping) else getattr(holder, "__dict__", {})
    return [(f"{name}.{word}", entries[word]) for word in words if word in entries]
