"""Make a file by running the very command that the page shows, in a process that can be stopped."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import SpikeReconError
from ..datasets.files.options import ReadOptions
from ..media.activity import USUAL_HERTZ
from ..media.look import Look

KINDS = {"clip": ".dat", "video": ".mp4", "picture": ".png", "sheet": "_sheet.png"}
_FPS = 30
_STOP_SECONDS = 2


@dataclass(frozen=True)
class Order:
    """What the page showed when a file was asked for. `frames` is a picture's one frame, or the range."""

    kind: str
    path: Path
    options: ReadOptions
    frames: range
    methods: list[str]
    look: Look
    slowdown: int

    @property
    def _span(self) -> str:
        return str(self.frames.start) if self.kind == "picture" else f"{self.frames.start}:{self.frames.stop}"

    @property
    def file_name(self) -> str:
        stem = re.sub(r"[^\w-]", "_", self.path.absolute().stem).lstrip("-")[:60]
        return f"{stem}_{self._span.replace(':', '-')}{KINDS[self.kind]}"

    def arguments(self, output: str) -> list[str]:
        words = ["reconstruct", str(self.path.absolute()), *self._layout(), "--frames", self._span]
        return [*words, *([] if self.kind == "clip" else self._picture()), "-o", output]

    def _layout(self) -> list[str]:
        words = []
        for name, value in self.options.given().items():
            flag = name.replace("_", "-")
            words.append(
                f"--{'' if value else 'no-'}{flag}" if isinstance(value, bool) else f"--{flag}={value}"
            )
        return words

    def _picture(self) -> list[str]:
        look, words = self.look, [word for name in self.methods for word in ("-m", name)]
        words += ["--gain", "auto" if look.gain is None else str(look.gain)] * (look.gain != 1)
        words += ["--gamma", str(look.gamma)] * (look.gamma != 1)
        words += ["--white-balance"] * bool(look.white_balance) + ["--motion"] * look.motion
        words += ["--contact-sheet"] * (self.kind == "sheet")
        if self.kind == "video":
            step = max(1, round(USUAL_HERTZ / self.slowdown / _FPS))
            words += ["--step", str(step)] * (step > 1)
            words += ["--fps", f"{USUAL_HERTZ / self.slowdown / step:.4g}"]
        return words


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


class Export:
    def __init__(self, number: int, order: Order, scratch: Path) -> None:
        self._number, self._name = number, order.file_name
        self._command = as_typed(["spikerecon", *order.arguments(order.file_name)])
        self._folder, self._log = scratch / str(number), scratch / f"{number}.log"
        self._folder.mkdir()
        # It finds the modules that this process finds, and no others from the working folder.
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8"}
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "spikerecon", *order.arguments(str(self._folder / self._name))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                env=environment,
            )

    def files(self) -> list[Path]:
        """The file that was asked for, and then what describes it; none until they are whole."""
        if self._process.poll() != 0:
            return []
        return sorted(self._folder.iterdir(), key=lambda path: path.name != self._name)

    def status(self) -> dict[str, Any]:
        """`said` is the command's last line: its progress, or why it failed."""
        code = self._process.poll()
        lines = self._log.read_text("utf-8", "replace").strip().splitlines()
        return {
            "id": self._number,
            "command": self._command,
            "working": code is None,
            "failed": bool(code),
            "said": lines[-1] if lines else "it was stopped" if code else "",
            "files": [path.name for path in self.files()] if code == 0 else [],
        }

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


class Exports:
    """One runs at a time. The files lie in a temporary folder until the viewer stops."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="spikerecon-view-", ignore_cleanup_errors=True)
        self._all: list[Export] = []
        self._guard = threading.Lock()

    def start(self, order: Order) -> Export:
        with self._guard:
            for export in self._all[-1:]:
                export.stop()
            self._all.append(Export(len(self._all), order, Path(self._scratch.name)))
            return self._all[-1]

    def find(self, number: int) -> Export:
        if not 0 <= number < len(self._all):
            raise SpikeReconError(f"there is no export {number}; ask for the file again")
        return self._all[number]

    def close(self) -> None:
        with self._guard:
            for export in self._all[-1:]:
                export.stop()
            self._scratch.cleanup()
