"""The result folder: writing one in place of an earlier run's, and reading one of any release."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import pandas as pd
import yaml

from ..common.atomic import write_text
from ..common.errors import SpikeReconError, describe
from ..common.file_names import beside
from ..reports.csv_files import read_csv, write_csv
from ..reports.rows import REAL, SCORE_COLUMNS, TIME_COLUMNS, WHOLE
from .identity import as_plain
from .results import PictureFiles, Results

RUN_FILE = "run.yaml"
FORMAT_VERSION = 1
_STAGING = ".partial-run"
# The first release did not list its files in `run.yaml`.
_UNLISTED = [
    *("scores.csv", "times.csv", "summary.csv", "summary.tex", "comparison.csv", "comparison.tex"),
    *(
        f"{name}.{kind}"
        for name in ("grid", "fsr_ssr", "segmentation", "speed_quality")
        for kind in ("png", "pdf")
    ),
]


def run_text(run: Mapping[str, Any]) -> str:
    return yaml.safe_dump(as_plain({"format": FORMAT_VERSION, **run}), allow_unicode=True, sort_keys=False)


@contextmanager
def replacing_run(folder: Path, run: Mapping[str, Any], results: Results | None = None) -> Iterator[Path]:
    """Yield an empty folder to write in. If that succeeds, its files replace those of the earlier run.

    `run.yaml` is written last, and marks the folder as whole.
    """
    staging = folder / _STAGING
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir(parents=True)
        yield staging
        pictures = _write_scores(staging, folder, results) if results else set()
        files = sorted(path.name for path in staging.iterdir() if path.is_file())
        write_text(staging / RUN_FILE, run_text({**run, "files": files}))
        earlier = _earlier_files(folder, bool(results))
        (folder / RUN_FILE).unlink(missing_ok=True)
        for name in earlier - pictures:
            _remove(folder, name)
        for path in sorted(filter(Path.is_file, staging.rglob("*")), key=lambda path: path.name == RUN_FILE):
            target = folder / path.relative_to(staging)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
    except OSError as error:
        raise SpikeReconError(
            f"cannot write in {folder}: {error.strerror or error}; free some space or choose another place"
        ) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write_scores(staging: Path, folder: Path, results: Results) -> set[str]:
    write_csv(staging / "scores.csv", results.scores)
    write_csv(staging / "times.csv", results.times)
    names = {name for name in _pictures(results.scores) if name in results.files}
    for name in names:
        if results.files[name] != (folder / name).absolute():  # a merged part's picture stays where it is
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(results.files[name], staging / name)
    return names


def _pictures(scores: pd.DataFrame) -> set[str]:
    """The methods', the spikes' and the truths'. A name that leads out of the folder is none."""
    own = {name for name in set(scores["picture"]) if _is_inside(name) and name.endswith(".png")}
    return own | {beside(name, kind) for name in own for kind in ("spikes", "truth")}


def _is_inside(name: str) -> bool:
    return not any(path.anchor or ".." in path.parts for path in (PurePosixPath(name), PureWindowsPath(name)))


def _earlier_files(folder: Path, has_scores: bool) -> set[str]:
    """One runner's files do not replace another's: a timing may be put beside the scores."""
    try:
        run = read_run(folder / RUN_FILE)
        files = {name for name in run.get("files", _UNLISTED) if _is_inside(name)}
        if has_scores != (folder / "scores.csv").is_file():
            return set()
        pictures = _pictures(read_csv(folder / "scores.csv", [])) if has_scores else set()
    except (OSError, ValueError, KeyError, TypeError, SpikeReconError):
        return set()
    return files | {name for name in pictures if name.startswith("pictures/")}


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # at the first folder that is not empty
        for parent in PurePosixPath(name).parents[:-1]:
            (folder / parent).rmdir()


def read_run(path: Path) -> dict[str, Any]:
    try:
        run = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
        is_newer = run["format"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError) as error:
        raise _not_whole(path.parent, error) from error
    if is_newer:
        raise SpikeReconError(f"{path} has result format {run['format']}; upgrade spikerecon to read it")
    return run


def _not_whole(folder: Path, error: Exception) -> SpikeReconError:
    return SpikeReconError(f"{folder} is not a whole eval result ({describe(error)}); run it again")


def read_folder(folder: Path) -> Results:
    try:
        run = read_run(folder / RUN_FILE)
        scores = read_csv(folder / "scores.csv", [*WHOLE, *REAL], SCORE_COLUMNS[:17])
        times = read_csv(folder / "times.csv", [*WHOLE, *REAL], TIME_COLUMNS[:8])
        if "options" not in scores:
            _upgrade(scores, times, run.get("config", {}))
        paths = {name: (folder / name).absolute() for name in _pictures(scores)}
        files = PictureFiles({name: path for name, path in paths.items() if path.is_file()})
        return Results(
            scores, times, {key: it for key, it in run.items() if key not in ("format", "files")}, files
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _not_whole(folder, error) from error


def _upgrade(scores: pd.DataFrame, times: pd.DataFrame, config: Mapping[str, Any]) -> None:
    """Add the columns that the first release did not write, from what it did."""

    def options(name: str) -> str:
        own = (config.get("method") or {}) if scores["method"].nunique() == 1 else {}
        given = {**own, **(config.get("options") or {}).get(name, {})}
        return json.dumps({key: it for key, it in given.items() if key != "_target_"}) if given else ""

    for table in (scores, times):
        table["options"] = table["method"].map({name: options(name) for name in set(table["method"])})
    scores["locally_trained"] = ["locally trained" in variant for variant in scores["variant"]]
    scores["quantised"] = True
    times["reused"] = times["frames"].where(times["stored"].astype(str).str.lower() == "true", 0)
