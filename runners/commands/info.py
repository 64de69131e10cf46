"""Show a recording's layout and why it was chosen, its length, and its brightness."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from ..console import progress
from .layout_flags import add_layout_flags, read_options

if TYPE_CHECKING:
    from ...datasets.files.recording import Recording

JSON_VERSION = 1
_USUAL_HERTZ = 20_000
_BLOCK_PIXELS = 1 << 27


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a recording, or a folder of its numbered parts")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ...datasets.files.formats import open_recording

    facts = _facts(args.file, open_recording(args.file, read_options(args)))
    print(json.dumps(facts, indent=2) if args.json else _as_text(facts))


def _facts(name: str, recording: "Recording") -> dict[str, Any]:
    import numpy as np

    from ..media.exposure import darkness_hint

    stream = recording.stream
    length, height, width = stream.shape
    counts = np.zeros((height, width), np.int64)
    step = max(1, _BLOCK_PIXELS // (height * width))
    for start in progress(range(0, length, step), "counting spikes", unit="block"):
        counts += stream[start : start + step].counts()
    return {
        "version": JSON_VERSION,
        "file": name,
        "layout": recording.layout,
        "options": recording.options,
        "reasons": recording.findings.reasons,
        "warnings": recording.findings.warnings,
        "frames": length,
        "height": height,
        "width": width,
        "mean_rate": float(counts.mean() / length),
        "dead_pixels": int(np.count_nonzero(counts == 0)),
        "saturated_pixels": int(np.count_nonzero(counts == length)),
        "hint": darkness_hint(counts / length),
    }


def _as_text(facts: dict[str, Any]) -> str:
    def pixels(count: int) -> str:
        return f"{count:,} pixel{'s' * (count != 1)} ({count / (facts['height'] * facts['width']):.2%})"

    seconds = facts["frames"] / _USUAL_HERTZ
    rows = [
        ("file", facts["file"]),
        ("layout", facts["layout"]),
        *(("" if index else "why", reason) for index, reason in enumerate(facts["reasons"])),
        ("length", f"{facts['frames']:,} frames, {seconds:g} s if the camera ran at the usual 20 kHz"),
        ("mean rate", f"{facts['mean_rate']:.4f} spikes per pixel and frame"),
        ("dead", f"{pixels(facts['dead_pixels'])} without any spike"),
        ("saturated", f"{pixels(facts['saturated_pixels'])} with a spike in every frame"),
        *([("hint", facts["hint"])] if facts["hint"] else []),
    ]
    return "\n".join(f"{label:<11}{text}" for label, text in rows)
