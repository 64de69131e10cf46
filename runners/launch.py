"""Start a Hydra runner, with one-line errors and an output folder that harms no other run's."""

import itertools
import os
import re
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from ..errors import SpikeReconError
from .console import plain_errors


def launch(name: str, job: Callable[[DictConfig], None], arguments: Sequence[str] | None = None) -> None:
    """Run `job` on `conf/<name>.yaml` with the command line's overrides."""
    application = hydra.main("pkg://spikerecon.conf", name, version_base="1.3")(job)
    command_line = [f"spikerecon {name}", *(sys.argv[1:] if arguments is None else arguments)]
    # Hydra reads sys.argv, and prints its own multi-line errors unless told to raise them.
    with (
        plain_errors(),
        patch.object(sys, "argv", command_line),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
    ):
        try:
            application()
        except (HydraException, OmegaConfBaseException) as error:
            raise SpikeReconError(_explain(error, name)) from error


def _explain(error: Exception, runner: str) -> str:
    text = str(error)
    if isinstance(error, MissingConfigException) and error.options:
        group, _, value = str(error.missing_cfg_file).rpartition("/")
        return f"unknown {group} {value!r}; choose from {', '.join(error.options)}"
    if isinstance(error, OverrideParseException):
        key, _, value = error.override.partition("=")
        return (
            f"cannot read {error.override}; write key=value, and quote a path: \"{key}='{value or '...'}'\""
        )
    if unknown := re.match(r"Could not override '([^']+)'", text):
        return f"there is no setting {unknown[1]!r}; spikerecon {runner} --help lists them"
    return " ".join(text.split("See https://")[0].split())


def output_folder(config: DictConfig, runner: str) -> Path:
    """The folder that `output=` names, or else a new one under `outputs/<runner>`."""
    try:
        if config.output is not None:
            folder = Path(str(config.output)).expanduser()
            folder.mkdir(parents=True, exist_ok=True)
            return folder
        stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
        for attempt in itertools.count(1):
            folder = Path("outputs", runner, stamp if attempt == 1 else f"{stamp}_{attempt}")
            if not folder.exists():
                try:
                    folder.mkdir(parents=True)
                except FileExistsError:  # another run took the name in the same instant
                    continue
                break
        return folder
    except OSError as error:
        raise SpikeReconError(f"cannot create {folder}: {error.strerror}; choose another output=") from error
