"""The `spikerecon` command. It imports only the sub-command that is asked for."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from .. import __version__
from ..common.console import plain_errors
from ..common.errors import SpikeReconError, require_choice

PLAIN_COMMANDS = {
    "info": "show a recording's layout, length and brightness",
    "view": "look through a recording in the browser",
    "reconstruct": "turn a recording into a video or pictures",
    "score": "score pictures made elsewhere",
    "simulate": "turn a video or a folder of images into a recording",
    "calibrate": "measure a camera's fixed pattern, to correct or to simulate it",
    "derive": "write real recordings as a data set with derived truths",
    "report": "write tables, figures and a report from saved runs",
    "models": "list and download parameter files and checkpoints",
    "merge": "join the parts of an evaluation that ran on a cluster",
    "check": "run the conformance suite on a method",
}
HYDRA_RUNNERS = {
    "eval": "reconstruct and score a data set",
    "timing": "time the methods",
    "paper": "write the paper's tables and figures, and a report",
    "fpga": "model the FPGA design",
    "train": "train a network",
    "sweep": "vary speed, light and noise in the simulator",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str):  # type: ignore[no-untyped-def]
        raise SpikeReconError(f"{message}; see {self.prog} --help")


def _usage() -> str:
    def rows(commands: dict[str, str]) -> str:
        return "".join(f"  {name:<13}{summary}\n" for name, summary in commands.items())

    return (
        "usage: spikerecon COMMAND [--help] ...\n\nReconstruct pictures from spike cameras.\n\n"
        f"commands:\n{rows(PLAIN_COMMANDS)}\nrunners, which take key=value settings:\n{rows(HYDRA_RUNNERS)}"
    )


def main(arguments: Sequence[str] | None = None) -> None:
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with plain_errors():
        if name in ("-h", "--help"):
            print(_usage(), end="")
        elif name == "--version":
            print(f"spikerecon {__version__}")
        elif name in HYDRA_RUNNERS:
            from .launch import launch

            launch(name, rest)
        else:
            require_choice("command", name, [*PLAIN_COMMANDS, *HYDRA_RUNNERS])
            command = import_module(f"spikerecon.runners.commands.{name}")
            parser = _Parser(prog=f"spikerecon {name}", description=command.__doc__)
            command.add_arguments(parser)
            command.run(parser.parse_args(rest))
