import pytest

torch = pytest.importorskip("torch")

from spikerecon.training.spk2img import supervised_loss  # noqa: E402
from spikerecon.training.ssml import mutual_loss  # noqa: E402


def test_spk2imgnet_holds_each_estimate_to_its_own_blocks_truth():
    truths = torch.tensor([0.1, 0.2, 0.3, 0.4, 0.5])[None, :, None, None].repeat(2, 1, 3, 3)
    rate = torch.full((2, 1, 3, 3), 0.36)
    estimates = (truths[:, :, None].repeat(1, 1, 4, 1, 1) - 0.03).requires_grad_()
    assert supervised_loss(rate, estimates, truths).item() == pytest.approx(0.1 + 0.02 * 20 * 0.05)

    truths[:, [0, 1, 3]] = torch.nan
    loss = supervised_loss(rate, estimates, truths)
    assert loss.item() == pytest.approx(0.1 + 0.02 * 8 * 0.05)
    loss.backward()
    assert (estimates.grad[:, 0] == 0).all() and (estimates.grad[:, 2] < 0).all()


def test_ssml_fits_the_interval_and_detaches_neither_network():
    spikes = torch.zeros(1, 41, 1, 1)
    spikes[:, [10, 18, 23, 30]] = 1
    student, blind = (torch.full((1, 1, 1, 1), value, requires_grad=True) for value in (0.9, 0.5))
    loss = mutual_loss(student, blind, spikes)
    loss.backward()
    assert loss.item() == pytest.approx(0.3**2 + 0.01 * 0.4**2)
    assert (student.grad.item(), blind.grad.item()) == pytest.approx((0.008, 0.6 - 0.008))
