"""Show a recording's layout and why it was chosen, its length, its brightness and where most happens."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.console import progress
from ...common.errors import SpikeReconError, describe
from .layout_flags import add_layout_flags, read_options

if TYPE_CHECKING:
    from ...datasets.files.options import ReadOptions

JSON_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a recording, or a folder of recordings or of numbered parts")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ...media.folders import named_recordings

    recordings, options = named_recordings(args.file), read_options(args)
    if len(recordings) > 1:
        _list(recordings, options, args.json)
        return
    (path,) = recordings.values()
    facts = _facts(args.file, path, options)
    print(json.dumps(facts, indent=2) if args.json else _as_text(facts))


def _list(recordings: dict[str, Path], options: "ReadOptions", as_json: bool) -> None:
    listed, width = [], max(len(str(path)) for path in recordings.values())
    for path in recordings.values():
        try:
            facts = _facts(str(path), path, options)
        except (SpikeReconError, OSError, MemoryError) as error:
            facts = {"version": JSON_VERSION, "file": str(path), "error": describe(error)}
        listed.append(facts)
        if not as_json:
            print(f"{path!s:<{width}}  {_as_line(facts)}", flush=True)
    if as_json:
        print(json.dumps(listed, indent=2))
    if failed := sum("error" in facts for facts in listed):
        raise SpikeReconError(f"{failed} of {len(listed)} recordings cannot be read; the list says why")


def _facts(name: str, path: Path, options: "ReadOptions") -> dict[str, Any]:
    import numpy as np

    from ...datasets.files.formats import open_recording
    from ...media.activity import Activity
    from ...media.exposure import darkness_hint

    recording = open_recording(path, options)
    stream, activity = recording.stream, Activity(recording.stream)
    length, height, width = stream.shape
    counts = np.zeros((height, width), np.int64)
    with progress(None, "counting spikes", total=length, unit="frame") as bar:
        for block in activity.measure():
            counts += block.counts()
            bar.update(len(block))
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
        "active": [stretch._asdict() for stretch in activity.stretches()],
    }


def _as_line(facts: dict[str, Any]) -> str:
    if "error" in facts:
        return f"unreadable: {facts['error']}"
    size = "{width}x{height}".format(**facts)
    remarks = ["very dark"] * bool(facts["hint"])
    remarks += ["most active {start}:{stop}".format(**stretch) for stretch in facts["active"][:1]]
    figures = f"{size:>9}  {facts['frames']:>9,} frames  mean rate {facts['mean_rate']:.4f}"
    return "  ".join([figures, *remarks])


def _as_text(facts: dict[str, Any]) -> str:
    from ...media.activity import USUAL_HERTZ, milliseconds

    def pixels(count: int) -> str:
        return f"{count:,} pixel{'s' * (count != 1)} ({count / (facts['height'] * facts['width']):.2%})"

    seconds = facts["frames"] / USUAL_HERTZ
    active = [
        f"--frames {stretch['start']}:{stretch['stop']}, with the most change at frame {stretch['peak']} "
        f"({milliseconds(stretch['peak']):,.2f} ms)"
        for stretch in facts["active"]
    ] or ["no stretch stands out from the rest"]
    rows = [
        ("file", facts["file"]),
        ("layout", facts["layout"]),
        *(("" if index else "why", reason) for index, reason in enumerate(facts["reasons"])),
        ("length", f"{facts['frames']:,} frames, {seconds:g} s if the camera ran at the usual 20 kHz"),
        ("mean rate", f"{facts['mean_rate']:.4f} spikes per pixel and frame"),
        ("dead", f"{pixels(facts['dead_pixels'])} without any spike"),
        ("saturated", f"{pixels(facts['saturated_pixels'])} with a spike in every frame"),
        *(("" if index else "active", stretch) for index, stretch in enumerate(active)),
        *([("hint", facts["hint"])] if facts["hint"] else []),
    ]
    return "\n".join(f"{label:<11}{text}" for label, text in rows)
