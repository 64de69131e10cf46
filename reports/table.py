"""A table for people, which renders as text, LaTeX, Markdown or HTML. Its cells are always plain text."""

import html
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

from ..common.console import COLUMNS, wrapped
from .latex import UNICODE_MACRO, latex, latex_label

EMPTY = "–"
_PLAIN_MARKS = str.maketrans({"↑": "(high)", "↓": "(low)", "†": "+", "‡": "~", EMPTY: "-"})
_LONGEST_NAME = 60
_COLUMNS_ON_PAPER, _COLUMNS_ON_A_PAGE = 9, 18  # of numbers, in the report on A4 and in LaTeX
_ROWS_ON_A_PAGE = 44
_FITS_A_COLUMN = 58  # characters, of a two-column page


class Cell(NamedTuple):
    text: str
    best: bool = False
    detail: str = ""  # in smaller type
    second: bool = False
    #: What the report sorts by: the unrounded value, signed so that higher is better.
    merit: float | None = None


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _printable(text: str) -> str:
    """As the terminal will show it, so that columns line up in any code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return (
        " ".join(text.translate(_PLAIN_MARKS).splitlines())
        .encode(encoding, "backslashreplace")
        .decode(encoding)
    )


@dataclass
class Table:
    caption: str
    header: Sequence[str]
    #: An empty row is a rule.
    rows: Sequence[Sequence[Cell | str]]
    notes: Sequence[str] = ()
    #: A heading over each column; equal neighbours share one.
    groups: Sequence[str] = field(default_factory=list)
    #: How many of the first columns hold names; -1 if the last one does.
    text_columns: int = 1
    #: Such as "Table I. ". LaTeX numbers tables itself.
    number: str = ""
    #: Notes for the author rather than the reader, which LaTeX and Markdown do not show.
    comments: Sequence[str] = ()
    label: str = ""

    def _cells(self) -> list[list[Cell]]:
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]

    def _spans(self) -> list[tuple[str, int]]:
        return [(name, len(list(same))) for name, same in groupby(self.groups)]

    def _is_text(self, place: int) -> bool:
        return place < self.text_columns or place - len(self.header) == self.text_columns

    def _legend(self, best: str, second: str = "") -> list[str]:
        cells = [cell for row in self._cells() for cell in row]
        if not any(cell.best for cell in cells):
            return []
        return [
            f"The best is {best}, and the second {second}."
            if second and any(cell.second for cell in cells)
            else f"The best is {best}."
        ]

    def _folded(self, most: int) -> list["Table"]:
        """Tables of at most so many columns of numbers, with the names. A group stays whole if it can."""
        names = [place for place in range(len(self.header)) if self._is_text(place)]
        numbers = [place for place in range(len(self.header)) if place not in names]
        blocks: list[list[int]] = [[]]
        for _, same in groupby(numbers, lambda place: self.groups[place] if self.groups else ""):
            places = list(same)
            size = -(-len(places) // -(-len(places) // most))
            for piece in (places[start : start + size] for start in range(0, len(places), size)):
                if len(blocks[-1]) + len(piece) > most:
                    blocks.append([])
                blocks[-1] += piece
        return [self._only(sorted([*names, *block])) for block in blocks]

    def _only(self, places: list[int]) -> "Table":
        def kept(line: Sequence[Any]) -> list[Any]:
            return [line[place] for place in places] if line else []

        return replace(
            self, header=kept(self.header), rows=list(map(kept, self.rows)), groups=kept(self.groups)
        )

    def as_text(self, details: bool = False) -> str:
        """For a terminal, in ASCII but for users' names. A star marks the best. Wide tables fold."""
        lines = [list(self.header)]
        if self.groups:
            lines.insert(0, [text for name, span in self._spans() for text in [name] + [""] * (span - 1)])
        for row in filter(None, self._cells()):
            lines.append(
                [
                    f"{'*' if cell.best else ''}{cell.text} {cell.detail if details else ''}".rstrip()
                    for cell in row
                ]
            )
        columns = [list(map(_printable, column)) for column in zip(*lines, strict=True)]
        for place, column in enumerate(columns):
            if place < self.text_columns:
                column = [t if len(t) <= _LONGEST_NAME else f"{t[:20]}...{t[-37:]}" for t in column]
            widest = max(map(_width, column))
            rooms = [" " * (widest - _width(text)) for text in column]
            pairs = zip(column, rooms, strict=True)
            columns[place] = [text + room if self._is_text(place) else room + text for text, room in pairs]
        names = columns[: max(self.text_columns, 0)]
        blocks = [list(names)]
        for column in columns[len(names) :]:
            is_full = sum(_width(other[0]) + 2 for other in blocks[-1]) + _width(column[0]) > COLUMNS
            if is_full and names and len(blocks[-1]) > len(names):
                blocks.append(list(names))
            blocks[-1].append(column)
        body = ["\n".join("  ".join(line).rstrip() for line in zip(*block, strict=True)) for block in blocks]
        notes = "\n".join(
            wrapped(_printable(note)) for note in (*self._legend("starred"), *self.notes, *self.comments)
        )
        return "\n\n".join(filter(None, [wrapped(_printable(self.number + self.caption)), *body, notes]))

    def as_latex(self) -> str:
        """Booktabs tables to `\\input`: one, unless it would not fit a page."""
        pages = [
            replace(
                block,
                rows=block.rows[start : start + _ROWS_ON_A_PAGE],
                caption=f"{self.caption} Continued.",
                label="",
            )
            for block in self._folded(_COLUMNS_ON_A_PAGE)
            for start in range(0, max(len(self.rows), 1), _ROWS_ON_A_PAGE)
        ]
        pages[0] = replace(pages[0], caption=self.caption, label=self.label)
        # LaTeX stops if too many tables are waiting for a place.
        body = ("\n\\clearpage\n" if len(pages) > 4 else "\n").join(page._latex_float() for page in pages)
        needs = r"Needs \usepackage{booktabs,graphicx}; for Chinese names, XeLaTeX and \usepackage{xeCJK}."
        lines = [f"% {' '.join(comment.split())}" for comment in (needs, *self.comments)]
        if r"\unicodetext" in body:
            lines.append(UNICODE_MACRO)
        return "\n".join([*lines, body, ""])

    def _latex_float(self) -> str:
        """It spans both columns of a page only if it needs to."""

        def show(cell: Cell) -> str:
            text = re.sub(r"^-(?=[\d.]+$)", "$-$", latex(cell.text))
            text = rf"\textbf{{{text}}}" if cell.best else rf"\underline{{{text}}}" if cell.second else text
            return text + (rf" {{\scriptsize {latex(cell.detail)}}}" if cell.detail else "")

        header = [" & ".join(map(latex, self.header)) + r" \\"]
        if self.groups:
            cells, rules, column = [], "", 1
            for name, span in self._spans():
                cells.append(rf"\multicolumn{{{span}}}{{c}}{{{latex(name)}}}")
                rules += rf"\cmidrule(lr){{{column}-{column + span - 1}}}" if name else ""
                column += span
            header = [" & ".join(cells) + r" \\", rules, *header]
        texts = [self.header, *([cell.text + cell.detail for cell in row] for row in self._cells() if row)]
        width = sum(max(map(_width, column)) + 3 for column in zip(*texts, strict=True))
        kind = "table" if width <= _FITS_A_COLUMN else "table*"
        alignment = "".join("rl"[self._is_text(place)] for place in range(len(self.header)))
        notes = [*self._legend("bold", "underlined"), *self.notes]
        lines = [
            rf"\begin{{{kind}}}",
            r"\centering",
            rf"\caption{{{latex(self.caption)}}}",
            rf"\label{{{latex_label(self.label)}}}" if self.label else "",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            *header,
            r"\midrule",
            *(" & ".join(map(show, row)) + r" \\" if row else r"\midrule" for row in self._cells()),
            r"\bottomrule",
            r"\end{tabular}}",
            *(rf"\par\smallskip{{\footnotesize\raggedright {latex(note)}\par}}" for note in notes),
            rf"\end{{{kind}}}",
        ]
        return "\n".join(filter(None, lines))

    def as_markdown(self) -> str:
        def text(raw: str) -> str:
            return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", html.escape(" ".join(raw.split()), quote=False))

        def show(cell: Cell) -> str:
            marked = "**{}**" if cell.best else "<ins>{}</ins>" if cell.second else "{}"
            return f"{marked.format(text(cell.text))} {text(cell.detail)}".rstrip()

        groups = self.groups or [""] * len(self.header)
        lines = [
            [text(f"{group} {name}") for group, name in zip(groups, self.header, strict=True)],
            [":--" if self._is_text(place) else "--:" for place in range(len(self.header))],
            *(list(map(show, row)) for row in self._cells() if row),
        ]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        notes = [*self._legend("bold", "underlined"), *self.notes]
        comments = [f"<!-- {html.escape(' '.join(it.split()), quote=False)} -->" for it in self.comments]
        return "\n\n".join([text(self.caption), table, *map(text, notes), *comments]) + "\n"

    def as_html(self, comments: bool = True) -> str:
        shown = (*self._legend("bold", "underlined"), *self.notes, *(self.comments if comments else ()))
        notes = "".join(f"<p class=note>{html.escape(note)}</p>" for note in shown)
        tables = "".join(
            f"<div class=scroller>{block._html_table()}</div>" for block in self._folded(_COLUMNS_ON_PAPER)
        )
        return f"<p class=caption>{html.escape(self.number + self.caption)}</p>{tables}{notes}"

    def _html_table(self) -> str:
        def element(tag: str, place: int, cell: Cell) -> str:
            marked = "<b>{}</b>" if cell.best else "<u>{}</u>" if cell.second else "{}"
            detail = f" <small>{html.escape(cell.detail)}</small>" if cell.detail else ""
            kind = (' class="text name"' if place == 0 else " class=text") if self._is_text(place) else ""
            merit = "" if cell.merit is None else f" data-merit={json.dumps(float(cell.merit))}"
            return f"<{tag}{kind}{merit}>{marked.format(html.escape(cell.text))}{detail}</{tag}>"

        def line(tag: str, cells: Iterable[Cell]) -> str:
            return f"<tr>{''.join(element(tag, place, cell) for place, cell in enumerate(cells))}</tr>\n"

        spans = [f"<th class=group colspan={span}>{html.escape(name)}</th>" for name, span in self._spans()]
        head = (f"<tr>{''.join(spans)}</tr>" if spans else "") + line("th", map(Cell, self.header))
        body = "".join(line("td", row) if row else "</tbody><tbody>" for row in self._cells())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
