"""Train a network: `python -m runners.train method=ssml minutes=20 output=DIR`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("train", arguments)


if __name__ == "__main__":
    main()
