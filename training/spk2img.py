"""Train Spk2ImgNet against ground truth."""

from collections.abc import Sequence

from torch import Tensor, nn

from ..methods.spk2img.network import BLOCK_CENTRES, Spk2ImgNetwork
from .clips import Sampler
from .recipe import Settings
from .supervised import REDS_GAIN, Supervised

_ESTIMATE_WEIGHT = 0.02


def supervised_loss(rate: Tensor, estimates: Tensor, truths: Tensor) -> Tensor:
    """The authors' loss, in Spike-REDS brightness: L1 of the result plus 0.02 times each estimate's L1.

    `truths` holds the rates at the five blocks' centres. A block whose truth is NaN adds nothing.
    """
    truths = truths[:, :, None]
    errors = (estimates.float() - truths.nan_to_num()).abs() * truths.isfinite()
    result = (rate.float() - truths[:, len(BLOCK_CENTRES) // 2]).abs().mean()
    return (result + _ESTIMATE_WEIGHT * errors.mean((0, 3, 4)).sum()) / REDS_GAIN


class Spk2ImgRecipe(Supervised):
    defaults = Settings(steps=1000, batch=4, crop=16, learning_rate=5e-4)

    def __post_init__(self) -> None:
        self.sampler = Sampler(self.scenes, self.settings.crop, BLOCK_CENTRES, photographs=self.photographs)

    def network(self) -> nn.Module:
        return self.laid_out(self.started(Spk2ImgNetwork()))

    def loss(self, network: Spk2ImgNetwork, batch: Sequence[Tensor]) -> Tensor:
        spikes, truths = batch
        output, estimates = network.with_estimates(spikes.float())
        if self.own_loss is not None:
            return self.error(output, truths[:, len(BLOCK_CENTRES) // 2, None])
        return supervised_loss(output * self.scale, estimates * self.scale, truths)
