"""Find the parameter files and checkpoints that are not shipped, downloading them if allowed."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from .errors import UnavailableError

_TIMEOUT_SECONDS = 15


def cache_folder() -> Path:
    return Path(os.environ.get("SPIKERECON_CACHE") or platformdirs.user_cache_path("spikerecon", False))


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _from_home(path: Path) -> Path:
    """These messages end up in tables that get published, where a user's name has no place."""
    home = Path("~")
    with suppress(ValueError, RuntimeError):
        return home / path.relative_to(home.expanduser())
    return path


@dataclass(frozen=True)
class ModelFile:
    """A published file. `sha256` is None where the published bytes could not be checked."""

    name: str
    url: str
    sha256: str | None = None
    licence: str = ""

    def find(self) -> Path | None:
        """Look in SPIKERECON_MODELS, then in the cache. Raises if the file there is not the published one."""
        cache = cache_folder() / "models"
        chosen = os.environ.get("SPIKERECON_MODELS")
        for folder in ([Path(chosen).expanduser()] if chosen else []) + [cache]:
            path = folder / self.name
            if path.is_file():
                if self.sha256 and sha256_of(path) != self.sha256:
                    raise UnavailableError(
                        f"{path} is not the published file (its SHA-256 differs); replace it with {self.url}"
                    )
                return path
        return None

    def locate(self) -> Path:
        """Find the file or download it; or say what to put where."""
        if path := self.find():
            return path
        cache = cache_folder() / "models"
        cure = f"put {self.url} in {_from_home(cache)}, or in the folder that SPIKERECON_MODELS names"
        if os.environ.get("SPIKERECON_OFFLINE", "0") not in ("", "0"):
            raise UnavailableError(f"{self.name} is missing and SPIKERECON_OFFLINE is set; {cure}")
        try:
            return self._download(cache)
        except (OSError, ValueError) as error:
            cause = "its SHA-256 differs" if isinstance(error, ValueError) else type(error).__name__
            raise UnavailableError(f"{self.name} could not be downloaded ({cause}); {cure}") from error

    def _download(self, folder: Path) -> Path:
        import pooch

        pooch.get_logger().setLevel("WARNING")
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS)
        return Path(pooch.retrieve(self.url, self.sha256, self.name, folder, downloader=downloader))
