"""Vary speed, light and noise in the simulator: `python -m runners.sweep`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("sweep", arguments)


if __name__ == "__main__":
    main()
