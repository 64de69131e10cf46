"""Start a Hydra runner, with one-line errors and an output folder that harms no other run's."""

import hashlib
import itertools
import os
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from datetime import datetime
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException
from threadpoolctl import threadpool_limits
from yaml import YAMLError

from ..errors import SpikeReconError, describe, require_integer
from .console import plain_errors


def launch(name: str, package: str, arguments: Sequence[str] | None = None) -> None:
    """Call `run` of `runners.<package>.job` on `conf/<name>.yaml` with the command line's overrides."""

    @hydra.main("pkg://spikerecon.conf", name, version_base="1.3")
    def application(config: DictConfig) -> None:
        # Hydra would add a line of its own to the error. In a multirun that line says which job failed.
        with nullcontext() if is_multirun() else plain_errors():
            try:
                import_module(f"spikerecon.runners.{package}.job").run(config)
            except OmegaConfBaseException as error:
                raise SpikeReconError(_explain(error, name)) from error

    command_line = [f"spikerecon {name}", *(sys.argv[1:] if arguments is None else arguments)]
    # Hydra reads sys.argv, and prints its own multi-line errors unless told to raise them.
    with (
        plain_errors(),
        patch.object(sys, "argv", command_line),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
    ):
        if {"-m", "--multirun"} & set(command_line) and not any(
            a.startswith("output=") for a in command_line
        ):
            first = next((place for place, word in enumerate(command_line) if re.match(r"[^-].*=", word)), 1)
            command_line.insert(first, f"output='{_new_folder(name).as_posix()}'")  # one for all the jobs
        try:
            application()
        except (HydraException, OmegaConfBaseException) as error:
            raise SpikeReconError(_explain(error, name)) from error
        except (YAMLError, UnicodeDecodeError) as error:
            raise SpikeReconError(
                f"cannot read a file of --config-dir ({describe(error)}); it must be YAML in UTF-8"
            ) from error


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


def is_multirun() -> bool:
    return HydraConfig.initialized() and HydraConfig.get().mode == RunMode.MULTIRUN


def runs_in_parallel() -> bool:
    """Whether this is one of several jobs that a launcher starts at once."""
    return is_multirun() and not HydraConfig.get().launcher._target_.endswith("BasicLauncher")


def limit_threads(threads: int | None) -> None:
    """Hold kernels, BLAS and torch to `threads`. A launcher's job gets the cores that it reserved, or one."""
    if threads is None and runs_in_parallel():
        threads = HydraConfig.get().launcher.get("cpus_per_task") or 1
    if threads is not None:
        require_integer("threads", threads)
        # The variables reach libraries that load later, and threadpoolctl those that have loaded.
        for variable in ("SPIKERECON_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ[variable] = str(threads)
        threadpool_limits(threads)


def _new_folder(runner: str) -> Path:
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    for attempt in itertools.count(1):
        folder = Path("outputs", runner, stamp if attempt == 1 else f"{stamp}_{attempt}")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def output_folder(config: DictConfig, runner: str) -> Path:
    """The folder that `output=` names, or a new one. A multirun's jobs each have one in `parts`."""
    try:
        folder = _new_folder(runner) if config.output is None else Path(str(config.output)).expanduser()
        if is_multirun():
            overrides = sorted(
                item for item in HydraConfig.get().overrides.task if not item.startswith("output=")
            )
            folder = folder / "parts" / hashlib.sha256(repr(overrides).encode()).hexdigest()[:10]
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpikeReconError(
            f"cannot create {error.filename}: {error.strerror}; choose another output="
        ) from error
    return folder
