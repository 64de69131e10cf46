"""Model the FPGA design: `python -m runners.fpga height=500 width=500 bus=64 modules=fewest`."""

from collections.abc import Sequence

from omegaconf import DictConfig

from spikerecon.runners.launch import launch


def _job(config: DictConfig) -> None:
    from spikerecon.runners.fpga_job import run

    run(config)


def main(arguments: Sequence[str] | None = None) -> None:
    launch("fpga", _job, arguments)


if __name__ == "__main__":
    main()
