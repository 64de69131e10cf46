"""Convolutions for inference without torch. Maps are float32 (H + 2, W + 2, channels), with a zero border.

The kernel is our own since BLAS would need a ninefold copy of each map, and brings threads of its own.
"""

import numpy as np

from ...common.compiled import in_parallel, kernel, spans
from ..kernels.lanes import WIDTH, add_product, load_item, load_narrow, maximum, narrow_width, store
from ..kernels.strips import aligned

_TASK_PRODUCTS = 1 << 24


def bordered(height: int, width: int, channels: int) -> np.ndarray:
    """A map whose inside is still to be written."""
    array = aligned((height + 2, width + 2, channels))
    array[0] = array[-1] = array[:, 0] = array[:, -1] = 0
    return array


class Convolution:
    """A layer from torch's `weight` (out, in, size, size) and `bias`.

    Size 2 has stride 2, and so halves the map. With `enlarges`, size is 1 and the outputs are four groups,
    which become the 2x2 pixels of a map twice as large.
    """

    def __init__(self, weight: np.ndarray, bias: np.ndarray, enlarges: bool = False) -> None:
        outputs, inputs, self._size, _ = weight.shape
        self._spread = 2 if enlarges else 1
        self._channels = outputs // self._spread**2
        spare = -outputs % WIDTH
        padded = np.pad(weight.transpose(2, 3, 1, 0), [(0, 0)] * 3 + [(0, spare)]).astype(np.float32)
        blocks = padded.reshape(self._size, self._size * inputs, -1, narrow_width()).transpose(2, 0, 1, 3)
        self._weight = aligned(blocks.shape)
        self._weight[:] = blocks
        self._bias = np.pad(bias, (0, spare)).astype(np.float32)

    def __call__(
        self, source: np.ndarray, skip: np.ndarray | None = None, rectify: bool = True
    ) -> np.ndarray:
        """The result has its channels padded to a multiple of 32. `skip` is added before the ReLU."""
        stride = 2 if self._size == 2 else 1
        height, width = (source.shape[0] - 2) // stride, (source.shape[1] - 2) // stride
        out = bordered(height * self._spread, width * self._spread, self._channels + -self._channels % WIDTH)
        given = (
            source,
            self._weight,
            self._bias,
            out if skip is None else skip,
            skip is not None,
            rectify,
            out,
        )
        rows = max(1, _TASK_PRODUCTS // (width * self._weight.size))
        in_parallel(lambda span: _convolve(*given, stride, self._spread, *span), spans(height, rows))
        return out


@kernel(fastmath={"contract", "nnan", "nsz"}, _nrt=False)
def _convolve(
    source: np.ndarray,
    weight: np.ndarray,
    bias: np.ndarray,
    skip: np.ndarray,
    skips: bool,
    rectify: bool,
    out: np.ndarray,
    stride: int,
    spread: int,
    start: int,
    stop: int,
) -> None:
    blocks, size, taps, _ = weight.shape
    inputs, channels = source.shape[2], out.shape[2]
    width, corner = (out.shape[1] - 2) // spread, 0 if size == 3 else 1
    step, last = stride * inputs, width - 1
    for y in range(start, stop):
        for block in range(blocks):
            output = block * narrow_width()
            place, channel = divmod(output, channels)
            target = ((y * spread + place // 2 + 1) * out.shape[1] + place % 2 + 1) * channels + channel
            # Six pixels share each load of weights, and their sums just fit into the registers.
            # Past the end of a row they repeat its last.
            for x in range(0, width, 6):
                xs = (
                    x,
                    min(x + 1, last),
                    min(x + 2, last),
                    min(x + 3, last),
                    min(x + 4, last),
                    min(x + 5, last),
                )
                a = b = c = d = e = f = load_narrow(bias, output)
                for row in range(size):
                    line = ((y * stride + row + corner) * source.shape[1] + corner) * inputs
                    first = (block * size + row) * taps
                    for tap in range(taps):
                        weights, at = load_narrow(weight, (first + tap) * narrow_width()), line + tap
                        a = add_product(a, weights, load_item(source, at + xs[0] * step))
                        b = add_product(b, weights, load_item(source, at + xs[1] * step))
                        c = add_product(c, weights, load_item(source, at + xs[2] * step))
                        d = add_product(d, weights, load_item(source, at + xs[3] * step))
                        e = add_product(e, weights, load_item(source, at + xs[4] * step))
                        f = add_product(f, weights, load_item(source, at + xs[5] * step))
                for pixel, total in enumerate((a, b, c, d, e, f)):
                    to = target + xs[pixel] * spread * channels
                    result = total + load_narrow(skip, to) if skips else total
                    store(out, to, maximum(result, 0) if rectify else result)


class PlainConvolution:
    """`Convolution` as a sum of matrix products."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray, enlarges: bool = False) -> None:
        self._weight, self._bias, self._enlarges = weight.astype(float), bias.astype(float), enlarges

    def __call__(
        self, source: np.ndarray, skip: np.ndarray | None = None, rectify: bool = True
    ) -> np.ndarray:
        size = self._weight.shape[2]
        stride = 2 if size == 2 else 1
        windows = np.lib.stride_tricks.sliding_window_view(
            source if size == 3 else source[1:-1, 1:-1], (size, size), (0, 1)
        )
        out = np.tensordot(windows[::stride, ::stride], self._weight, ([2, 3, 4], [1, 2, 3])) + self._bias
        if self._enlarges:
            height, width, _ = out.shape
            out = out.reshape(height, width, 2, 2, -1).swapaxes(1, 2).reshape(2 * height, 2 * width, -1)
        out = np.pad(out, ((1, 1), (1, 1), (0, -out.shape[2] % WIDTH))) + (0 if skip is None else skip)
        return (np.maximum(out, 0) if rectify else out).astype(np.float32)
