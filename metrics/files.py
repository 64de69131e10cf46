"""Find several parameter files at once."""

from pathlib import Path

from ..common.downloads import ModelFile
from ..common.errors import UnavailableError


def locate_all(*files: ModelFile) -> list[Path]:
    """Their paths. The error names every file that cannot be had, so that one trip fetches them all."""
    paths, obstacles = [], []
    for file in files:
        try:
            paths.append(file.locate())
        except UnavailableError as error:
            obstacles.append(str(error))
    if obstacles:
        raise UnavailableError(". Also, ".join(obstacles))
    return paths
