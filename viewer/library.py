"""The recordings that the viewer may show. A request picks one from the list, and never gives a path."""

import os
import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..common.errors import SpikeReconError
from ..common.file_names import readable
from ..datasets.discovery import inner_folder, numbered_parts
from ..datasets.files.formats import open_recording
from ..datasets.files.options import ReadOptions
from ..datasets.files.recording import Recording
from ..media.folders import named_recordings
from .timeline import Timeline

_MOST_OPEN = 2


class Opened:
    """A recording, either way up, and its timeline."""

    def __init__(self, path: Path, options: ReadOptions, stamp: object) -> None:
        self.path, self.stamp, self._options = path, stamp, options
        self._usual = open_recording(path, options)
        self._flipped: Recording | None = None
        self.timeline = Timeline(self._usual.stream)

    def options(self, flip: bool | None) -> ReadOptions:
        """Those that were given on the command line, and the flip if it has been switched."""
        return (
            self._options
            if flip in (None, self._usual.options["flip"])
            else replace(self._options, flip=flip)
        )

    def recording(self, flip: bool | None) -> Recording:
        if self.options(flip) == self._options:
            return self._usual
        self._flipped = self._flipped or open_recording(self.path, self.options(flip))
        return self._flipped


class Library:
    """Opens a recording when it is first asked for, and again when its file has changed."""

    def __init__(self, file: str, options: ReadOptions) -> None:
        self.paths = list(named_recordings(file).values())
        self._root = Path(os.path.expanduser(file))  # noqa: PTH111 (Path's raises for "~name")
        self.names: list[str] = []
        for path in self.paths:
            name = path.absolute().name if path == self._root else path.relative_to(self._root).as_posix()
            # Two names in different encodings may read the same.
            self.names.append(ascii(name) if readable(name) in self.names else readable(name))
        self._options = options
        self._opened: OrderedDict[int, Opened] = OrderedDict()
        self._opening = [threading.Lock() for _ in self.paths]
        self._listing = threading.Lock()

    def index(self, name: str) -> int:
        if name not in self.names:
            raise SpikeReconError(f"this viewer has no recording {name}; choose one from its list")
        return self.names.index(name)

    def open(self, index: int) -> Opened:
        path = self.paths[index]
        with self._opening[index]:
            stamp, opened = self._stamp(path), self._opened.get(index)
            if opened is None or opened.stamp != stamp:
                if opened:
                    opened.timeline.stop()
                opened = Opened(path, self._options, stamp)
            with self._listing:
                self._opened[index] = opened
                self._opened.move_to_end(index)
                if len(self._opened) > _MOST_OPEN:
                    self._opened.popitem(last=False)[1].timeline.stop()
            return opened

    def close(self) -> None:
        with self._listing:
            for opened in self._opened.values():
                opened.timeline.stop()

    def _stamp(self, path: Path) -> list[tuple[int, int, int]]:
        """What tells that a file has changed. Reading a mapped file that has shrunk would end the process."""
        stamp = []
        for file in numbered_parts(inner_folder(path)) if path.is_dir() else [path]:
            if self._root.is_dir() and not file.resolve().is_relative_to(self._root.resolve()):
                raise SpikeReconError(
                    f"{file} is a link that leads out of {self._root}; view it by its own path"
                )
            with suppress(OSError):  # opening it says what is wrong
                status = file.stat()
                stamp.append((status.st_ino, status.st_size, status.st_mtime_ns))
        return stamp
