"""Covariance at every lag, which shows the lengths of rows and frames."""

import numpy as np


def lagged_products(values: np.ndarray, lags: int) -> np.ndarray:
    """The sum of `values[n] * values[n + lag]` for each lag below `lags`, added up over leading axes."""
    needed = values.shape[-1] + lags
    size = min(odd << ((needed - 1) // odd).bit_length() for odd in (1, 3, 5, 9))
    power = np.zeros(size // 2 + 1, np.float32)
    for series in values.reshape(-1, values.shape[-1]):
        spectrum = np.fft.rfft(series.astype(np.float32, copy=False), size)
        power += spectrum.real**2 + spectrum.imag**2
    return np.fft.irfft(power, size)[:lags]


def autocovariance(values: np.ndarray, lags: int) -> np.ndarray:
    """Of a series whose mean is zero."""
    return lagged_products(values, lags) / (len(values) - np.arange(lags))
