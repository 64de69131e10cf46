import numpy as np
import pytest
from PIL import Image
from skimage import data


@pytest.fixture(scope="session")
def photo():
    return data.camera()[40:290, 60:460]


@pytest.fixture(scope="session")
def tid2013(shared):
    return lambda name: np.asarray(Image.open(shared / f"golden/iqa/{name}.bmp"))


@pytest.fixture
def models(tmp_path, monkeypatch):
    """An empty folder, which is the only place where parameter files can be found."""
    folder = tmp_path / "models"
    folder.mkdir()
    monkeypatch.setenv("SPIKERECON_MODELS", str(folder))
    monkeypatch.setenv("SPIKERECON_CACHE", str(tmp_path / "cache"))
    return folder
