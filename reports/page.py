"""One HTML file that needs nothing else: tables, figures, a wipe between methods, and provenance."""

import base64
import html
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

from PIL import Image

from ..common.atomic import write_text
from .scene_pictures import ScenePictures
from .table import Table

_WIPE_BYTES = 18_000_000  # with the figures, under the 25 MB that mail takes
_FIGURE_BYTES = 3_000_000


def _address(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _figure(path: Path, caption: str) -> str:
    """A very large figure goes in as JPEG; the wipe has its pictures exactly."""
    content, kind, picture = path.read_bytes(), "png", Image.open(path)
    if len(content) > _FIGURE_BYTES:
        picture.convert("RGB").save(file := io.BytesIO(), "jpeg", quality=85)
        content, kind = file.getvalue(), "jpeg"
    text, shape = html.escape(caption), "wide" if picture.width > 1200 else "narrow"
    image = f'<img src="{_address(content, kind)}" alt="{text}">'
    return f"<figure class={shape}>{image}<figcaption>{text}</figcaption></figure>"


def write_page(
    path: Path,
    title: str,
    run: Mapping[str, Any],
    provenance: str,
    sections: Mapping[str, Sequence[Table | tuple[Path, str]]],
    pictured: Sequence[ScenePictures],
) -> None:
    scenes: list[dict[str, object]] = []
    size, missing = 0, list(run.get("missing", []))
    for scene in pictured:
        pictures = [
            {
                "label": it.label,
                "scores": it.scores,
                "method": it.method,
                "source": _address(it.path.read_bytes()),
            }
            for it in (*scene.methods, scene.truth, scene.spikes)
            if it
        ]
        size += sum(len(picture["source"]) for picture in pictures)
        if size > _WIPE_BYTES and scenes:
            missing.append(
                f"The wipe shows {len(scenes)} of {len(pictured)} scenes, to keep this file small."
            )
            break
        scenes.append({"title": f"{scene.title}, frame {scene.frame}", "pictures": pictures})
    lists = "".join(
        f"<section class={kind}><h2>{heading}</h2><ul>"
        + "".join(f"<li>{html.escape(line)}</li>" for line in lines)
        + "</ul></section>"
        for kind, heading, lines in (
            ("warnings", "Warnings", run.get("warnings")),
            ("missing", "Missing", missing),
        )
        if lines
    )
    first, *rest = (
        f"<section><h2>{html.escape(heading)}</h2>"
        + "".join(item.as_html() if isinstance(item, Table) else _figure(*item) for item in items)
        + "</section>\n"
        for heading, items in sections.items()
        if items
    )
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        opening=lists + first,
        sections="".join(rest),
        scenes=json.dumps(scenes).replace("<", "\\u003c"),
        provenance=html.escape(provenance),
    )
    write_text(path, page)
