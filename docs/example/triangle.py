from dataclasses import dataclass

import numpy as np

import spikerecon as sr


@dataclass(frozen=True)
class Triangle(sr.Method):
    reach: int = 16

    def rates(self, stream: sr.SpikeStream, frames: np.ndarray) -> np.ndarray:
        pictures = []
        for frame in frames:
            near = np.arange(max(frame - self.reach, 0), min(frame + self.reach + 1, len(stream)))
            weights = self.reach + 1 - np.abs(near - frame)
            pictures.append(np.average(stream[near[0] : near[-1] + 1].to_array(), 0, weights))
        return np.array(pictures, np.float32)
