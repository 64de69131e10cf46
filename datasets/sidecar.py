"""Small JSON files that describe the recording beside them, and know it from another of its name."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..common.errors import SpikeReconError, describe, require_integer

Content = TypeVar("Content")

_SAMPLES, _SAMPLE_BYTES = 16, 1 << 14


def fingerprint(recording: Path) -> dict[str, Any]:
    """The size, and a hash of stretches from start to end: quick at any length, and the same for a copy."""
    size, content = recording.stat().st_size, hashlib.sha256()
    with recording.open("rb") as file:
        for index in range(_SAMPLES):
            file.seek(max(0, size - _SAMPLE_BYTES) * index // (_SAMPLES - 1))
            content.update(file.read(_SAMPLE_BYTES))
    return {"bytes": size, "sampled_sha256": content.hexdigest()}


def read_sidecar(
    path: Path, recording: Path, version: int, parse: Callable[[dict[str, Any]], Content | None]
) -> Content | None:
    """`parse` of the content, which may have any version up to `version`. None if either file is absent."""
    try:
        if not (path.is_file() and recording.is_file()):
            return None
    except OSError:  # the longer name is too long to exist
        return None
    try:
        content = json.loads(path.read_bytes())
        require_integer("version", content["version"])
        if content["version"] <= version:
            return parse(content)
    except OSError as error:
        raise SpikeReconError(f"cannot read {error.filename or path}: {error.strerror}; check it") from error
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError, SpikeReconError) as error:
        raise SpikeReconError(
            f"{path} is damaged ({describe(error)}); make it again, or delete it"
        ) from error
    raise SpikeReconError(f"{path} has version {content['version']!r}, not {version}; upgrade spikerecon")
