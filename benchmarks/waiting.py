"""Print the waiting times of docs/speed.md: whole processes, from their start to their end.

python benchmarks/waiting.py CAR.dat [--earlier FOLDER]
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from yardstick import EARLIER_HELP, environment_for

FIRST_PICTURE = "import sys, spikerecon as sr; sr.reconstruct(sr.load(sys.argv[1]), 'ssr', frames=100)"
EVAL = ("-m", "spikerecon", "eval")
REPEATS = 5


def waits(car: Path, earlier: Path | None, folder: Path) -> dict[str, float]:
    """Seconds for each case, with all the caches of one version inside `folder`."""
    # Python's own cache is filled, as after an install, whatever the settings outside say.
    variables = environment_for(earlier) | {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(folder / "pyc"),
    }

    def seconds(caches: str, *arguments: str) -> float:
        own = {"NUMBA_CACHE_DIR": folder / caches / "kernels", "SPIKERECON_STORE": folder / caches / "store"}
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=variables | {name: os.fspath(path) for name, path in own.items()},
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - started

    (folder / "one").mkdir()
    (folder / "one" / car.name).write_bytes(car.read_bytes())
    one = (*EVAL, "method=ssr", "dataset=folder", "dataset.root=one")
    seconds("stored", *one)
    return {
        "`eval method=all`, empty caches": seconds("all", *EVAL, "method=all"),
        "The first SSR picture, empty cache": seconds("picture", "-c", FIRST_PICTURE, str(car)),
        "`eval` of one stored picture": min(seconds("stored", *one) for _ in range(REPEATS)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("car", type=Path, help="a standard .dat file of more than 100 frames")
    parser.add_argument("--earlier", type=Path, help=EARLIER_HELP)
    args = parser.parse_args()
    columns = []
    for version in [None, args.earlier] if args.earlier else [None]:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            columns.append(waits(args.car.absolute(), version, Path(folder)))
    for name, now in columns[0].items():
        before = (
            f", {now / columns[1][name]:.2f} of the earlier {columns[1][name]:.1f} s" if args.earlier else ""
        )
        print(f"{name}: {now:.1f} s{before}")


if __name__ == "__main__":
    main()
