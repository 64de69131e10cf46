"""A table for people, which renders as text, LaTeX or HTML. Its cells are always plain text."""

import html
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ..markup import latex, latex_table

EMPTY = "–"


class Cell(NamedTuple):
    text: str
    best: bool = False
    detail: str = ""  # in smaller type


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


@dataclass
class Table:
    caption: str
    header: Sequence[str]
    #: An empty row is a rule.
    rows: Sequence[Sequence[Cell | str]]
    notes: Sequence[str] = ()
    #: A heading over each column; equal neighbours share one.
    groups: Sequence[str] = field(default_factory=list)
    text_columns: int = 1
    #: Such as "Table I. ". LaTeX numbers tables itself.
    number: str = ""

    def _cells(self) -> list[list[Cell]]:
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]

    def _spans(self) -> list[tuple[str, int]]:
        return [(name, len(list(same))) for name, same in groupby(self.groups)]

    def as_text(self) -> str:
        """For a terminal, in ASCII but for users' names. A star marks the best."""
        lines = [[name.replace("↑", "(high)").replace("↓", "(low)") for name in self.header]]
        if self.groups:
            lines.insert(0, [text for name, span in self._spans() for text in [name] + [""] * (span - 1)])
        lines += [
            ["*" * cell.best + cell.text.replace(EMPTY, "-") for cell in row] for row in self._cells() if row
        ]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

        def pad(place: int, text: str) -> str:
            room = " " * (widths[place] - _width(text))
            return text + room if place < self.text_columns else room + text

        body = ["  ".join(pad(*item) for item in enumerate(line)).rstrip() for line in lines]
        return "\n".join([self.number + self.caption, "", *body, "", *self.notes])

    def as_latex(self) -> str:
        def show(cell: Cell) -> str:
            text = rf"\textbf{{{latex(cell.text)}}}" if cell.best else latex(cell.text)
            return text + (rf" {{\scriptsize {latex(cell.detail)}}}" if cell.detail else "")

        header = [" & ".join(map(latex, self.header)) + r" \\"]
        if self.groups:
            cells, rules, column = [], "", 1
            for name, span in self._spans():
                cells.append(rf"\multicolumn{{{span}}}{{c}}{{{latex(name)}}}")
                rules += rf"\cmidrule(lr){{{column}-{column + span - 1}}}" if name else ""
                column += span
            header = [" & ".join(cells) + r" \\", rules, *header]
        columns = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        rows = [[show(cell) for cell in row] for row in self._cells()]
        return latex_table(columns, header, rows, self.caption, self.notes)

    def as_html(self) -> str:
        def tag(name: str, place: int, inner: str) -> str:
            return f"<{name}{' class=text' if place < self.text_columns else ''}>{inner}</{name}>"

        def show(cell: Cell) -> str:
            text = f"<b>{html.escape(cell.text)}</b>" if cell.best else html.escape(cell.text)
            return text + (f" <small>{html.escape(cell.detail)}</small>" if cell.detail else "")

        def line(name: str, texts: Iterable[str]) -> str:
            return f"<tr>{''.join(tag(name, place, text) for place, text in enumerate(texts))}</tr>\n"

        spans = [f"<th class=group colspan={span}>{html.escape(name)}</th>" for name, span in self._spans()]
        head = (f"<tr>{''.join(spans)}</tr>" if spans else "") + line("th", map(html.escape, self.header))
        body = "".join(line("td", map(show, row)) for row in self._cells() if row)
        notes = "".join(f"<p class=note>{html.escape(note)}</p>" for note in self.notes)
        caption = f"<p class=caption>{html.escape(self.number + self.caption)}</p>"
        return (
            f"{caption}<div class=wide><table><thead>{head}</thead><tbody>{body}</tbody></table></div>{notes}"
        )
