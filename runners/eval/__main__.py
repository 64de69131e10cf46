"""Reconstruct and score a data set: `python -m runners.eval method=ssr dataset=pku`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("eval", arguments)


if __name__ == "__main__":
    main()
