"""Write and read CSV in which users' text stays text."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..common.atomic import write_text
from ..common.errors import SpikeReconError

# A spreadsheet runs a cell that starts with one of these. Leading quotes count, so reading undoes writing.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8 with plain numbers. Text that a spreadsheet would run gets a leading apostrophe."""
    guarded = table.map(lambda cell: f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    for column in table.select_dtypes("Int64"):
        guarded[column] = table[column]  # `map` turns whole numbers with gaps into floats
    write_text(path, guarded.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path, numbers: Sequence[str], required: Sequence[str] = ()) -> pd.DataFrame:
    """Undo `write_csv`, also after a spreadsheet has saved the file with other separators or encoding.

    Only the columns in `numbers` are parsed, so a scene called 007 or NA survives.
    """
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise SpikeReconError(f"{path} is no longer UTF-8; save it as CSV UTF-8, or run it again") from error
    separator = max(",;\t", key=text.partition("\n")[0].count)
    table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False)
    if missing := [name for name in required if name not in table]:
        raise SpikeReconError(f"{path} has no column {missing[0]!r}; undo the edit, or run it again")
    table = table[table.ne("").any(axis=1)]  # a spreadsheet keeps an empty row as its separators
    if "method" in table and len(added := table.index[table["method"] == ""]):
        raise SpikeReconError(f"{path} has a row without a method, in line {added[0] + 2}; remove that row")
    table = table.reset_index(drop=True).map(
        lambda cell: cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
    )
    for column in table.columns.intersection(numbers):
        table[column] = [float(cell.replace(",", ".") or "nan") for cell in table[column]]
    return table
