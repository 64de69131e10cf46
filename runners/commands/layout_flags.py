"""The options of `spikerecon.load` as flags, for the commands that open a recording."""

import argparse
from dataclasses import fields

from ...datasets.files.options import ReadOptions
from ...datasets.patterns import PATTERNS


def add_layout_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("layout", "Inferred from the file unless given.")
    group.add_argument("--height", type=int, help="rows in a frame")
    group.add_argument("--width", type=int, help="pixels in a row")
    group.add_argument("--padding", type=int, metavar="BITS", help="bits after each row; 16 for rows of 416")
    group.add_argument(
        "--offset", type=int, metavar="BYTES", help="bytes to skip at the start of a .dat file"
    )
    group.add_argument(
        "--flip",
        action=argparse.BooleanOptionalAction,
        help="whether the bottom row is stored first, as in a camera's .dat file",
    )
    group.add_argument(
        "--bit-order", choices=["little", "big"], help="little: leftmost pixel in the lowest bit"
    )
    group.add_argument("--axes", help="an array's axes, such as THW or HWT")
    group.add_argument("--key", help="the array's name in a .npz, .h5 or .mat file")
    group.add_argument(
        "--bayer",
        type=str.lower,
        choices=PATTERNS,
        help="for colour: the filter over the upright picture's top left 2x2 pixels",
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})
