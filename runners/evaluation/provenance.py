"""What a result was made with: versions, machine and configuration."""

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import yaml

from ... import __version__
from ...atomic import write_text
from ...compiled import thread_count

RUN_FILE = "run.yaml"
FORMAT_VERSION = 1  # of a result folder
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


def write_run(folder: Path, config: dict[str, Any], **facts: Any) -> str:
    """Write `run.yaml`, and return its text."""
    machine = {"processor": processor(), "system": platform.system(), "threads": thread_count()}
    run = {
        "format": FORMAT_VERSION,
        "date": now(),
        **facts,
        "versions": versions(),
        "machine": machine,
        "config": config,
    }
    text = yaml.safe_dump(run, allow_unicode=True, sort_keys=False)
    write_text(folder / RUN_FILE, text)
    return text
