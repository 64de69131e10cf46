"""Model the FPGA design: `python -m runners.fpga height=500 width=500 bus=64 modules=fewest`."""

from collections.abc import Sequence

from spikerecon.runners.launch import launch


def main(arguments: Sequence[str] | None = None) -> None:
    launch("fpga", arguments)


if __name__ == "__main__":
    main()
