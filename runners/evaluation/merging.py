"""Join the parts of an evaluation."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import SpikeReconError
from ..eval.job import present
from .provenance import RUN_FILE, write_run
from .results import Results, read_results
from .store import Store

_CELL = ["dataset", "scene", "frame", "method", "variant", "metric"]


def merge(folder: Path) -> None:
    """Write into `folder` the tables that one run of all the evaluations below it would have written."""
    places = sorted({path.parent for name in (RUN_FILE, "pictures") for path in folder.glob(f"*/**/{name}")})
    places = [place for place in places if "pictures" not in place.relative_to(folder).parts]
    if not places:
        raise SpikeReconError(f"{folder} holds no parts; give the output= folder of a multirun of eval")
    parts = [read_results(place) for place in places]
    _require_every_shard(folder, [run for _, run in parts])
    for part, _ in parts:
        shown = part.scores["picture"] != ""
        part.scores.loc[shown, "picture"] = (
            f"{part.folder.relative_to(folder).as_posix()}/" + part.scores["picture"]
        )
    scores = pd.concat([part.scores for part, _ in parts], ignore_index=True)
    _require_same_terms(folder, scores)
    # A part that was run again after a failure may overlap another. Its score then replaces the reason.
    scores = scores.sort_values("value", na_position="last", kind="stable").drop_duplicates(_CELL)
    times = pd.concat([part.times for part, _ in parts]).drop_duplicates(
        ["dataset", "scene", "method", "variant"]
    )
    results = Results(folder, scores, times)
    results.write()
    config = parts[0][1]["config"]
    names = [place.relative_to(folder).as_posix() for place in places]
    write_run(
        folder, {"pictured": config["pictured"]}, merged=names, simulated=bool(scores["simulated"].any())
    )
    present(results, config["pictured"], Store())


def _require_every_shard(folder: Path, runs: list[dict[str, Any]]) -> None:
    missing: dict[str, set[int]] = defaultdict(set)
    for run in runs:
        config = run["config"]
        if "shards" not in config:
            raise SpikeReconError(f"{folder} holds results that are no parts of an eval; move them elsewhere")
        job = repr([run["dataset"], *(config[key] for key in ("dataset", "method", "methods", "shards"))])
        missing.setdefault(job, set(range(config["shards"]))).discard(config["shard"])
    if absent := sorted(set().union(*missing.values())):
        raise SpikeReconError(
            f"{folder} lacks shard {', '.join(map(str, absent))} of some methods; run the same command "
            "again, which computes only what is missing"
        )


def _require_same_terms(folder: Path, scores: pd.DataFrame) -> None:
    done = scores.dropna(subset="value")
    for terms, within in (
        ("gain", ["dataset", "scene"]),
        ("gamma", ["dataset"]),
        ("implementation", ["metric"]),
        ("value", _CELL),
    ):
        if (done.round({"value": 6}).groupby(within)[terms].nunique() > 1).any():
            raise SpikeReconError(
                f"the parts in {folder} disagree in {terms}; keep each setting in a folder of its own"
            )
