"""Join results: saved runs, or the parts of one. Unlike things are told apart or refused."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import SpikeReconError, warn
from ..common.file_names import file_name
from ..common.folder_swap import recover
from ..reports.rows import CELL, NO_DIFFERENCE, ROW, told_apart
from .folders import RUN_FILE, UNFINISHED, read_folder
from .methods import method_order
from .provenance import environment
from .results import PictureFiles, Results
from .set_identity import tell_sets_apart


def read_results(folder: str | os.PathLike[str], *others: str | os.PathLike[str]) -> Results:
    """What `eval` or `Results.save` wrote, or a multirun's parts. Several folders are joined."""
    paths = [Path(path).expanduser() for path in (folder, *others)]
    for path in paths:
        if not path.is_dir():
            raise SpikeReconError(f"{path} is not a folder; give the output= folder of eval")
        recover(path)
    has_parts = [not (path / RUN_FILE).is_file() and (path / "parts").is_dir() for path in paths]
    runs = [
        read_parts(path) if parts else read_folder(path) for path, parts in zip(paths, has_parts, strict=True)
    ]
    if len(runs) == 1:
        return runs[0]
    subject = " and ".join(map(str, paths))
    _require_every_shard(subject, runs)
    names = [path.resolve().name for path in paths]
    names = [f"{name} #{place}" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]
    return join(runs, names, subject, are_parts=False)


def read_parts(folder: Path) -> Results:
    """Every evaluation below `folder`, as one run of them all would have been."""
    runs = [path.parent for name in (RUN_FILE, "pictures") for path in folder.glob(f"*/**/{name}")]
    places = [
        place.relative_to(folder) for place in sorted({*runs, *filter(Path.is_dir, folder.glob("parts/*"))})
    ]
    names = [place.as_posix() for place in places if not any(map(_holds_no_run, place.parts))]
    if not names:
        raise SpikeReconError(f"{folder} holds no parts; give the output= folder of a multirun of eval")
    for name in (name for name in names if (folder / name / UNFINISHED).exists()):
        raise SpikeReconError(
            f"{folder / name} is not a whole eval result: its last run did not finish; run it again"
        )
    parts = {name: _prefixed(read_folder(folder / name), f"{name}/") for name in names}
    for part in parts.values():
        if "evaluation" not in part.run and "shards" not in part.run.get("config", {}):
            raise SpikeReconError(f"{folder} holds results that are no parts of an eval; move them elsewhere")

    def place(name: str) -> tuple[Any, ...]:
        first = parts[name].scores["method"].head(1)
        return parts[name].run.get("part", []), [*map(method_order, first)]

    names.sort(key=place)
    _require_every_shard(f"the parts in {folder}", list(parts.values()))
    return join([parts[name] for name in names], names, f"the parts in {folder}")


def _holds_no_run(folder: str) -> bool:
    return folder == "pictures" or folder.startswith(".")


def join(runs: Sequence[Results], names: Sequence[str], subject: str, are_parts: bool = True) -> Results:
    files, parts = PictureFiles(), []
    files.sources = tuple(run.files for run in runs)
    for run, name in zip(tell_sets_apart(runs, names, subject, are_parts), names, strict=True):
        while files.keys() & run.files.keys():
            run = _prefixed(run, f"pictures/{file_name(name)}/", "pictures/")
        files |= run.files
        parts.append(run)
    scores = pd.concat([part.scores for part in parts], ignore_index=True)
    times, variants = pd.concat([part.times for part in parts]), told_apart(scores)
    for table in (scores, times):
        keys = table[[*ROW, "options", "weights"]].itertuples(index=False, name=None)
        table["variant"] = [variants.get(key, key[1]) for key in keys]
    _require_same_terms(subject, scores)
    _require_same_code(subject, scores, runs)
    # A part that was run again after a failure may overlap another. Its score then replaces the reason.
    kept = scores.sort_values("value", na_position="last", kind="stable").drop_duplicates(CELL)
    scores = kept.sort_index()
    times = times.drop_duplicates(["dataset", "scene", *ROW])
    return Results(scores, times, _joined_run(runs, names), files, runs[0]._store)


def _prefixed(run: Results, prefix: str, dropped: str = "") -> Results:
    def moved(name: str) -> str:
        return name and prefix + name.removeprefix(dropped)

    files = PictureFiles({moved(name): path for name, path in run.files.items()})
    return replace(run, scores=run.scores.assign(picture=run.scores["picture"].map(moved)), files=files)


def _records(name: str, results: Results) -> list[tuple[str, dict[str, Any]]]:
    """What each run in these results was, without its lists of scenes."""
    if "runs" in results.run:
        return [(f"{name}/{inner}", run) for inner, run in results.run["runs"].items()]
    record = {key: value for key, value in results.run.items() if key not in ("left_out", "warnings")}
    if "evaluation" in record:
        record |= {
            "evaluation": record["evaluation"] | {"scenes": len(record["evaluation"]["scenes"])},
            "config": {},
        }
    return [(name, record)]


