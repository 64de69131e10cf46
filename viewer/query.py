"""Read a request's parameters, trusting none of them."""

import re
from collections.abc import Iterable
from urllib.parse import parse_qsl

from ..common.errors import SpikeReconError, require_choice, require_integer
from ..media.look import Look
from ..media.montage import MOST_ZOOM, Arrangement, Box


class Query:
    def __init__(self, text: str) -> None:
        self._values = dict(parse_qsl(text))

    def text(self, name: str) -> str | None:
        return self._values.get(name)

    def whole(self, name: str, least: int, most: int, default: int | None = None) -> int:
        if default is not None and name not in self._values:
            return default
        text = self._values.get(name, "")
        require_integer(name, int(text) if re.fullmatch(r"-?[0-9]{1,18}", text) else text, least, most)
        return int(text)

    def choice(self, name: str, choices: Iterable[str]) -> str:
        require_choice(name, self.text(name), choices)
        return self._values[name]

    def switch(self, name: str) -> bool | None:
        return self.choice(name, ["true", "false"]) == "true" if name in self._values else None

    def span(self, length: int) -> range:
        start = self.whole("start", 0, length - 1)
        return range(start, self.whole("stop", start + 1, length))

    def look(self) -> Look:
        gain = None if self.text("gain") == "auto" else self._number("gain")
        return Look(gain, self._number("gamma"), bool(self.switch("motion")), bool(self.switch("balance")))

    def arrangement(self) -> Arrangement:
        return Arrangement(
            crop=Box.parse(self._values["crop"]) if "crop" in self._values else None,
            zoom=self.whole("zoom", 1, MOST_ZOOM, default=1),
            wipe=self._number("wipe") if "wipe" in self._values else None,
        )

    def _number(self, name: str) -> float:
        try:
            return float(self._values.get(name, 1))
        except ValueError:
            raise SpikeReconError(f"{name} must be a number, not {self.text(name)!r}") from None
