import numpy as np
import pytest
from scipy.special import gamma
from scipy.stats import gennorm

from spikerecon.metrics.scene_statistics import fit_asymmetric, halve


def halving_matrix(length):
    """Keys' cubic at twice its width, sampled for each output pixel, with mirrored edges."""
    matrix = np.zeros((-(-length // 2), length))
    for output, row in enumerate(matrix):
        for source in range(2 * output - 3, 2 * output + 5):
            x = abs(source - 2 * output - 0.5) / 2
            weight = 1.5 * x**3 - 2.5 * x**2 + 1 if x <= 1 else -0.5 * x**3 + 2.5 * x**2 - 4 * x + 2
            row[min(source % (2 * length), -(source + 1) % (2 * length))] += weight / 2
    return matrix


@pytest.mark.parametrize("shape", [(8, 12), (9, 15), (14, 7)])
def test_halving_is_antialiased_bicubic(shape):
    image = np.random.default_rng(0).random(shape)
    np.testing.assert_allclose(halve(image), halving_matrix(shape[0]) @ image @ halving_matrix(shape[1]).T)


@pytest.mark.parametrize("shape", [0.6, 1, 2])
def test_the_fit_recovers_a_known_distribution(shape):
    random = np.random.default_rng(1)
    magnitudes = np.abs(gennorm.rvs(shape, size=(500, 500), random_state=random))
    fit = fit_asymmetric(magnitudes * np.where(random.random((500, 500)) < 0.25, -1, 3))
    assert fit.shape == pytest.approx(shape, rel=0.02)
    assert fit.scales == pytest.approx((1, 3), rel=0.04)
    assert fit.mean == pytest.approx(2 * gamma(2 / shape) / gamma(1 / shape), rel=0.02)
