"""Find the parameter files and checkpoints that are not shipped, downloading them if allowed."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from .atomic import replacing
from .errors import SpikeReconError, UnavailableError
from .transfer import fetch
from .transfer_checks import flaw_of, stands_in_for_a_file

_HUGGING_FACE = "https://huggingface.co"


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
            # The first release kept whatever a server sent, a login page for example.
            if not path.is_file() or (folder is cache and stands_in_for_a_file(path)):
                continue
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
        address = _mirrored(self.url)
        try:
            self._download(address, cache / self.name)
        except SpikeReconError as error:
            refusal = error.__cause__ if not isinstance(error, UnavailableError) else None
            cause = (
                f"cannot write to the cache: {refusal.strerror}" if isinstance(refusal, OSError) else error
            )
            mirror = "" if address == self.url else " from HF_ENDPOINT"
            raise UnavailableError(
                f"{self.name} could not be downloaded{mirror} ({cause}); {cure}"
            ) from error
        return cache / self.name

    def _download(self, address: str, path: Path) -> None:
        with replacing(path) as temporary:
            fetch(address, temporary, self.name)
            if not self.sha256:
                flaw = stands_in_for_a_file(temporary) or flaw_of(temporary)
            elif sha256_of(temporary) != self.sha256:
                flaw = stands_in_for_a_file(temporary) or "its SHA-256 differs"
            else:
                flaw = None
            if flaw:
                raise UnavailableError(flaw)


def _mirrored(url: str) -> str:
    mirror = os.environ.get("HF_ENDPOINT", "").strip().rstrip("/")
    if not (mirror and url.startswith(f"{_HUGGING_FACE}/")):
        return url
    return (mirror if "://" in mirror else f"https://{mirror}") + url.removeprefix(_HUGGING_FACE)
