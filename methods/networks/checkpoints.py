"""Read and write weight files. Nothing in a file is executed, and no weight is left at its random start."""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from ...common.atomic import write_bytes
from ...common.errors import SpikeReconError, UnavailableError, describe, install_hint
from .pickled import StandIn, standing_in_for
from .weights import Origin
from .windows import LONG_WINDOW, WINDOW

_FORMAT, _VERSION = "spikerecon weights", 1
# Where training scripts put the weights. BasicSR's models are tested with their averaged weights.
_CONTAINERS = ("model_state_dict", "model", "state_dict", "net", "params_ema", "params")
# What DataParallel and torch.compile put before their names.
_WRAPPERS = re.compile(r"^((module|_orig_mod)\.)+")
_KINDS = {
    "extractor.": "Spk2ImgNet",
    "nbsn.unet.": "SSML standard",
    "nbsn.denoiser_1.": "SSML full",
    "wvl.": "WGSE",
    "rep.": "BSF",
    "decorder_": "STIR",
    "static_conv.": "SSIR",
    "enc1.": "SSML simple",
    "3.0.weight": "SpikeCLIP",
}
# The names of torch's two versions of `weight_norm`, the newer first.
_RENAMED = {
    "parametrizations.weight.original0": "weight_g",
    "parametrizations.weight.original1": "weight_v",
}
_MOST_FOREIGN_NAMES = 100
_LONG_BLOCK = 21


def read_file(path: Path, cure: str) -> tuple[Any, bytes]:
    """What `torch.save` wrote, if it is tensors and plain data alone, and the file's bytes."""
    content = _bytes_of(path, cure)
    found, foreign = _decoded(path, content, cure)
    if foreign:
        raise _holds_code(path, foreign[0], cure)
    return found, content


