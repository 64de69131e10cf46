"""Decide which results that are being joined are of one data set. Its name alone does not tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..common.errors import SpikeReconError, warn
from .results import Results


@dataclass
class _KnownSet:
    name: str
    label: str
    truth: str
    #: Each scene's digest, where the results have one.
    recordings: dict[str, str]
    #: Of a plain folder, all its scenes' names. None for any other set, or if they are unknown.
    listed: set[str] | None

    def is_same(self, other: "_KnownSet") -> bool:
        if self.listed is not None and other.listed is not None and not self.listed & other.listed:
            return False
        return all(other.recordings.get(scene, digest) == digest for scene, digest in self.recordings.items())


def tell_sets_apart(
    runs: Sequence[Results], names: Sequence[str], subject: str, are_parts: bool
) -> list[Results]:
    """The same results, in which two rows have one `dataset` only if they are of the same recordings."""
    scenes = pd.concat([run.scores[["dataset", "dataset_title", "scene"]] for run in runs]).drop_duplicates()
    titled = scenes[scenes["dataset_title"] != ""]
    if (
        are_parts
        and titled["dataset_title"].nunique() > 1
        and not titled.duplicated(["dataset", "scene"]).any()
    ):
        # The parts of one run may divide a set's scenes among several folders.
        runs = [replace(run, scores=run.scores.assign(dataset_title="")) for run in runs]
    known: list[_KnownSet] = []
    labels = [
        {
            dataset: _label(_describe(run, rows), known, run, subject, name)
            for dataset, rows in run.scores.groupby("dataset")
        }
        for run, name in zip(runs, names, strict=True)
    ]
    if len(known) == 1 and scenes["dataset"].nunique() == 1:
        return list(runs)
    return [_relabelled(run, own) for run, own in zip(runs, labels, strict=True)]


def _describe(run: Results, rows: pd.DataFrame) -> _KnownSet:
    title = rows["dataset_title"].max()
    label = title or rows["dataset"].iloc[0]
    read = rows[rows["recording"] != ""]
    listed = (
        {*run.run["evaluation"]["scenes"], *run.run["left_out"]} if title and "left_out" in run.run else None
    )
    return _KnownSet(
        name=re.sub(r" #[0-9]+$", "", label),
        label=label,
        truth=max(set(rows["truth"]) - {"", "given"}, default="given"),
        recordings=dict(zip(read["scene"], read["recording"], strict=True)),
        listed=listed,
    )


def _label(new: _KnownSet, known: list[_KnownSet], run: Results, subject: str, run_name: str) -> str:
    """That of the known set that it belongs to. Otherwise it becomes known, with a number if it needs one."""
    namesakes = [other for other in known if other.name == new.name]
    for other in namesakes:
        if other.truth != new.truth:
            raise SpikeReconError(
                f"{subject} score {new.name} against {other.truth} and against {new.truth} truth, which are "
                "never joined; report them apart, or run one with another name="
            )
        if other.is_same(new):
            other.recordings |= new.recordings
            return other.label
    if namesakes and run.run.get("evaluation", {}).get("shards", 1) > 1:
        raise SpikeReconError(f"{subject} hold different recordings of one name; run every shard again")
    while new.label in [other.label for other in known]:
        new.label = f"{new.name} #{int(new.label.removeprefix(new.name).lstrip(' #') or 1) + 1}"
    if namesakes:
        warn(f"{run_name} is of other recordings than {namesakes[0].label}, so its set is called {new.label}")
    known.append(new)
    return new.label


def _relabelled(run: Results, labels: dict[str, str]) -> Results:
    scores, times = (table.assign(dataset=table["dataset"].map(labels)) for table in (run.scores, run.times))
    titles = scores["dataset"].where(scores["dataset_title"] != "", "")
    return replace(run, scores=scores.assign(dataset_title=titles), times=times)
