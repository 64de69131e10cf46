"""Write CSV and LaTeX in which users' text stays text."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..atomic import write_text

# A spreadsheet runs a cell that starts with one of these. Leading quotes count, so reading undoes writing.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # or a row's `\\` would swallow them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "†": r"\dag{}",
    "–": "--",
}
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\x7fÀ-ÏÑ-Ýà-ïñ-ý]+")
# pdfLaTeX without a CJK package stops at such a character, so there it gets the code point.
_UNICODE_MACRO = (
    r"\providecommand{\unicodetext}[2]{\ifdefined\Umathchar#1\else\ifdefined\CJKfamily#1\else#2\fi\fi}"
)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8 with plain numbers. Text that a spreadsheet would run gets a leading apostrophe."""
    guarded = table.map(lambda cell: f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    for column in table.select_dtypes("Int64"):
        guarded[column] = table[column]  # `map` turns whole numbers with gaps into floats
    write_text(path, guarded.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path, numbers: Sequence[str]) -> pd.DataFrame:
    """Undo `write_csv`. Only the columns in `numbers` are parsed, so a scene called 007 or NA survives."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    table = table.map(lambda cell: cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell)
    for column in numbers:
        table[column] = [float(cell or "nan") for cell in table[column]]
    return table


def latex(text: object) -> str:
    def either(run: re.Match[str]) -> str:
        return rf"\unicodetext{{{run[0]}}}{{{' '.join(f'U+{ord(character):04X}' for character in run[0])}}}"

    return _BEYOND_PDFLATEX.sub(either, "".join(_LATEX.get(character, character) for character in str(text)))


def latex_table(
    columns: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    caption: str,
    notes: Sequence[str] = (),
) -> str:
    """A booktabs table to `\\input`. `header` lines and cells are LaTeX; `caption` and `notes` are text.

    An empty row draws a rule.
    """
    body = [" & ".join(row) + r" \\" if row else r"\midrule" for row in rows]
    table = "\n".join(
        [
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{latex(caption)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            *(rf"\par\smallskip{{\footnotesize\raggedright {latex(note)}\par}}" for note in notes),
            r"\end{table*}",
            "",
        ]
    )
    needs = r"% Needs \usepackage{booktabs,graphicx}; to show Chinese names, XeLaTeX and \usepackage{xeCJK}."
    return "\n".join([needs, *[_UNICODE_MACRO] * (r"\unicodetext" in table), table])
