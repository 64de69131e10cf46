"""Another program's pictures as a row of the results."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..common.errors import UnavailableError
from ..common.file_names import readable


@dataclass(frozen=True)
class Pictures:
    """A folder of finished pictures, scored as they are. They are paired with scenes by name.

    For frame 20 of `car` that is `car_20.png`, `car_key_id21.png` or `car/20.png`; `car/ssr_0020.png`, as
    `eval` writes it; or `car.png` if 20 is the frame that is scored by default.

    Args:
        folder: where they are, at any depth.
        method: in a folder that `eval` wrote, whose pictures to take.
    """

    folder: str | os.PathLike[str]
    method: str | None = None

    variant = ""
    radiometric = True

    @property
    def title(self) -> str:
        return readable(self.method or Path(self.folder).expanduser().absolute().name)

    def prepare(self) -> list[Path]:
        if not Path(self.folder).expanduser().is_dir():
            raise UnavailableError(f"{self.folder} is not a folder; give the one with the pictures")
        return []
