import pickle

import numpy as np
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.common import catalogue

torch = pytest.importorskip("torch")


def test_a_loader_gives_spikes_and_their_truth_in_the_scale():
    clips = sr.Clips(window=25, crop=16, scale=0.5, length=12)
    ((spikes, truths),) = torch.utils.data.DataLoader(clips, batch_size=12)
    assert (spikes.shape, truths.shape) == ((12, 25, 16, 16), (12, 1, 16, 16))
    assert spikes.dtype == truths.dtype == torch.float32 and spikes.unique().tolist() == [0, 1]
    assert truths.mean().item() * 0.5 == pytest.approx(spikes.mean().item(), rel=0.05)
    assert clips[-1][0].equal(spikes[11]) and not spikes[0].equal(spikes[1])
    assert not sr.Clips(window=25, crop=16, seed=1)[0][0].equal(spikes[0])
    with pytest.raises(IndexError):
        clips[12]


@pytest.mark.filterwarnings("ignore::spikerecon.SpikeReconWarning")
def test_a_data_set_gives_its_training_split_also_to_a_spawned_worker(tmp_path):
    for split, grey in (("train", 51), ("test", 255)):
        for part in ("spike", "gt"):
            (tmp_path / split / part).mkdir(parents=True)
        stream = sr.Camera(gain=0.6).record(np.full((41, 250, 400), grey / 255, np.float32))
        (tmp_path / split / "spike/a_key_id21.dat").write_bytes(stream.packed.tobytes())
        Image.new("L", (400, 250), grey).save(tmp_path / split / "gt/a_key_id21.png")
    clips = sr.Clips(catalogue.create("dataset", "reds", {"root": tmp_path}), crop=8, scale=0.6)
    np.testing.assert_allclose(clips[3][1], 0.2, rtol=1e-6)
    assert pickle.loads(pickle.dumps(clips))[3][0].equal(clips[3][0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": 3}, "use open_dataset"),
        ({"upscale": 5}, "upscale must be"),
        ({"crop": 0}, "crop must be"),
        ({"scale": 0}, "scale must be"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(sr.SpikeReconError, match=message):
        sr.Clips(**options)


def epochs(clips, count=2, **options):
    loader = torch.utils.data.DataLoader(clips, batch_size=2, **options)
    return [torch.cat([spikes for spikes, _ in loader]) for _ in range(count)]


@pytest.mark.filterwarnings("ignore:.*(fork|worker processes)")
@pytest.mark.parametrize(
    "options",
    [{"num_workers": 2}, {"num_workers": 1, "multiprocessing_context": "spawn", "persistent_workers": True}],
)
def test_each_epoch_has_fresh_crops_which_no_worker_changes(scenes, options):
    first, second = epochs(sr.Clips(scenes, crop=8, length=4))
    assert not any(one.equal(other) for one, other in zip(first, second, strict=True))
    assert torch.stack(epochs(sr.Clips(scenes, crop=8, length=4), **options)).equal(
        torch.stack([first, second])
    )


def test_an_epoch_that_is_set_stays(scenes):
    _, second = epochs(sr.Clips(scenes, crop=8, length=4))
    clips = sr.Clips(scenes, crop=8, length=4)
    clips.set_epoch(1)
    assert all(epoch.equal(second) for epoch in epochs(clips)) and clips[2][0].equal(second[2])


def test_the_demos_scenes_can_be_sent_to_a_worker():
    clips = sr.Clips(sr.open_dataset("demo", length=9).scenes()[:1], window=9, crop=8)
    assert pickle.loads(pickle.dumps(clips))[0][1].equal(clips[0][1])


def test_a_float_truth_has_white_at_1_and_may_be_larger_than_its_spikes():
    stream = sr.Camera(gain=0.6).record(np.full((41, 8, 8), 0.5))
    scene = sr.Scene("grey", lambda: stream, {20: lambda: np.full((16, 16), 0.5)}, gain=0.6)
    spikes, truth = sr.Clips([scene], crop=4, scale=0.6, lead=20)[0]
    assert (spikes.shape, truth.shape) == ((61, 4, 4), (1, 8, 8))
    np.testing.assert_allclose(truth, 0.5)
