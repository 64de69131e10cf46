"""The note beside a simulated `.dat` file, which has no header to hold its size, gain and origin."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import require_choice, require_integer, require_positive
from ..files.limits import MAX_SIDE
from ..mosaic import PATTERNS
from ..sidecar import fingerprint, read_sidecar

VERSION = 2


@dataclass(frozen=True)
class SimulationNote:
    height: int
    width: int
    gain: float
    bayer: str | None = None

    def __post_init__(self) -> None:
        require_integer("height", self.height, most=MAX_SIDE)
        require_integer("width", self.width, most=MAX_SIDE)
        require_positive("gain", self.gain)
        if self.bayer is not None:
            require_choice("bayer pattern", self.bayer, PATTERNS)

    def to_json(self, settings: dict[str, Any], recording: Path) -> str:
        """`recording` is the finished file, to which the note is tied."""
        content = {"version": VERSION, **asdict(self), "file": fingerprint(recording), "settings": settings}
        return json.dumps(content, indent=2) + "\n"


def note_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.simulated.json"


def read_note(recording: Path) -> SimulationNote | None:
    """None if there is no note, or if it was written for another file of this name."""

    def parse(content: dict[str, Any]) -> SimulationNote | None:
        note = SimulationNote(content["height"], content["width"], content["gain"], content.get("bayer"))
        if content["version"] == 1:
            return note if _could_have_made(note, content.get("settings", {}), recording) else None
        return note if content["file"] == fingerprint(recording) else None

    return read_sidecar(note_path(recording), recording, VERSION, parse)


def _could_have_made(note: SimulationNote, settings: dict[str, Any], recording: Path) -> bool:
    """Version 1 has no fingerprint, but its settings fix the file's length in part, and its first frame.

    The seed gives each pixel's starting charge, and a pixel that starts low cannot fire at once.
    At a gain near 1 or under heavy noise any pixel can, and only the length tells.
    """
    if recording.suffix.lower() != ".dat":
        return False
    if "seed" not in settings:
        return True
    frame_bytes = note.height * -(-note.width // 8)
    size = recording.stat().st_size
    if size == 0 or size % (frame_bytes * settings["frames_per_image"]):
        return False
    rows = np.fromfile(recording, np.uint8, frame_bytes).reshape(note.height, -1)
    fired = np.unpackbits(rows[::-1], axis=1, count=note.width, bitorder="little").astype(bool)
    charge = np.random.default_rng(settings["seed"]).random(fired.shape)
    inflow = note.gain * (1 + 3 * settings["fixed_pattern"]) + settings["dark_current"]
    if electrons := settings["electrons"]:
        inflow += 3 * (inflow / electrons) ** 0.5 + 1 / electrons
    return bool(np.sum(charge[fired] + inflow < 1) <= 0.02 * fired.sum() + 2)
