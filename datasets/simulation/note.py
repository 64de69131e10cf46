"""The note beside a simulated `.dat` file, which has no header to hold its size, gain and origin."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...errors import SpikeReconError, describe, require_integer, require_positive
from ..files.limits import MAX_SIDE

VERSION = 1


@dataclass(frozen=True)
class SimulationNote:
    height: int
    width: int
    gain: float

    def __post_init__(self) -> None:
        require_integer("height", self.height, most=MAX_SIDE)
        require_integer("width", self.width, most=MAX_SIDE)
        require_positive("gain", self.gain)

    def to_json(self, settings: dict[str, Any]) -> str:
        content = {"version": VERSION, **asdict(self), "settings": settings}
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def note_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.simulated.json"


def read_note(recording: Path) -> SimulationNote | None:
    path = note_path(recording)
    try:
        if not path.is_file():
            return None
    except OSError:  # the longer name is too long to exist
        return None
    try:
        content = json.loads(path.read_bytes())
        if content["version"] == VERSION:
            return SimulationNote(content["height"], content["width"], content["gain"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError, SpikeReconError) as error:
        raise SpikeReconError(
            f"{path} is damaged ({describe(error)}); simulate again, or delete it"
        ) from error
    raise SpikeReconError(f"{path} has version {content['version']!r}, not {VERSION}; upgrade spikerecon")
