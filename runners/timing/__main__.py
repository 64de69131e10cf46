"""Time the methods: `python -m runners.timing method=all dataset=pku`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("timing", arguments)


if __name__ == "__main__":
    main()
