"""What a result was made with: the date, the versions and the machine."""

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from .. import __version__
from ..common.compiled import thread_count

_PACKAGES = ("numpy", "numba", "scipy", "scikit-image", "pandas", "hydra-core", "torch", "pyiqa")


def processor() -> str:
    """Python's own answer is empty or only an architecture on Linux."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def versions() -> dict[str, str]:
    found = {"spikerecon": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")


def environment(threads: int | None = None) -> dict[str, Any]:
    """These entries of `run.yaml`."""
    machine = {"processor": processor(), "system": platform.system(), "threads": threads or thread_count()}
    return {"date": now(), "versions": versions(), "machine": machine}
