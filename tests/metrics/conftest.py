import runpy
import shutil
from pathlib import Path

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


@pytest.fixture(scope="session")
def benchmark():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/metrics.py"))


@pytest.fixture(scope="session")
def small(photo):
    return photo[20:124, 100:300]


@pytest.fixture
def forest(models, shared, benchmark, small):
    """A made-up forest file. It tests the path, and its scores mean nothing."""
    path = models / "NRQM_model.mat"
    benchmark["write_made_up_forests"](
        path, [small // 3, data.grass()[:150, :250], small[::-1, :104]], 50, 15
    )
    shutil.copy(shared / "models/modelparameters.mat", models)
    return path
