import pytest


@pytest.fixture(autouse=True)
def _one_thread(monkeypatch):
    monkeypatch.setenv("SPIKERECON_THREADS", "1")


@pytest.fixture
def no_plot(monkeypatch):
    """Drawing takes longer than the few steps that most tests train for."""
    monkeypatch.setattr("spikerecon.training.history._plot", lambda stem, history: None)