def _joined_run(runs: Sequence[Results], names: Sequence[str]) -> dict[str, Any]:
    def distinct(items: Any) -> list[Any]:
        return list({repr(item): item for item in items}.values())

    requests = distinct(run.run.get("evaluation", {}) | {"shards": 1, "shard": 0} for run in runs)
    first = runs[0].run
    joined = {
        "merged": list(names),
        "runs": {
            name: run for each, part in zip(names, runs, strict=True) for name, run in _records(each, part)
        },
        "simulated": any(bool(run.scores["simulated"].any()) for run in runs),
        "warnings": distinct(warning for run in runs for warning in run.warnings),
        "methods": distinct(method for run in runs for method in run.run.get("methods", [])),
        **environment(),
        "config": {
            key: value
            for key, value in first.get("config", {}).items()
            if key in ("pictured", "table", "figure")
        },
    }
    if len(requests) == 1 and all("evaluation" in run.run for run in runs):
        joined |= {"dataset": first["dataset"], "evaluation": requests[0]}
    return joined


def _require_every_shard(subject: str, runs: Sequence[Results]) -> None:
    """Each method, as it was then, must have run on each shard of one list of scenes."""
    shards: dict[str, set[int]] = defaultdict(set)
    lists: dict[str, list[Results]] = defaultdict(list)
    rows: dict[str, dict[str, Any]] = {}
    for run in runs:
        config = run.run.get("config", {})
        request = run.run.get("evaluation") or config
        if request.get("shards", 1) == 1:
            continue
        data = config.get("dataset") or request.get("data")
        work = repr([data, config.get("scenes"), request.get("frames"), request["shards"]])
        lists[work].append(run)
        # The first release recorded only the settings.
        settings = [config.get(key) for key in ("method", "methods", "options")]
        for method in run.run.get("methods") or [{"name": "some methods", "settings": settings}]:
            terms = [method.get(key) for key in ("name", "weights", "source")]
            options = {
                key: value for key, value in method.get("options", {}).items() if key not in NO_DIFFERENCE
            }
            key = repr([work, request.get("metrics"), terms, options or method["settings"]])
            shards[key].add(request["shard"])
            rows[key] = method | {"shards": request["shards"]}
    for same in lists.values():
        places = {(scene, _shard(run)) for run in same for scene in run.scores["scene"]}
        listed = {repr(run.run["evaluation"]["scenes"]) for run in same if "evaluation" in run.run}
        if len(listed) > 1 or len(places) > len(dict(places)):
            raise SpikeReconError(
                f"{subject} were cut from different lists of scenes, since recordings came or went between "
                "the shards; run every shard again"
            )
    for key, row in rows.items():
        if absent := sorted(set(range(row["shards"])) - shards[key]):
            namesakes = [other for other in rows.values() if other["name"] == row["name"]]
            why = ", and its options, weights or code differ between them" if len(namesakes) > 1 else ""
            raise SpikeReconError(
                f"{subject} are incomplete: {row['name']} lacks shard {', '.join(map(str, absent))}{why}; "
                "run the same command again, which computes only what is missing"
            )


def _shard(run: Results) -> int:
    return (run.run.get("evaluation") or run.run["config"])["shard"]


def _require_same_terms(subject: str, scores: pd.DataFrame) -> None:
    done = scores.dropna(subset="value").round({"value": 6}).fillna({"window": 0})
    done = done.assign(truth_digest=done["truth_digest"].replace("", None))  # earlier releases kept none
    for terms, within in (
        ("gain", ["dataset", "scene"]),
        ("gamma", ["dataset"]),
        ("window", ["dataset"]),
        ("quantised", ["dataset"]),
        ("camera", ["dataset"]),
        ("implementation", ["metric"]),
        ("truth_digest", ["dataset", "scene", "frame"]),
        ("value", CELL),
    ):
        counts = done.groupby(within)[terms].transform("nunique")
        if (counts > 1).any():
            row = done[counts > 1].iloc[0]
            raise SpikeReconError(
                f"{subject} disagree in {terms.removesuffix('_digest')}, as for {row['title']} on "
                f"{row['scene']}; keep each setting in a folder of its own, or retitle the method"
            )


def _require_same_code(subject: str, scores: pd.DataFrame, runs: Sequence[Results]) -> None:
    """A row may hold several versions of a method only if one of them gave every score in it."""
    done = scores[scores["value"].notna() & (scores["source"] != "")]
    for _, rows in done.groupby(ROW):
        if rows.drop_duplicates([*CELL, "source"])["source"].value_counts().max() == len(
            rows.drop_duplicates(CELL)
        ):
            continue
        cause = f"the code of {rows['title'].iloc[0]} differs between {subject}"
        if len({run.run.get("versions", {}).get("spikerecon") for run in runs}) == 1:
            raise SpikeReconError(f"{cause}; run the earlier one again, or give the method another title")
        warn(f"{cause}, if only since they ran under different versions of spikerecon")
