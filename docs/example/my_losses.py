from torch import Tensor


def charbonnier(output: Tensor, truth: Tensor) -> Tensor:
    return ((output - truth).square() + 1e-6).sqrt().mean()
