"""Turn a command line into a `Job`, and run it. No other module asks Hydra anything."""

import atexit
import gc
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from importlib import import_module, resources
from pathlib import Path
from typing import Any

# Hydra's public entry takes its arguments from sys.argv alone, and drops what a multirun's jobs return.
from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import _run_hydra, create_config_search_path, get_args_parser
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ..common.console import plain_errors, tell
from ..common.errors import SpikeReconError, describe
from .help import runner_help
from .job import Job, Part, new_folder
from .overrides import as_typed

_CONF = "pkg://spikerecon.conf"
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_COUNTS = {"sweep": ("scenes",)}


def launch(runner: str, arguments: Sequence[str] | None = None) -> None:
    """Call `run` of `runners/<runner>.py` on `conf/<runner>.yaml` with the command line's overrides."""
    parser = get_args_parser()
    parser.prog = f"spikerecon {runner}"
    args = parser.parse_intermixed_args(sys.argv[1:] if arguments is None else arguments)
    args.multirun |= "hydra.mode=MULTIRUN" in args.overrides
    args.overrides = [as_typed(item, args.multirun, _COUNTS.get(runner, ())) for item in args.overrides]
    if any(override.startswith("repeat=") for override in args.overrides):
        # These then name settings of the earlier run, which Hydra does not know.
        args.overrides = [
            re.sub(r"^\+*(?=(dataset|method|options|finished)\.)", "++", item) for item in args.overrides
        ]
    with plain_errors(), _seldom_collecting():
        try:
            _start(runner, args, parser)
        except (HydraException, OmegaConfBaseException) as error:
            raise SpikeReconError(_explain(error, runner)) from error
        except (YAMLError, UnicodeDecodeError) as error:
            raise SpikeReconError(
                f"cannot read a file of --config-dir ({describe(error)}); it must be YAML in UTF-8"
            ) from error
        except ValueError as error:
            if not str(error).startswith("Config group override"):
                raise
            raise SpikeReconError(
                "a choice such as method= takes a name, not null or a number; name one, or leave it out"
            ) from error
        finally:
            GlobalHydra.instance().clear()


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """The libraries' objects never die, and searching them for garbage slows a short run."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search them all several times as it exits
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _start(runner: str, args: Namespace, parser: ArgumentParser) -> None:
    version.setbase("1.3")
    if args.help:
        print(runner_help(runner))
        return
    if args.hydra_help or args.cfg or args.info or args.shell_completion:
        os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, rather than print several lines
        _run_hydra(args, parser, partial(_run, runner, ""), _CONF, runner)
        return
    search_path = create_config_search_path(args.config_path or _CONF)
    if args.config_dir is not None:
        if not Path(args.config_dir).is_dir():
            raise SpikeReconError(f"--config-dir {args.config_dir} is not a folder; check the name")
        own = f"file://{Path(args.config_dir).absolute()}"
        search_path.prepend("command-line", own, SearchPathQuery(provider="schema"))
    hydra = Hydra.create_main_hydra2(runner, search_path)
    name, task = args.config_name or runner, partial(_run, runner, datetime.now(UTC).isoformat())
    # To ask for the mode is to compose the settings twice, and only a user's files or overrides set it.
    may_set_mode = args.config_dir or args.config_path or any("hydra" in item for item in args.overrides)
    if not args.multirun and not (may_set_mode and hydra.get_mode(name, args.overrides) == RunMode.MULTIRUN):
        if failure := hydra.run(name, task, [*args.overrides, "hydra.mode=RUN"]).return_value:
            raise SpikeReconError(failure)
        return
    if not any(override.startswith("output=") for override in args.overrides):
        args.overrides.append(f"output='{new_folder(runner).as_posix()}'")  # one for all the jobs
    try:
        batches = hydra.multirun(name, task, [*args.overrides, "hydra.mode=MULTIRUN"])
    except RuntimeError as error:
        if not type(error).__module__.startswith("submitit") and "srun" not in str(error):
            raise
        raise SpikeReconError(f"the cluster did not run the jobs: {_first_lines(error)}") from error
    parts = [job.return_value for batch in batches or () for job in batch]
    for failure in filter(None, parts):
        tell(f"failed: {failure}")
    if failed := sum(map(bool, parts)):
        raise SpikeReconError(f"{failed} of {len(parts)} parts failed; mend them, and run the command again")


def _run(runner: str, launched: str, config: DictConfig) -> str | None:
    """Return why the job failed, if it did. Hydra would add lines to an error, and stop at the first."""
    try:
        job = _job(runner, launched, config)
    except OmegaConfBaseException as error:
        return _explain(error, runner)
    try:
        import_module(f"spikerecon.runners.{runner}").run(job)
    except BrokenPipeError:
        raise
    except (SpikeReconError, OSError, MemoryError) as error:
        return f"{' '.join(job.own_overrides)}: {describe(error)}" if job.part else describe(error)
    return None


def _job(runner: str, launched: str, config: DictConfig) -> Job:
    hydra: Any = HydraConfig.get()
    settings: Any = OmegaConf.to_container(config, resolve=True)
    folders = [
        Path(source.path if source.schema == "file" else str(resources.files(source.path)))
        for source in hydra.runtime.config_sources
        if source.schema in ("file", "pkg")
        and source.path.split(".")[0] not in ("hydra", "hydra_plugins", "spikerecon")
    ]
    part = None
    if hydra.mode == RunMode.MULTIRUN:
        in_turn = hydra.launcher._target_.endswith("BasicLauncher")
        cores = None if in_turn else hydra.launcher.get("cpus_per_task") or 1
        part = Part(launched, int(hydra.job.num), cores)
    return Job(
        runner, settings, dict(hydra.runtime.choices), tuple(hydra.overrides.task), tuple(folders), part
    )


def _first_lines(error: Exception) -> str:
    return " ".join(" ".join(str(error).strip().splitlines()[:4]).split())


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
