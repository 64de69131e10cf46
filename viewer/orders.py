"""Turn what the page shows into the `reconstruct` command that makes a file of it."""

import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from ..datasets.files.options import ReadOptions
from ..media.activity import USUAL_HERTZ
from ..media.look import Look
from ..media.montage import Arrangement

KINDS = {"clip": ".dat", "video": ".mp4", "picture": ".png", "sheet": "_sheet.png"}
_FPS = 30
_LONGEST_NAME = 60  # bytes, for each of the three names in a file's name


@dataclass(frozen=True)
class Order:
    """What the page showed when a file was asked for. `frames` is a picture's one frame, or the range."""

    kind: str
    path: Path
    options: ReadOptions
    frames: range
    methods: list[str]
    look: Look
    arrangement: Arrangement
    slowdown: int
    camera_file: str | None = None

    @property
    def _span(self) -> str:
        return str(self.frames.start) if self.kind == "picture" else f"{self.frames.start}:{self.frames.stop}"

    @property
    def file_name(self) -> str:
        parts = [self.path.absolute().stem, self._span.replace(":", "-")]
        if self.kind != "clip":
            parts += [re.sub(r"\.ya?ml$", "", Path(name).name) for name in self.methods]
        return "_".join(map(_as_part_of_a_name, parts)) + KINDS[self.kind]

    def arguments(self, output: str) -> list[str]:
        words = ["reconstruct", str(self.path.absolute()), *self._layout(), "--frames", self._span]
        if self.kind != "clip":
            words += [word for name in self.methods for word in ("-m", name)]
            words += self._look() + self._arrangement()
        if self.kind == "sheet":
            words.append("--contact-sheet")
        if self.kind == "video":
            words += self._pace()
        return [*words, "-o", output]

    def _layout(self) -> list[str]:
        words = []
        for name, value in self.options.given().items():
            flag = name.replace("_", "-")
            words.append(
                f"--{'' if value else 'no-'}{flag}" if isinstance(value, bool) else f"--{flag}={value}"
            )
        return words

    def _look(self) -> list[str]:
        look, words = self.look, []
        if look.gain != 1:
            words += ["--gain", "auto" if look.gain is None else str(look.gain)]
        if look.gamma != 1:
            words += ["--gamma", str(look.gamma)]
        if look.white_balance:
            words.append("--white-balance")
        if self.camera_file:
            words += ["--camera", str(Path(self.camera_file).expanduser().absolute())]
        if look.motion:
            words.append("--motion")
        return words

    def _arrangement(self) -> list[str]:
        arrangement, words = self.arrangement, []
        if arrangement.crop:
            words += ["--crop", str(arrangement.crop)]
        if arrangement.zoom != 1:
            words += ["--zoom", str(arrangement.zoom)]
        if arrangement.wipe is not None:
            words += ["--wipe", f"{arrangement.wipe:.4g}"]
        return words

    def _pace(self) -> list[str]:
        step = max(1, round(USUAL_HERTZ / self.slowdown / _FPS))
        words = ["--step", str(step)] if step > 1 else []
        return [*words, "--fps", f"{USUAL_HERTZ / self.slowdown / step:.4g}"]


def _as_part_of_a_name(text: str) -> str:
    plain = re.sub(r"[^\w-]", "_", text).lstrip("-")
    return plain.encode()[:_LONGEST_NAME].decode(errors="ignore")


def as_typed(words: list[str], windows: bool = os.name == "nt") -> str:
    """For a POSIX shell, or on Windows for PowerShell."""
    if not windows:
        return shlex.join(words)
    # PowerShell takes the curly quotes for straight ones.
    quoted = ("'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'" for word in words)
    return " ".join(
        word if re.fullmatch(r"[\w.:=\\/-]+", word) else safe
        for word, safe in zip(words, quoted, strict=True)
    )
