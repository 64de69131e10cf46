"""Write and read CSV in which users' text stays text."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..common.atomic import write_text
from ..common.errors import SpikeReconError
from .rows import FLAGS

# A spreadsheet runs a cell that starts with one of these. Leading quotes count, so reading undoes writing.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# As spreadsheets write them in some languages.
_FLAG_WORDS = {
    **dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "真"), True),
    **dict.fromkeys(("false", "0", "", "falsch", "faux", "falso", "onwaar", "假"), False),
}


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8 with plain numbers. Text that a spreadsheet would run gets a leading apostrophe."""
    guarded = table.map(lambda cell: f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    for column in table.select_dtypes("Int64"):
        guarded[column] = table[column]  # `map` turns whole numbers with gaps into floats
    write_text(path, guarded.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path, numbers: Sequence[str], required: Sequence[str] = ()) -> pd.DataFrame:
    """Undo `write_csv`, also after a spreadsheet has saved the file in its own language and form.

    Only the columns in `numbers` and the flags are parsed, so a scene called 007 or NA survives.
    """
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise SpikeReconError(f"{path} is no longer UTF-8; save it as CSV UTF-8, or run it again") from error
    separator = max(",;\t", key=text.partition("\n")[0].count)
    table = pd.read_csv(
        io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, skipinitialspace=True
    )
    table = table.rename(columns=str.strip).fillna("").map(str.strip)
    if missing := [name for name in required if name not in table]:
        raise SpikeReconError(f"{path} has no column {missing[0]!r}; undo the edit, or run it again")
    table = table[table.ne("").any(axis=1)]  # a spreadsheet keeps an empty row as its separators
    if "method" in table and len(added := table.index[table["method"] == ""]):
        raise SpikeReconError(f"{path} has a row without a method, in line {added[0] + 2}; remove that row")
    table = table.map(lambda cell: cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell)
    for column in table.columns.intersection([*numbers, *FLAGS]):
        values = []
        for row, cell in table[column].items():
            try:
                values.append(_FLAG_WORDS[cell.lower()] if column in FLAGS else _number(cell))
            except (KeyError, ValueError):
                kind = "True or False" if column in FLAGS else "a plain number"
                raise SpikeReconError(
                    f"{path} has {cell!r} as {column} in line {row + 2}; write {kind}, or run it again"
                ) from None
        table[column] = values
    return table.reset_index(drop=True)


def _number(cell: str) -> float:
    return float(cell.replace(",", ".") or "nan")
