"""One HTML file that needs nothing else: tables, figures, a wipe between methods, and provenance."""

import base64
import html
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template

from PIL import Image

from ...atomic import write_text
from .scene_pictures import Sheet
from .table import Table

_WIPE_BYTES = 18_000_000  # with the figures, under the 25 MB that mail takes
_LARGEST_FIGURE = 3000


def _address(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _figure(path: Path, caption: str) -> str:
    """Photographic figures go in as JPEG; the wipe has their pictures exactly."""
    content, kind, picture = path.read_bytes(), "png", Image.open(path)
    if len(content) > 400_000:
        picture.thumbnail((_LARGEST_FIGURE, _LARGEST_FIGURE))
        picture.convert("RGB").save(file := io.BytesIO(), "jpeg", quality=85)
        content, kind = file.getvalue(), "jpeg"
    text, shape = html.escape(caption), "wide" if picture.width > 1200 else "narrow"
    image = f'<img src="{_address(content, kind)}" alt="{text}">'
    return f"<figure class={shape}>{image}<figcaption>{text}</figcaption></figure>"


def write_report(
    path: Path,
    subject: str,
    missing: Sequence[str],
    sections: Mapping[str, Sequence[Table | tuple[Path, str]]],
    sheets: Sequence[Sheet],
    provenance: str,
) -> None:
    scenes: list[dict[str, object]] = []
    size = 0
    for sheet in sheets:
        pictures = {label: _address(file.read_bytes()) for label, file in sheet.pictures.items()}
        size += sum(map(len, pictures.values()))
        if size > _WIPE_BYTES:
            missing = [
                *missing,
                f"The wipe shows {len(scenes)} of {len(sheets)} scenes, to keep this file small.",
            ]
            break
        title = f"{sheet.title}, frame {sheet.frame}"
        scenes.append(
            {"title": title, "pictures": pictures, "captions": sheet.captions, "legend": sheet.legend}
        )
    body = "".join(
        f"<section><h2>{html.escape(title)}</h2>"
        + "".join(item.as_html() if isinstance(item, Table) else _figure(*item) for item in items)
        + "</section>\n"
        for title, items in sections.items()
        if items
    )
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        subject=html.escape(subject),
        missing="".join(f"<li>{html.escape(line)}</li>" for line in missing) or "<li>Nothing.</li>",
        sections=body,
        scenes=json.dumps(scenes).replace("<", "\\u003c"),
        provenance=html.escape(provenance),
    )
    write_text(path, page)
