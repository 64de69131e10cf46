"""One HTML file that needs nothing else: tables, figures, any two methods scene by scene, and provenance."""

import html
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd
from PIL import Image

from ..common.atomic import write_text
from .page_data import data_address, page_data
from .provenance import runs_table
from .scene_pictures import ScenePictures
from .table import Table

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("state.js", "tables.js", "differences.js", "wipe.js", "main.js")
_PAGE_BYTES = 19_000_000  # under the 20 MB that mail commonly takes
_FIGURE_BYTES = 2_000_000

Section = Sequence[Table | tuple[Path, str]]


def write_page(
    path: Path,
    *,
    title: str,
    sections: Mapping[str, Section],
    scores: pd.DataFrame,
    scenes: Iterable[ScenePictures],
    run: Mapping[str, Any],
    run_text: str,
) -> None:
    """A section holds tables, and figures with their captions. `scenes` are pictured while there is room."""
    first, *rest = (_section(heading, items) for heading, items in sections.items() if items)
    parts = {
        "title": html.escape(title),
        "style": (_WEB / "style.css").read_text(encoding="utf-8"),
        "script": "\n".join((_WEB / name).read_text(encoding="utf-8") for name in _SCRIPTS),
        "opening": _list("Warnings", run.get("warnings")) + _list("Missing", run.get("missing")) + first,
        "sections": "".join(rest) + _list("Not scored", _unscored(scores)),
        "runs": runs_table(run).as_html(),
        "run_text": html.escape(run_text),
    }
    room = _PAGE_BYTES - sum(len(part.encode("utf-8", "replace")) for part in parts.values())
    data = json.dumps(page_data(scores, scenes, room), separators=(",", ":")).replace("<", "\\u003c")
    write_text(path, Template((_WEB / "page.html").read_text(encoding="utf-8")).substitute(parts, data=data))


def _section(heading: str, items: Section) -> str:
    content = "".join(item.as_html() if isinstance(item, Table) else _figure(*item) for item in items)
    return f"<section><h2>{html.escape(heading)}</h2>{content}</section>\n"


def _list(heading: str, lines: Sequence[str] | None) -> str:
    if not lines:
        return ""
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
    return f"<section class={heading.lower().replace(' ', '-')}><h2>{heading}</h2><ul>{items}</ul></section>"


def _unscored(scores: pd.DataFrame) -> list[str]:
    """Each scene that has no score at all, with its reason."""
    is_empty = scores.groupby(["dataset", "scene"])["value"].transform("count") == 0
    return [
        f"{row.scene}: {row.note}"
        for row in scores[is_empty].drop_duplicates(["dataset", "scene"]).itertuples()
    ]


def _figure(path: Path, caption: str) -> str:
    """A very large figure goes in as JPEG; the wipe has its pictures exactly."""
    content, kind = path.read_bytes(), "png"
    picture = Image.open(io.BytesIO(content))
    if len(content) > _FIGURE_BYTES:
        picture.convert("RGB").save(file := io.BytesIO(), "jpeg", quality=85)
        content, kind = file.getvalue(), "jpeg"
    text, shape = html.escape(caption), "wide" if picture.width > 1200 else "narrow"
    image = f'<img src="{data_address(content, kind)}" alt="{text}">'
    return f"<figure class={shape}>{image}<figcaption>{text}</figcaption></figure>"
