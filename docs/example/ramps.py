from dataclasses import dataclass

import numpy as np

import spikerecon as sr


@dataclass(frozen=True)
class Ramps(sr.Dataset):
    length: int = 65

    def scenes(self) -> list[sr.Scene]:
        ramp = np.linspace(0, 1, 128) * np.ones((128, 1))
        return [self.scene("across", ramp), self.scene("down", ramp.T)]

    def scene(self, name: str, light: np.ndarray) -> sr.Scene:
        camera, truth = sr.Camera(gain=0.6), np.round(255 * light).astype(np.uint8)
        truths = {self.length // 2: lambda: truth}
        return sr.Scene(name, lambda: camera.record([light] * self.length), truths, 0.6, simulated=True)


class WorstError(sr.Metric):
    higher_is_better = False

    def compute(self, image: np.ndarray, reference: np.ndarray) -> float:
        return np.abs(image.astype(int) - reference).max()
