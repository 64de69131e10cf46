"""The comparison grid by way of the store, since drawing it is most of a repeated run."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ...atomic import write_bytes
from ...downloads import sha256_of
from ..evaluation.identity import key_of, source_key
from ..evaluation.store import Entry, Store
from . import grid
from .scene_pictures import Sheet
from .style import SUFFIXES, fonts


def write_grid(folder: Path, sheets: Sequence[Sheet], store: Store) -> None:
    paths = [folder / f"grid{suffix}" for suffix in SUFFIXES]
    if not sheets:
        for path in paths:  # an earlier run's would pass for this one's
            path.unlink(missing_ok=True)
        return
    shown = [
        (replace(sheet, pictures={}), {label: sha256_of(path) for label, path in sheet.pictures.items()})
        for sheet in sheets
    ]
    keys = [
        key_of(shown, path.suffix, source_key(grid.__name__), version("matplotlib"), fonts())
        for path in paths
    ]
    entries = [entry for key in keys if (entry := store.get("figures", key))]
    if len(entries) == len(paths):
        for path, entry in zip(paths, entries, strict=True):
            write_bytes(path, entry.content)
    else:
        grid.draw_grid(folder / "grid", sheets)
        for path, key in zip(paths, keys, strict=True):
            store.put("figures", key, Entry({}, path.read_bytes()))
