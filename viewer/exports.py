"""Make files, one after another, by running the very commands that the page shows."""

import os
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..common.errors import SpikeReconError, describe
from .orders import Order, as_typed

_STOP_SECONDS = 2


class Export:
    """It runs in a process of its own, which can be stopped. A tab knows its own exports by `ticket`."""

    def __init__(self, number: int, order: Order, ticket: str | None, scratch: Path) -> None:
        self._number, self._order, self._ticket = number, order, ticket
        self._folder, self._log = scratch / str(number), scratch / f"{number}.log"
        self._process: subprocess.Popen[bytes] | None = None
        self._cancelled = False
        self._failure: str | None = None  # why it could not start
        self._starting = threading.Lock()

    def run(self) -> None:
        with self._starting:
            if self._cancelled:
                return
            try:
                self._process = self._start()
            except OSError as error:
                self._failure = describe(error)
                return
        self._process.wait()

    def _start(self) -> "subprocess.Popen[bytes]":
        self._folder.mkdir()
        arguments = self._order.arguments(str(self._folder / self._order.file_name))
        # It finds the modules that this process finds, and no others from the working folder.
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8"}
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "spikerecon", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                env=environment,
            )

    def files(self) -> list[Path]:
        """The file that was asked for, and then what describes it; none until they are whole."""
        if not self._process or self._process.returncode != 0:
            return []
        return sorted(self._folder.iterdir(), key=lambda path: path.name != self._order.file_name)

    def status(self) -> dict[str, Any]:
        """`working` holds in the queue too. `said` is the command's last line: its progress, or its error."""
        with self._starting:
            process, has_ended = self._process, self._cancelled or self._failure is not None
        working = process.returncode is None if process else not has_ended
        files = [] if working else self.files()
        failed = not working and not files
        lines = self._log.read_text("utf-8", "replace").strip().splitlines() if process else []
        said = lines[-1] if lines else ""
        if failed and (self._cancelled or not said):
            said = self._failure or "it was stopped"
        return {
            "id": self._number,
            "ticket": self._ticket,
            "name": self._order.file_name,
            "command": as_typed(["spikerecon", *self._order.arguments(self._order.file_name)]),
            "queued": working and not process,
            "working": working,
            "failed": failed,
            "said": said,
            "files": [path.name for path in files],
        }

    def stop(self) -> None:
        with self._starting:
            self._cancelled = True
        if not self._process:
            return
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


class Exports:
    """The queue that all tabs share. The files lie in a temporary folder until the viewer stops."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="spikerecon-view-", ignore_cleanup_errors=True)
        self._all: list[Export] = []
        self._guard = threading.Lock()
        self._worker = ThreadPoolExecutor(1)

    def add(self, order: Order, ticket: str | None) -> Export:
        with self._guard:
            export = Export(len(self._all), order, ticket, Path(self._scratch.name))
            self._worker.submit(export.run)
            self._all.append(export)
            return export

    def statuses(self) -> list[dict[str, Any]]:
        return [export.status() for export in self._all]

    def find(self, number: int) -> Export:
        if not 0 <= number < len(self._all):
            raise SpikeReconError(f"there is no export {number}; ask for the file again")
        return self._all[number]

    def close(self) -> None:
        with self._guard:
            # The last goes first, so that stopping one does not start the next.
            for export in reversed(self._all):
                export.stop()
            self._worker.shutdown()
            self._scratch.cleanup()
