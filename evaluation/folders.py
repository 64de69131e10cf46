"""The result folder: writing one in place of an earlier run's, and reading one of any release."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ..common.atomic import write_text
from ..common.errors import SpikeReconError, describe
from ..common.file_names import beside, stays_inside
from ..common.folder_swap import recover, replacing_files
from ..reports.csv_files import read_csv, write_csv
from ..reports.rows import CELL, REAL, SCORE_COLUMNS, TIME_COLUMNS, WHOLE
from .identity import as_plain
from .results import PictureFiles, Results

RUN_FILE = "run.yaml"
#: It marks a part that is being run again, and goes with that attempt's swap.
UNFINISHED = ".unfinished"
FORMAT_VERSION = 1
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
    """Yield a folder for the run's tables and figures. Its files then replace those of the earlier run.

    The scores are saved even if a table or a figure fails. A run without scores is a timing, and may share
    a folder with scores: neither replaces the other.
    """
    shares_folder = results is None and (folder / "scores.csv").is_file()
    record, failure = "timing.yaml" if shares_folder else RUN_FILE, None
    with replacing_files(
        folder, lambda: {UNFINISHED, *_outdated(folder, record, results)}, record
    ) as staging:
        if results is not None:
            _write_scores(staging, folder, results)
        try:
            yield staging
        except Exception as error:
            if results is None or isinstance(error.__cause__ or error, OSError):
                raise
            failure = error
        files = sorted(path.name for path in staging.iterdir() if path.is_file())
        write_text(staging / record, run_text({**run, "files": files}))
        if results is not None and (folder / RUN_FILE).is_file() and not (folder / "scores.csv").is_file():
            shutil.copyfile(folder / RUN_FILE, staging / "timing.yaml")
    if failure:
        message = f"the scores are in {folder}, but a table or a figure failed: {describe(failure)}"
        raise SpikeReconError(message) from failure


def _write_scores(staging: Path, folder: Path, results: Results) -> None:
    write_csv(staging / "scores.csv", results.scores)
    write_csv(staging / "times.csv", results.times)
    for name in _pictures(results.scores) & results.files.keys():
        if results.files[name] != (folder / name).absolute():  # a merged part's picture stays where it is
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(results.files[name], staging / name)


def _pictures(scores: pd.DataFrame) -> set[str]:
    """The methods', the spikes' and the truths'. A name that leads out of the folder is none."""
    own = {name for name in set(scores["picture"]) if stays_inside(name) and name.endswith(".png")}
    return own | {beside(name, kind) for name in own for kind in ("spikes", "truth")}


def _outdated(folder: Path, record: str, results: Results | None) -> set[str]:
    """The files of the earlier run of the same kind, but for the pictures that the new one still shows."""
    with suppress(OSError, ValueError, KeyError, TypeError, SpikeReconError):
        files = set(read_run(folder / record).get("files", _UNLISTED))
        if results is None:
            return files
        earlier = _pictures(read_csv(folder / "scores.csv", []))
        still_shown = _pictures(results.scores) & results.files.keys()
        return files | {name for name in earlier - still_shown if name.startswith("pictures/")}
    return set()


def require_no_run_file(path: Path, cure: str) -> None:
    """Refuse to write over one of a saved run's files."""
    if path.is_file() and path.name in _outdated(path.parent, RUN_FILE, None):
        raise SpikeReconError(f"{path.parent} holds a saved run, whose files would be replaced; {cure}")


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
        recover(folder)
        run = read_run(folder / RUN_FILE)
        scores = read_csv(folder / "scores.csv", [*WHOLE, *REAL], SCORE_COLUMNS[:17])
        times = read_csv(folder / "times.csv", [*WHOLE, *REAL], TIME_COLUMNS[:8])
        if "options" not in scores:
            _upgrade(scores, times, run.get("config", {}))
        if len(repeated := scores[scores.duplicated(CELL)]):
            raise SpikeReconError(
                f"{folder / 'scores.csv'} has two rows for {repeated['title'].iloc[0]} on "
                f"{repeated['scene'].iloc[0]}; remove the one that was added"
            )
        if "scene_group" not in scores and "usual" in run.get("config", {}):  # an earlier release's sweep
            scores["scene_group"] = scores["scene"].str.rpartition("/")[2]
        paths = {name: (folder / name).absolute() for name in _pictures(scores)}
        files = PictureFiles({name: path for name, path in paths.items() if path.is_file()})
        return Results(scores, times, {key: run[key] for key in run if key not in ("format", "files")}, files)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _not_whole(folder, error) from error


def _upgrade(scores: pd.DataFrame, times: pd.DataFrame, config: Mapping[str, Any]) -> None:
    """Add the columns that the first release did not write, from what it did."""

    def options(name: str) -> str:
        own = (config.get("method") or {}) if scores["method"].nunique() == 1 else {}
        given = {**own, **(config.get("options") or {}).get(name, {})}
        return json.dumps({key: value for key, value in given.items() if key != "_target_"}) if given else ""

    for table in (scores, times):
        table["options"] = table["method"].map({name: options(name) for name in set(table["method"])})
    scores["locally_trained"] = ["locally trained" in variant for variant in scores["variant"]]
    scores["quantised"] = True
    times["reused"] = times["frames"].where(times["stored"], 0)
