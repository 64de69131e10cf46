"""Layers 2 and 3: neurons with adaptive thresholds, fed from 3x3 pixels through synapses with STDP.

A frame lasts 2.5 steps of 0.1 ms. With the authors' constants layer 2 passes every spike, one step late.
Potentials are in mV.
"""

import math

import numpy as np

from ...common.compiled import kernel

_MEMBRANE_DECAY = math.exp(-0.1 / 10)  # the traces share it
_CONDUCTANCE_DECAY = math.exp(-0.1 / 50)
_THRESHOLD_DECAY = math.exp(-0.1 / 20)
_CONDUCTANCE_GAIN = 750 * (_CONDUCTANCE_DECAY - _MEMBRANE_DECAY)  # from integrating exactly
_KICKS = 50 * np.exp(-10 / 1.5 * np.hypot(*np.mgrid[-1:2, -1:2]))
_FIRST_THRESHOLD, _RESTING_THRESHOLD, _THRESHOLD_RISE = 20.0, 1.0, 3.0
_POTENTIATION, _DEPRESSION, _LARGEST_WEIGHT = 0.002 / 9, 0.0021, 0.2


class Neurons:
    """One neuron per pixel. A pixel's synapses all have the same trace, and so have a neuron's."""

    def __init__(self, height: int, width: int) -> None:
        self.frames_seen = 0
        self.potential, self.conductance, self.output_trace = np.zeros((3, height, width))
        self.threshold = np.full((height, width), _FIRST_THRESHOLD)
        self.input_trace = np.zeros((height + 2, width + 2))  # with a border that never fires
        self.weights = np.zeros((height, width, 3, 3))

    def feed(self, spikes: np.ndarray) -> None:
        """Take the next frame, (H, W). `threshold` then belongs to the frame after it."""
        frame, padded = self.frames_seen, np.pad(spikes, 1)
        state = self.potential, self.conductance, self.threshold, self.input_trace, self.output_trace
        for step in range(math.ceil(2.5 * frame), math.ceil(2.5 * (frame + 1))):
            _step(padded, step == math.floor(2.5 * frame) + 1, *state, self.weights)
        self.frames_seen += 1


@kernel
def _step(
    spikes: np.ndarray,
    arriving: bool,
    potential: np.ndarray,
    conductance: np.ndarray,
    threshold: np.ndarray,
    input_trace: np.ndarray,
    output_trace: np.ndarray,
    weights: np.ndarray,
) -> None:
    for y, x in np.ndindex(input_trace.shape):
        input_trace[y, x] = input_trace[y, x] * _MEMBRANE_DECAY + _POTENTIATION * spikes[y, x] * arriving
    for y, x in np.ndindex(potential.shape):
        potential[y, x] = potential[y, x] * _MEMBRANE_DECAY + conductance[y, x] * _CONDUCTANCE_GAIN
        conductance[y, x] *= _CONDUCTANCE_DECAY
        threshold[y, x] = _RESTING_THRESHOLD + (threshold[y, x] - _RESTING_THRESHOLD) * _THRESHOLD_DECAY
        output_trace[y, x] *= _MEMBRANE_DECAY
        fires = potential[y, x] > threshold[y, x]
        if arriving:
            for row in range(3):
                for column in range(3):
                    spike, weight = spikes[y + row, x + column], weights[y, x, row, column]
                    potential[y, x] += spike * _KICKS[row, column]
                    conductance[y, x] += spike * weight / 9
                    weights[y, x, row, column] = max(weight + spike * output_trace[y, x], 0.0)
        if fires:
            for row in range(3):
                for column in range(3):
                    weight = weights[y, x, row, column] + input_trace[y + row, x + column]
                    weights[y, x, row, column] = min(weight, _LARGEST_WEIGHT)
            output_trace[y, x] -= _DEPRESSION
            potential[y, x] = 0
            threshold[y, x] += _THRESHOLD_RISE
