"""What each run of some results was made from, as a table."""

from collections.abc import Mapping
from typing import Any

from ..common.catalogue import flattened
from .table import Table

_USUAL = {"backend": "own", "gamma": 1, "quantise": True}
_SHOWN = ("truth", "derive", "camera", "frames", "gain", "gamma", "window", "quantise", "backend", "device")


def runs_table(run: Mapping[str, Any]) -> Table:
    """Parts that differ only in their shard and time are one row."""
    rows: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for name, own in (run.get("runs") or {"": run}).items():
        rows.setdefault(_facts(own), []).append((name, str(own.get("date", ""))))
    lines = []
    for facts, runs in rows.items():
        names, dates = zip(*runs, strict=True)
        name = names[0] if len(names) == 1 else f"{len(names)} parts"
        lines.append([name or "This one", " to ".join(dict.fromkeys([min(dates), max(dates)])), *facts])
    header = ["Run", "Date", "Data set", "Methods", "Settings", "Made with"]
    return Table("", header, lines, text_columns=len(header))


def _facts(run: Mapping[str, Any]) -> tuple[str, ...]:
    request, machine = run.get("evaluation") or run.get("config", {}), run.get("machine", {})
    versions = run.get("versions", {})
    data = request.get("data") or request.get("dataset") or {}
    options = {key: value for key, value in data.items() if key != "_target_"}
    settings = {key: request.get(key) for key in _SHOWN if request.get(key) != _USUAL.get(key)}
    return (
        ", ".join(filter(None, [str(run.get("dataset", "")), _assignments(options)])),
        ", ".join(method["title"] for method in run.get("methods", [])),
        _assignments(settings) or "the defaults",
        f"spikerecon {versions.get('spikerecon', '')} on {machine.get('processor', 'an unknown machine')}",
    )


def _assignments(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in flattened(settings).items() if value is not None)
