"""Methods whose pictures are larger than the spikes."""

from dataclasses import dataclass

import numpy as np
import pytest

import spikerecon as sr

SPIKES = np.random.default_rng(0).random((5, 4, 6)) < 0.5
STREAM = sr.SpikeStream.from_array(SPIKES)
LARGE = SPIKES.repeat(3, 1).repeat(3, 2)


@dataclass(frozen=True)
class Blocks(sr.Method):
    magnification: int = 3
    per_pixel = True

    def rates(self, stream, frames):
        return self.reference(stream.to_array())[frames]

    def reference(self, spikes):
        return spikes.repeat(3, 1).repeat(3, 2).astype(np.float32)


@pytest.mark.parametrize("frames", [slice(None), [3, 0, 3], 2, []])
@pytest.mark.parametrize(("options", "white"), [({}, 255), ({"dtype": "float32"}, 1), ({"gain": 5}, 51)])
def test_pictures_are_larger_however_they_are_asked_for(frames, options, white):
    expected = white * LARGE[frames]
    pictures = sr.reconstruct(STREAM, Blocks(), frames=frames, **options)
    np.testing.assert_array_equal(pictures, expected)
    for order in "CF":
        out = np.zeros_like(pictures, order=order)
        sr.reconstruct(STREAM, Blocks(), frames=frames, out=out, **options)
        np.testing.assert_array_equal(out, expected)


def test_chunks_are_bounded_by_the_size_of_the_pictures(monkeypatch):
    monkeypatch.setattr("spikerecon.methods.base._CHUNK_BYTES", 2 * LARGE[0].size)
    chunks = list(sr.reconstruct_chunks(STREAM, Blocks()))
    assert [len(chunk) for chunk in chunks] == [2, 2, 1]
    np.testing.assert_array_equal(np.concatenate(chunks), 255 * LARGE)


def test_it_conforms_only_at_its_true_magnification():
    sr.check_method(Blocks())
    with pytest.raises(sr.SpikeReconError, match=r"returned shape \(48, 27, 111\).*\(48, 18, 74\)"):
        sr.check_method(Blocks(2))
    with pytest.raises(sr.SpikeReconError, match="Blocks's magnification must be one of 1, 2, 3, 4, 8"):
        sr.check_method(Blocks(5))


def test_what_cannot_be_upscaled_is_refused():
    with pytest.raises(sr.SpikeReconError, match=r"out must have the result's shape \(5, 12, 18\)"):
        sr.reconstruct(STREAM, Blocks(), out=np.empty(STREAM.shape, np.uint8))
    for reconstruct in (sr.reconstruct, sr.reconstruct_chunks):
        with pytest.raises(sr.SpikeReconError, match="Blocks upscales, which a colour mosaic does not allow"):
            reconstruct(STREAM.with_bayer("rggb"), Blocks())
    with pytest.raises(sr.SpikeReconError, match=r"^Blocks cannot run live"):
        sr.Live(Blocks())
