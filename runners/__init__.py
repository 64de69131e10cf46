"""The command lines. `python -m runners.eval` loads a runner under this name, so each imports absolutely."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _check_installation() -> None:
    """Only the runner's own file comes from the working folder. The rest is the installed package."""
    clone, installed = Path(__file__).resolve().parents[1], find_spec("spikerecon")
    cure = "run python -m pip install -e . here"
    if installed is None or installed.origin is None:
        sys.exit(f"error: spikerecon is not installed; {cure}")
    if (running := Path(installed.origin).resolve().parent) != clone:
        print(f"warning: the code that runs is in {running}, not in this clone; {cure}", file=sys.stderr)


if __name__ == "runners":
    _check_installation()
