import hashlib
import os

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.methods import ssml
from spikerecon.methods.spk2img import Spk2ImgNet
from spikerecon.methods.ssml import SSML


def refusal(method):
    with pytest.raises(sr.SpikeReconError) as caught:
        method.prepare()
    message = str(caught.value)
    assert str(method.checkpoint) in message and "\n" not in message
    return message


@pytest.mark.parametrize("wrapper", [None, "model", "model_state_dict"])
def test_published_containers_load_unchanged(random_weights, saved, noise, wrapper):
    weights, stream = random_weights("simple"), noise(41, 4, 4)
    parallel = {f"module.{key}": value for key, value in weights.items()}
    content = {wrapper: parallel, "epoch": 61} if wrapper else parallel
    files = saved(weights), saved(content, "权重 [1].pth", _use_new_zipfile_serialization=False)
    plain, wrapped = (SSML(checkpoint=file).rates(stream, np.array([20])) for file in files)
    np.testing.assert_array_equal(plain, wrapped)


def test_the_blind_spot_weights_are_needed_only_when_asked_for(random_weights, saved):
    path = saved({key: it for key, it in random_weights("standard").items() if key.startswith("nbsn.")})
    assert SSML(checkpoint=path).prepare() == [path]
    assert "blind-spot network: bsn.nin_A.weight is missing" in refusal(
        SSML(checkpoint=path, blind_spot=True)
    )


def test_every_key_and_shape_is_required(random_weights, saved, torch):
    key, weights = "dec1.conv4.conv.weight", random_weights("simple")
    last = weights.pop(key)
    for change, fault in [
        ({}, f"{key} is missing"),
        ({key: last[:, :5]}, "has shape (1, 5, 3, 3) instead of (1, 96, 3, 3)"),
        ({key: last * torch.nan}, "holds NaN"),
        ({key: last, "dec1.conv4.conv.bias": torch.zeros(1)}, "dec1.conv4.conv.bias is not part of it"),
    ]:
        assert fault in refusal(SSML(checkpoint=saved(weights | change)))


def test_a_wrong_file_is_named_as_such(random_weights, saved, torch):
    simple = saved(random_weights("simple"), "simple.pt")
    assert "not a checkpoint of Spk2ImgNet: its network is SSML simple" in refusal(Spk2ImgNet(simple))
    assert "simple form, not the full one" in refusal(SSML(simple, form="full"))
    assert "its network is Spk2ImgNet" in refusal(SSML(saved(random_weights("spk2img"))))
    assert "unknown (its first key is 'fc.weight')" in refusal(SSML(saved({"fc.weight": torch.ones(1)})))
    assert "holds no named weights" in refusal(SSML(saved([torch.ones(1)])))
    assert "version 2, not 1" in refusal(SSML(saved({"format": "spikerecon weights", "version": 2})))
    for content, cause in [
        (simple.read_bytes()[:1000], "cut short"),
        (b"", "cut short"),
        (b"\n<!DOCTYPE html><title>Sign in</title>", "a web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ]:
        simple.write_bytes(content)
        assert cause in refusal(SSML(simple))


def test_code_in_a_checkpoint_is_not_run(saved, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    assert "holds code, which is never run" in refusal(SSML(saved({"model": MakesAFolder()})))
    assert not (tmp_path / "ran").exists()


def test_the_scale_belongs_to_the_checkpoint(random_weights, saved, noise, tmp_path, monkeypatch):
    def rates(method):
        return method.rates(noise(41, 4, 4), np.array([20]))

    unknown = saved(random_weights("standard"))
    raw = rates(SSML(unknown))
    assert SSML(unknown).variant == "standard, weights of unknown origin (weights.pt)"
    np.testing.assert_allclose(rates(SSML(unknown, scale=2)), 2 * raw)

    saved(random_weights("standard"), "ssml.pt")
    monkeypatch.setenv("SPIKERECON_MODELS", str(tmp_path))
    assert SSML().variant == "standard, authors' weights by file name (ssml.pt), output x 0.6"
    np.testing.assert_allclose(rates(SSML()), 0.6 * raw, rtol=1e-6)
    np.testing.assert_allclose(rates(SSML(scale=1)), raw)

    content = unknown.read_bytes()
    blob = hashlib.sha1(f"blob {len(content)}\0".encode() + content).hexdigest()
    monkeypatch.setattr(ssml, "_QUICK_START_GIT_BLOB", blob[:8])
    np.testing.assert_allclose(rates(SSML(unknown)), 0.6 * raw, rtol=1e-6)


def test_local_weights_are_not_taken_for_the_authors(random_weights, tmp_path, monkeypatch):
    from spikerecon.methods.networks.checkpoints import save_trained

    save_trained(tmp_path / "ssml.pt", random_weights("standard"), {"steps": 7, "data": "simulated clips"})
    monkeypatch.setenv("SPIKERECON_MODELS", str(tmp_path))
    assert SSML().variant == "standard, locally trained (7 steps on simulated clips)"
