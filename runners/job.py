"""One run of a runner, as plain data, so that nothing past the launch depends on Hydra."""

import hashlib
import itertools
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ..common.errors import SpikeReconError


@dataclass(frozen=True)
class Part:
    """A job's place in a multirun."""

    launched: str
    number: int
    #: The cores that a launcher gave it; None if the jobs run one after another.
    cores: int | None


@dataclass(frozen=True)
class Job:
    runner: str
    settings: dict[str, Any]
    #: The name chosen in each group, such as `method` and `dataset`.
    choices: dict[str, str]
    overrides: tuple[str, ...]
    #: Where the user's own YAML files are.
    config_folders: tuple[Path, ...]
    part: Part | None

    @property
    def typed(self) -> set[str]:
        """The keys that the command line sets, as opposed to a file."""
        return {override.partition("=")[0].lstrip("+~") for override in self.overrides}

    @property
    def threads(self) -> int | None:
        given = self.settings.get("threads")
        return self.part.cores if given is None and self.part else given

    @property
    def device(self) -> str | None:
        return self.settings.get("device")

    @property
    def own_overrides(self) -> list[str]:
        return [override for override in self.overrides if not override.startswith("output=")]

    def output_folder(self) -> Path:
        """Create the folder that `output=` names, or a new one. Each part has its own in `parts`."""
        given = self.settings["output"]
        try:
            folder = new_folder(self.runner) if given is None else Path(str(given)).expanduser()
            if self.part:
                name = hashlib.sha256(repr(sorted(self.own_overrides)).encode()).hexdigest()[:10]
                folder = folder / "parts" / name
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SpikeReconError(
                f"cannot create {error.filename}: {error.strerror}; choose another output="
            ) from error
        return folder


def new_folder(runner: str) -> Path:
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    for attempt in itertools.count(1):
        folder = Path("outputs", runner, stamp if attempt == 1 else f"{stamp}_{attempt}")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder
