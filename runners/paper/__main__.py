"""Write the paper's tables, figures and a report: `python -m runners.paper pku.root=DIR`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("paper", arguments)


if __name__ == "__main__":
    main()
