"""Join the parts of an evaluation that ran on several cores or machines into one set of tables."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, help="the output= folder of the multirun; the tables go there too"
    )


def run(args: Namespace) -> None:
    from ..evaluation.merging import merge

    merge(args.folder)
