"""SSML: a network that learns without ground truth, from a blind-spot network trained beside it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...common.downloads import ModelFile
from ...common.errors import SpikeReconError, require_choice
from ..networks.published import PublishedNetwork, from_spike_zoo
from ..networks.weights import Origin

if TYPE_CHECKING:
    from torch import nn

    from ..networks.checkpoints import Checkpoint

_FORMS = ("standard", "full", "simple")
_BLIND_SPOT = "blind-spot network"

# The authors' quick-start weights give Spike-REDS brightness, of which 1 is a rate of 0.6.
_QUICK_START_SCALE = 0.6
_QUICK_START_GIT_BLOB = "858c0f08"
_QUICK_START_NAMES = ("fin3g-best-lucky.pt", "pretrained_ssml_recon.pt")
_SPIKECV_SIMPLE_SHA256 = "f80278a31a57113dc6dfdb1b8906a590d6a71ddc7a863e26ce2b3367c0aa452c"


@dataclass(frozen=True)
class SSML(PublishedNetwork):
    """Chen et al., IJCAI 2022: the rate at a frame, from the 41 frames around it.

    Unlike the released program it takes any picture size, and any frame, by mirroring time at the ends.

    Args:
        form: "standard", "full" or "simple". None takes the checkpoint's, and trains the standard one.
        blind_spot: run the checkpoint's blind-spot network in place of its student.
    """

    origin: ClassVar[str] = "paper"
    published: ClassVar[ModelFile] = from_spike_zoo("ssml.pt")

    form: str | None = None
    blind_spot: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.form is not None:
            require_choice("SSML form", self.form, _FORMS)
        if not isinstance(self.blind_spot, bool):
            raise SpikeReconError(f"blind_spot must be true or false, not {self.blind_spot!r}")

    @property
    def title(self) -> str:
        return "SSML"

    def untrained(self, form: str | None = None) -> tuple["nn.Module", str]:
        from .forms import STUDENTS, Standard

        if self.blind_spot:
            return Standard(blind=True), _BLIND_SPOT
        form = form or self.form or "standard"
        return STUDENTS[form](), form

    def _filled(self, checkpoint: "Checkpoint") -> tuple["nn.Module", str]:
        kind = checkpoint.kind(self.title)
        form = kind.removeprefix("SSML ")
        if self.form not in (None, form):
            raise SpikeReconError(
                f"{checkpoint.path} holds SSML's {form} form, not the {self.form} one; "
                "leave form out, or choose another checkpoint"
            )
        network, name = self.untrained(form)
        if self.blind_spot:
            checkpoint.fill(network, f"SSML's {_BLIND_SPOT}", "bsn.", ignored=("nbsn.", "enc", "dec"))
        else:
            checkpoint.fill(network, kind, "" if form == "simple" else "nbsn.", ignored=("bsn.",))
        return network, name

    def _recognise(self, checkpoint: "Checkpoint") -> Origin | None:
        if checkpoint.sha256 == _SPIKECV_SIMPLE_SHA256:
            return Origin("SpikeCV's nbsn_83000_simple.pth, for dark scenes only", highest_rate=0.2)
        if checkpoint.kind(self.title) != "SSML standard":
            return None
        if checkpoint.git_blob.startswith(_QUICK_START_GIT_BLOB):
            return Origin("authors' weights (fin3g-best-lucky.pt)", _QUICK_START_SCALE)
        if self.checkpoint is None or checkpoint.path.name in _QUICK_START_NAMES:
            return Origin(f"authors' weights by file name ({checkpoint.path.name})", _QUICK_START_SCALE)
        return None
