"""What a user may say about how a recording is stored."""

from dataclasses import dataclass, fields
from itertools import permutations
from typing import Any

from ...common.errors import SpikeReconError, require_choice, require_integer
from ..patterns import PATTERNS
from .limits import MAX_SIDE

AXES = ["".join(order) for order in permutations("THW")]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `load`, which describes them. None leaves the choice to the file."""

    height: int | None = None
    width: int | None = None
    padding: int | None = None
    offset: int | None = None
    flip: bool | None = None
    bit_order: str | None = None
    axes: str | None = None
    key: str | None = None
    bayer: str | None = None

    def __post_init__(self) -> None:
        for name, least, most in (
            ("height", 1, MAX_SIDE),
            ("width", 1, MAX_SIDE),
            ("padding", 0, MAX_SIDE),
            ("offset", 0, None),
        ):
            if (value := getattr(self, name)) is not None:
                require_integer(name, value, least, most)
                object.__setattr__(self, name, int(value))  # a narrow numpy integer would overflow
        if self.flip not in (None, True, False):
            raise SpikeReconError(f"flip must be true or false, not {self.flip!r}")
        if self.bit_order is not None:
            require_choice("bit_order", self.bit_order, ["little", "big"])
        if self.axes is not None:
            object.__setattr__(self, "axes", str(self.axes).upper().replace(",", ""))
            require_choice("axes", self.axes, AXES)
        if self.bayer is not None:
            object.__setattr__(self, "bayer", str(self.bayer).lower())
            require_choice("bayer pattern", self.bayer, PATTERNS)

    def given(self) -> dict[str, Any]:
        """The options that are set, as keywords for `load`."""
        values = {field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        return {name: value for name, value in values.items() if value is not None}
