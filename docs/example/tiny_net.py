from torch import Tensor, nn


class TinyNet(nn.Module):
    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(41, width, 3, padding=1), nn.ReLU(), nn.Conv2d(width, 1, 3, padding=1)
        )

    def forward(self, spikes: Tensor) -> Tensor:
        """(N, 41, H, W) spikes to (N, 1, H, W) brightness: a correction to the window's mean."""
        return spikes.mean(1, keepdim=True) / 0.6 + self.layers(spikes)
