"""`training.yaml`, which says in readable form what a run was, and the methods that a folder of runs gives.

It imports without torch.
"""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ..common.atomic import write_text
from ..common.catalogue import flattened
from ..common.errors import SpikeReconError, describe, warn
from ..evaluation.identity import as_plain

RECORD = "training.yaml"
STATE = "training-state.pt"
_FORMAT, _VERSION = "spikerecon training run", 1
_REWRITE = "repeat its train command, which writes it again"
_PARTS = {"name": str, "finished": bool, "method": dict, "settings": dict, "weights": dict}
# Settings in which runs may differ without being different experiments.
_NO_DIFFERENCE = ("device", "workers", "validate_every", "method.title", "method.batch")
_IN_MEMORY = "<in memory: "


def plain(value: Any) -> Any:
    return as_plain(value, lambda thing: f"{_IN_MEMORY}{name_of(thing)}>")


def name_of(thing: object) -> str:
    """A function's name, or that of an object's class."""
    return str(getattr(thing, "__name__", type(thing).__name__))


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    content = {"format": _FORMAT, "version": _VERSION, **plain(record)}
    write_text(folder / RECORD, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))


def trained_methods(folder: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """The settings of each finished run's method, with its best weights, at or below the folder.

    The keys are titles for rows: the method's name, and the settings in which it differs from its namesakes.
    """
    top = Path(folder).expanduser().absolute()
    if not top.is_dir():
        raise SpikeReconError(f"{folder} is not a folder; give the output= of spikerecon train")
    records = {}
    for run in sorted({path.parent for name in (RECORD, STATE) for path in top.rglob(name)}):
        record = _read_record(run / RECORD) if (run / RECORD).is_file() else None
        if record is None:
            warn(f"leaving out {run}, which has no {RECORD}; {_REWRITE}")
        elif not record["finished"]:
            warn(f"leaving out {run}, which has not finished; repeat its train command to resume it")
        elif _IN_MEMORY in json.dumps(record["method"], default=str):
            warn(f"leaving out {run}, whose method was made in Python; give it to evaluate with checkpoint=")
        else:
            records[run] = record
    if not records:
        raise SpikeReconError(
            f"{folder} holds no finished training run; give the output= of spikerecon train"
        )

    differences = {run: _differences(record, list(records.values())) for run, record in records.items()}
    uses = Counter(_title(records[run]["name"], differences[run]) for run in records)
    methods = {}
    for run in sorted(records, key=lambda run: (records[run]["name"], _order(differences[run]))):
        record, shown = records[run], differences[run]
        if uses[_title(record["name"], shown)] > 1:
            shown = {**shown, "run": run.relative_to(top).as_posix()}
        weights = run / Path(str(record["weights"].get("best"))).name
        methods[_title(record["name"], shown)] = {**record["method"], "checkpoint": str(weights)}
    return methods


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = yaml.safe_load(path.read_text(encoding="utf-8"))
    except (OSError, UnicodeDecodeError, yaml.YAMLError) as error:
        raise SpikeReconError(f"cannot read {path} ({describe(error)}); {_REWRITE}") from error
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise SpikeReconError(f"{path} is not the record of a training run; move it, or give another folder")
    if record.get("version") != _VERSION:
        raise SpikeReconError(
            f"{path} has version {record.get('version')}, not {_VERSION}; upgrade spikerecon"
        )
    for part, kind in _PARTS.items():
        if not isinstance(record.get(part), kind):
            raise SpikeReconError(f"{path} lacks its {part!r}; {_REWRITE}")
    return record


def _settings(record: Mapping[str, Any]) -> dict[str, Any]:
    settings = flattened({"method": record["method"], "dataset": record.get("dataset") or {}})
    settings |= record["settings"]
    return {key: value for key, value in settings.items() if key not in _NO_DIFFERENCE}


def _differences(record: Mapping[str, Any], records: list[dict[str, Any]]) -> dict[str, Any]:
    """Its settings that a namesake has otherwise, under their last names where those are unambiguous."""
    namesakes = [other for other in records if other["name"] == record["name"]]
    own, others = _settings(record), [_settings(other) for other in namesakes]
    differing = [key for key in own if any(other.get(key, own[key]) != own[key] for other in others)]
    last_names = Counter(key.rpartition(".")[2] for key in differing)
    shown = {}
    for key in differing:
        last_name = key.rpartition(".")[2]
        if key != "dataset._target_":
            shown[last_name if last_names[last_name] == 1 else key] = own[key]
    if len({_kind_of_data(other) for other in namesakes}) > 1:
        shown["data"] = record.get("data")
    return shown


def _kind_of_data(record: Mapping[str, Any]) -> str:
    return str((record.get("dataset") or {}).get("_target_") or record.get("data"))


def _order(differences: Mapping[str, Any]) -> list[tuple[float, str]]:
    """Numbers by size, so that width=8 comes before width=16."""
    return [
        (value, "") if isinstance(value, int | float) else (0, str(value)) for value in differences.values()
    ]


def _title(name: str, differences: Mapping[str, Any]) -> str:
    texts = [f"{key}={'default' if value is None else value}" for key, value in differences.items()]
    return f"{name} ({', '.join(texts)})" if texts else name