def _bytes_of(path: Path, cure: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SpikeReconError(f"cannot read {path}: {error.strerror}; {cure}") from error


def _holds_code(path: Path, name: str, cure: str) -> SpikeReconError:
    return SpikeReconError(f"{path} holds code, which is never run ({name}); {cure}")


def _decoded(path: Path, content: bytes, cure: str, expected: Sequence[str] = ()) -> tuple[Any, list[str]]:
    """The file's data, and the classes and functions that it names beyond torch's safe ones and `expected`.

    None of them is imported or called: each is read as an empty stand-in.
    """
    # A safetensors file begins with the length of its header, in eight bytes, and then that header's JSON.
    if content[8:9] == b"{":
        return _safetensors(path, content, cure), []
    foreign: list[str] = []
    while True:
        try:
            with warnings.catch_warnings(action="ignore"), standing_in_for([*expected, *foreign]):
                return torch.load(io.BytesIO(content), map_location="cpu", weights_only=True), foreign
        except Exception as error:  # arbitrary bytes fail in arbitrary ways
            # For files in its older format, torch tells these names in no other way.
            refused = re.search(r"GLOBAL (\S+)", str(error))
            name = refused and (refused[1] if "." in refused[1] else f"builtins.{refused[1]}")
            if name and name not in foreign and len(foreign) < _MOST_FOREIGN_NAMES:
                foreign.append(name)
                continue
            if foreign:
                raise _holds_code(path, ", ".join(foreign[-3:]), cure) from error
            if content.startswith(b"version https://git-lfs"):
                cause = "is a Git LFS pointer, not the weights"
            elif content[:64].lstrip().lower().startswith((b"<!doctype", b"<html")):
                cause = "is a web page, not the weights"
            elif "TorchScript" in str(error):
                cause = "holds code, which is never run (TorchScript)"
            else:
                cause = "is cut short, or is no checkpoint that torch reads safely"
            raise SpikeReconError(f"{path} {cause}; {cure}") from error


def _safetensors(path: Path, content: bytes, cure: str) -> dict[str, Tensor]:
    try:
        from safetensors.torch import load
    except ImportError as error:
        raise UnavailableError(f"{path} needs the package safetensors; {install_hint('nn')}") from error
    try:
        return dict(sorted(load(content).items()))
    except Exception as error:  # arbitrary bytes fail in arbitrary ways
        raise SpikeReconError(f"{path} is cut short or damaged ({describe(error)}); {cure}") from error


def _weights_in(path: Path, found: Any) -> tuple[Mapping[Any, Any], str]:
    """The mapping that holds the weights, and the key that it was under."""
    if not isinstance(found, Mapping):
        return {}, ""
    for key in _CONTAINERS:
        if isinstance(found.get(key), Mapping) and (weights := _weights_in(path, found[key])[0]):
            return weights, key
    # A lone number, such as the loss, is no weight.
    if any(isinstance(value, Tensor) and value.ndim for value in found.values()):
        return found, ""
    keys = [
        key
        for key, value in found.items()
        if isinstance(value, Mapping) and value and all(isinstance(it, Tensor) for it in value.values())
    ]
    if len(keys) > 1:
        raise SpikeReconError(
            f"{path} holds several sets of weights, under {', '.join(map(repr, keys))}; "
            "save the one that you want in a file of its own"
        )
    if keys:
        return found[keys[0]], str(keys[0])
    return (found if any(isinstance(value, Tensor) for value in found.values()) else {}), ""


def write_file(path: Path, content: Mapping[str, Any]) -> None:
    # Through memory: torch reports a full disk obscurely, and would put the temporary name in the file.
    buffer = io.BytesIO()
    torch.save(dict(content), buffer)
    write_bytes(path, buffer.getvalue())


def save_trained(path: Path, tensors: Mapping[str, Tensor], training: Mapping[str, Any]) -> None:
    """Weights under the published keys, with the record that marks them as locally trained."""
    plain = {key: tensor.detach().cpu().contiguous() for key, tensor in tensors.items()}
    write_file(path, {"format": _FORMAT, "version": _VERSION, "training": training, "model": plain})


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """`training` is the record that `save_trained` adds; other people's files have none.

    `wrapped` says that the weights were saved from inside DataParallel or the like. `container` is the
    key that they were under, if any.
    """

    path: Path
    tensors: Mapping[str, Tensor]
    training: Mapping[str, Any] | None
    sha256: str
    git_blob: str
    wrapped: bool
    container: str = ""

    @classmethod
    def read(cls, path: Path, pickled_classes: Sequence[str] = ()) -> "Checkpoint":
        cure = "give a published checkpoint, a saved state_dict(), or a file that spikerecon train wrote"
        content = _bytes_of(path, cure)
        found, foreign = _decoded(path, content, cure, pickled_classes)
        # A whole model with a class that we do not expect may compute something else than our network.
        if isinstance(found, StandIn) and not foreign:
            found = found.state_dict()
        training = None
        if isinstance(found, Mapping) and found.get("format") == _FORMAT:
            if (version := found.get("version")) != _VERSION:
                raise SpikeReconError(
                    f"{path} has format version {version}, not {_VERSION}; upgrade spikerecon"
                )
            training = found.get("training")
        weights, container = _weights_in(path, found)
        tensors = {_WRAPPERS.sub("", str(key)): it for key, it in weights.items() if isinstance(it, Tensor)}
        if not tensors and foreign:
            raise _holds_code(path, foreign[0], cure)
        if not tensors:
            raise SpikeReconError(f"{path} holds no named weights; {cure}")
        blob = hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()
        wrapped = any(_WRAPPERS.match(str(key)) for key in weights)
        return cls(path, tensors, training, hashlib.sha256(content).hexdigest(), blob, wrapped, container)

    @property
    def name(self) -> str:
        """The file's name, and which weights were taken where a file may hold two sets."""
        return f"{self.path.name}: params_ema" if self.container == "params_ema" else self.path.name

    def _layers(self) -> Iterator["Checkpoint"]:
        """Itself, and then without each prefix that all of its keys share, such as Lightning's `net.`."""
        yield self
        parts = [key.partition(".") for key in self.tensors]
        if len({first for first, _, _ in parts}) == 1 and all(rest for _, _, rest in parts):
            keys = (_WRAPPERS.sub("", rest) for _, _, rest in parts)
            yield from replace(self, tensors=dict(zip(keys, self.tensors.values(), strict=True)))._layers()

    def _known_kind(self) -> str | None:
        kinds = (kind for start, kind in _KINDS.items() if any(key.startswith(start) for key in self.tensors))
        return next(kinds, None)

    def as_published(self) -> "Checkpoint":
        """Without the prefix, if any, that hides the keys of a published network."""
        return next((layer for layer in self._layers() if layer._known_kind()), self)

    def window(self, first_layer: str) -> int:
        """That of BSF or STIR, from the frames of a block that the weights under this key take."""
        first = self.tensors.get(first_layer)
        return LONG_WINDOW if first is not None and first.shape[1:2] == (_LONG_BLOCK,) else WINDOW

    def local_origin(self) -> Origin | None:
        """What the record says, if `spikerecon train` wrote the file."""
        if not (record := self.training):
            return None
        description = f"locally trained ({record.get('steps')} steps on {record.get('data')})"
        return Origin(description, record.get("scale", 1.0), locally_trained=True)

    def kind(self, family: str) -> str:
        """The network whose keys these are, which must be `family` or one of its forms."""
        kind = self._known_kind() or f"unknown (its first key is {next(iter(self.tensors))!r})"
        if not kind.startswith(family):
            raise SpikeReconError(
                f"{self.path} is not a checkpoint of {family}: its network is {kind}; choose another file"
            )
        return kind

    def fill(self, network: nn.Module, kind: str, prefix: str = "", ignored: tuple[str, ...] = ()) -> None:
        """Load all of `network` from the keys under `prefix`, or name the first that does not fit."""
        own = network.state_dict(keep_vars=True)
        wanted = {name: prefix + _WRAPPERS.sub("", name) for name in own}
        tensors = max(
            (layer.tensors for layer in self._layers()), key=lambda it: len(it.keys() & wanted.values())
        )
        keys = _keys_in(tensors, own, wanted)
        faults = [
            f"{key} {fault}" for name, key in keys.items() if (fault := _fault(tensors.get(key), own[name]))
        ]
        # A spare layer means a different network, which ours would only imitate.
        used = set(keys.values())
        faults += [
            f"{key} is not part of it" for key in tensors if key not in used and not key.startswith(ignored)
        ]
        if not faults:
            network.load_state_dict({name: tensors[key] for name, key in keys.items()})
            return
        if prefixes := _prefixes_of(used, self.tensors):
            raise SpikeReconError(
                f"{self.path} does not fit {kind}: it has those weights under "
                f"{' and '.join(map(repr, prefixes))}, beside others; save them in a file of their own"
            )
        others = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        raise SpikeReconError(f"{self.path} does not fit {kind}: {faults[0]}{others}; choose another file")


def _keys_in(
    tensors: Mapping[str, Tensor], own: Mapping[str, Tensor], wanted: Mapping[str, str]
) -> dict[str, str]:
    """The file's key for each of the network's tensors: the wanted one, unless it is saved under another."""
    # safetensors keeps a tensor that two layers share under one of its names alone.
    shared = {id(own[name]): key for name, key in wanted.items() if key in tensors}
    keys = {}
    for name, key in wanted.items():
        older = [key.removesuffix(new) + old for new, old in _RENAMED.items() if key.endswith(new)]
        keys[name] = next((it for it in (key, *older) if it in tensors), shared.get(id(own[name]), key))
    return keys


def _fault(saved: Tensor | None, own: Tensor) -> str:
    if saved is None:
        return "is missing"
    if not nn.parameter.is_lazy(own) and saved.shape != own.shape:
        return f"has shape {tuple(saved.shape)} instead of {tuple(own.shape)}"
    # A buffer may be a mask, with minus infinity in it.
    if saved.isnan().any() or (isinstance(own, nn.Parameter) and saved.isinf().any()):
        return "holds NaN or infinity"
    return ""


def _prefixes_of(wanted: set[str], tensors: Mapping[str, Tensor]) -> list[str]:
    """Those under which the file has all the wanted keys, with other weights outside."""
    if not wanted or wanted <= tensors.keys():
        return []
    first = min(wanted)
    prefixes = [key.removesuffix(first) for key in tensors if key.endswith(f".{first}")]
    return [
        prefix
        for prefix in prefixes
        if all(prefix + key in tensors for key in wanted)
        and not all(key.startswith(prefix) for key in tensors)
    ]
