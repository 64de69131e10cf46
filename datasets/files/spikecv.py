"""The frame size in the `config.yaml` at the root of a SpikeCV data set."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from ...common.errors import SpikeReconError, require_integer
from .limits import MAX_SIDE

_FOLDERS_SEARCHED = 5
_LONGEST_FILE = 1 << 20


class DeclaredSize(NamedTuple):
    path: Path
    height: int
    width: int


def declared_size(recording: Path) -> DeclaredSize | None:
    """From the nearest `config.yaml` above the recording that speaks of spikes."""
    for folder in Path(recording.parent.resolve(), recording.name).parents[:_FOLDERS_SEARCHED]:
        for name in ("config.yaml", "config.yml", "CONFIG.YAML", "config.YAML", "Config.yaml"):
            try:
                if not (folder / name).is_file():
                    continue
                with (folder / name).open("rb") as file:
                    text = _without_comments(file.read(_LONGEST_FILE))
            except OSError:  # someone else's, in a folder above ours
                continue
            if re.search(r"\bspike_[wh]\b", text, re.IGNORECASE):
                path = folder / name
                return DeclaredSize(path, _side(path, text, "spike_h"), _side(path, text, "spike_w"))
    return None


def _without_comments(content: bytes) -> str:
    """The two keys are ASCII, so the code page of the rest, often GBK, need not be known."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace").replace("\0", "")
    return "\n".join(line.partition("#")[0] for line in re.split("[\r\n]", text))


def _side(path: Path, text: str, key: str) -> int:
    # Not a YAML parser, which would refuse the whole file for a tab or a stray byte on another line.
    pattern = rf"""\b{key}["']?[^\S\n]*[:：]([^\n,}}]*)"""
    values = {value.strip().strip("\"'") for value in re.findall(pattern, text, re.IGNORECASE)}
    if len(values) != 1:
        raise SpikeReconError(
            f"{path} must give {key} once, as in '{key}: 400'; correct it, or give height and width"
        )
    value = values.pop()
    whole = re.fullmatch(r"(\d{1,9})(\.0*)?", value)
    require_integer(f"{key} in {path}", int(whole[1]) if whole else value[:40], most=MAX_SIDE)
    return int(float(value))
