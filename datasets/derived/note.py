"""The note that marks a `.dat` file as derived, and ties it to its truths."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...common.errors import require_flag, require_positive
from ..discovery import TRUTH_FOLDER
from ..sidecar import fingerprint, read_sidecar

VERSION = 1


@dataclass(frozen=True)
class DerivedNote:
    gain: float
    #: Whether the recording that it was derived from is simulated.
    simulated: bool
    warning: str
    #: The fingerprint of the file of truths.
    truths: dict[str, Any]

    def __post_init__(self) -> None:
        require_positive("gain", self.gain)
        require_flag("simulated", self.simulated)

    def to_json(self, settings: dict[str, Any], recording: Path) -> str:
        content = {"version": VERSION, **asdict(self), "file": fingerprint(recording), "settings": settings}
        return json.dumps(content, indent=2) + "\n"


def note_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.derived.json"


def truth_path(recording: Path, kind: str = "") -> Path:
    """The truths, or with the kind ".noise" a sample of their noise."""
    return recording.parent / TRUTH_FOLDER / f"{recording.stem}{kind}.npy"


def read_note(recording: Path) -> DerivedNote | None:
    """None if there is no note, or if it was written for another file of this name."""

    def parse(content: dict[str, Any]) -> DerivedNote | None:
        note = DerivedNote(content["gain"], content["simulated"], str(content["warning"]), content["truths"])
        return note if content["file"] == fingerprint(recording) else None

    return read_sidecar(note_path(recording), recording, VERSION, parse)
