"""Users' metrics, colour and unquantised scoring."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import spikerecon as sr
from spikerecon.metrics.api import NAMES, get_metric


@dataclass(frozen=True)
class Brightness(sr.Metric):
    percentile: float = 50
    higher_is_better = True

    def compute(self, image):
        return np.percentile(image, self.percentile)


class WorstError(sr.Metric):
    higher_is_better = False

    def compute(self, image, reference):
        return np.abs(image.astype(int) - reference).max()


RAMP = np.arange(101, dtype=np.uint8)[None]


def test_a_subclass_needs_only_a_direction_and_compute():
    assert (Brightness().name, Brightness().title, Brightness().needs_reference) == (
        "brightness",
        "Brightness",
        False,
    )
    assert sr.score(RAMP, Brightness(percentile=90)) == 90
    assert sr.score(RAMP, WorstError(), reference=RAMP // 2) == 50
    assert WorstError().implementation == "external"
    with pytest.raises(sr.SpikeReconError, match="WorstError compares two pictures"):
        sr.score(RAMP, WorstError())


def test_a_subclass_may_name_itself():
    @dataclass(frozen=True)
    class Named(WorstError):
        steps: int
        name: str

        @property
        def title(self):
            return f"{self.steps} steps"

    metric = Named(3, "mine")
    assert (metric.name, metric.title, metric.needs_reference) == ("mine", "3 steps", True)


def test_mistakes_in_a_subclass_are_named():
    class Aimless(sr.Metric):
        def compute(self, image):
            return image

    with pytest.raises(sr.SpikeReconError, match=r"is a class; pass an object, Brightness\(\)"):
        sr.score(RAMP, Brightness)
    with pytest.raises(sr.SpikeReconError, match="Aimless has no direction; set higher_is_better"):
        sr.score(RAMP, Aimless())
    with pytest.raises(sr.SpikeReconError, match="Aimless returned a ndarray; it must return one number"):
        Aimless()(RAMP)


def test_colour_is_luma_unless_asked():
    truth = data.astronaut()[:64, 100:180]
    image = np.roll(truth, 1, axis=2)
    grey, true_grey = (np.asarray(Image.fromarray(one).convert("L")) for one in (image, truth))
    known = {
        "psnr": peak_signal_noise_ratio(truth, image),
        "ssim": np.mean([structural_similarity(truth[..., c], image[..., c]) for c in range(3)]),
    }
    for metric, value in known.items():
        luma = sr.score(grey, metric, reference=true_grey)
        assert sr.score(image, metric, reference=truth, colour=True) == pytest.approx(value)
        assert sr.score(image, metric, reference=truth) == luma != pytest.approx(value, abs=0.01)
        assert sr.score(image, metric, reference=true_grey, colour=True) == luma
        assert sr.score(grey, metric, reference=truth, colour=True) == luma
    assert sr.score(image, "te", colour=True) == sr.score(grey, "te")


def test_unquantised_scores_see_a_fraction_of_a_level(photo):
    truth = photo.clip(0, 254)
    image = (truth + 0.25) / 255
    assert sr.score(image, "psnr", reference=truth, unquantised=True) == pytest.approx(20 * math.log10(1020))
    assert sr.score(image, "ssim", reference=truth / 255, unquantised=True) == pytest.approx(
        structural_similarity(image, truth / 255, data_range=1), abs=1e-12
    )
    assert sr.score(image, "te", unquantised=True) == sr.score(truth, "te")
    assert sr.score(image, WorstError(), reference=truth, unquantised=True) == 0


def test_unquantised_brisque_keeps_fractions_and_niqe_rounds_as_in_pyiqa(shared, photo):
    dither = np.random.default_rng(0).uniform(-0.49, 0.49, photo.shape)
    image = ((photo + dither) / 255).clip(0, 1).astype(np.float32)
    assert sr.score(image, "brisque", unquantised=True) == pytest.approx(0.897, abs=0.02)  # rounded: 2.518
    assert sr.score(image, "niqe", unquantised=True) == pytest.approx(3.766, abs=0.002)


@pytest.mark.parametrize("value", [-0.1, 255, np.nan])
def test_unquantised_pictures_run_from_0_to_1(value):
    with pytest.raises(sr.SpikeReconError, match="run from 0 to 1; scale or clip it"):
        sr.score(np.array([[0.5, value]]), "te", unquantised=True)


def test_shifted_ssim_is_ssim_from_minus_1_to_1(photo):
    image, truth = np.roll(photo, 1, axis=0) / 255, photo / 255
    known = structural_similarity(2 * image - 1, 2 * truth - 1, data_range=2)
    assert sr.score(image, "ssim_shifted", reference=photo, unquantised=True) == pytest.approx(known)
    assert sr.score(np.roll(photo, 1, axis=0), "ssim_shifted", reference=photo) == pytest.approx(known)
    assert get_metric("ssim_shifted").title == "Shifted SSIM"
    assert "ssim_shifted" not in NAMES
