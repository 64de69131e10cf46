"""Read and write weight files. Nothing in a file is executed, and no weight is left at its random start."""

import hashlib
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from ...common.atomic import write_bytes
from ...common.errors import SpikeReconError
from .pickled import StandIn, standing_in_for
from .weights import Origin
from .windows import LONG_WINDOW, WINDOW

_FORMAT, _VERSION = "spikerecon weights", 1
# Where training scripts put the weights, and what DataParallel and torch.compile put before their names.
_CONTAINERS = ("model_state_dict", "model", "state_dict", "net")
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
}
_LONG_BLOCK = 21


def read_file(path: Path, cure: str) -> tuple[Any, bytes]:
    """What `torch.save` wrote, if it is tensors and plain data alone, and the file's bytes."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise SpikeReconError(f"cannot read {path}: {error.strerror}; {cure}") from error
    try:
        with warnings.catch_warnings(action="ignore"):
            return torch.load(io.BytesIO(content), map_location="cpu", weights_only=True), content
    except Exception as error:  # arbitrary bytes fail in arbitrary ways
        if content.startswith(b"version https://git-lfs"):
            cause = "is a Git LFS pointer, not the weights"
        elif content[:64].lstrip().lower().startswith((b"<!doctype", b"<html")):
            cause = "is a web page, not the weights"
        else:
            cause = "is cut short, is no torch checkpoint, or holds code, which is never run"
        raise SpikeReconError(f"{path} {cause}; {cure}") from error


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

    `wrapped` says that the weights were saved from inside DataParallel or the like.
    """

    path: Path
    tensors: Mapping[str, Tensor]
    training: Mapping[str, Any] | None
    sha256: str
    git_blob: str
    wrapped: bool

    @classmethod
    def read(cls, path: Path, pickled_classes: Sequence[str] = ()) -> "Checkpoint":
        cure = "give a published checkpoint, a saved state_dict(), or a file that spikerecon train wrote"
        with standing_in_for(pickled_classes):
            found, content = read_file(path, cure)
        if isinstance(found, StandIn):
            found = found.state_dict()
        training = None
        if isinstance(found, Mapping):
            if found.get("format") == _FORMAT:
                if (version := found.get("version")) != _VERSION:
                    raise SpikeReconError(
                        f"{path} has format version {version}, not {_VERSION}; upgrade spikerecon"
                    )
                training = found.get("training")
            found = next((found[key] for key in _CONTAINERS if isinstance(found.get(key), Mapping)), found)
        entries = found.items() if isinstance(found, Mapping) else ()
        tensors = {_WRAPPERS.sub("", str(key)): it for key, it in entries if isinstance(it, Tensor)}
        if not tensors:
            raise SpikeReconError(f"{path} holds no named weights; {cure}")
        blob = hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False)
        wrapped = any(_WRAPPERS.match(str(key)) for key in found)
        return cls(path, tensors, training, hashlib.sha256(content).hexdigest(), blob.hexdigest(), wrapped)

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
        kinds = (kind for start, kind in _KINDS.items() if any(key.startswith(start) for key in self.tensors))
        kind = next(kinds, f"unknown (its first key is {next(iter(self.tensors))!r})")
        if not kind.startswith(family):
            raise SpikeReconError(
                f"{self.path} is not a checkpoint of {family}: its network is {kind}; choose another file"
            )
        return kind

    def fill(self, network: nn.Module, kind: str, prefix: str = "", ignored: tuple[str, ...] = ()) -> None:
        """Load all of `network` from the keys under `prefix`, or name the first that does not fit."""
        own = network.state_dict(keep_vars=True)
        wanted = {prefix + _WRAPPERS.sub("", name): name for name in own}
        faults = []
        for key, name in wanted.items():
            shape, is_buffer = own[name].shape, not isinstance(own[name], nn.Parameter)
            if key not in self.tensors:
                faults.append(f"{key} is missing")
            elif self.tensors[key].shape != shape:
                faults.append(f"{key} has shape {tuple(self.tensors[key].shape)} instead of {tuple(shape)}")
            # A buffer may be a mask, with minus infinity in it.
            elif self.tensors[key].isnan().any() or (not is_buffer and self.tensors[key].isinf().any()):
                faults.append(f"{key} holds NaN or infinity")
        # A spare layer means a different network, which ours would only imitate.
        spare = (key for key in self.tensors if key not in wanted and not key.startswith(ignored))
        faults += [f"{key} is not part of it" for key in spare]
        if faults:
            others = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
            raise SpikeReconError(
                f"{self.path} does not fit {kind}: {faults[0]}{others}; choose another file"
            )
        network.load_state_dict({name: self.tensors[key] for key, name in wanted.items()})
