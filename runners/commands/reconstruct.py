"""Turn a recording of any length into a video or pictures."""

import argparse

from .layout_flags import add_layout_flags, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a recording, a folder of its numbered parts, or - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        help="a .mp4, .gif, .npy or .png file, or a folder/ for numbered PNGs",
    )
    parser.add_argument(
        "-m",
        "--method",
        default="ssr",
        help="a name such as tfi, tfp32, fsr or ssr (default), or your own as module.Class or a YAML file",
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the method's options, such as max_duration=255; may be repeated",
    )
    parser.add_argument(
        "--frames",
        help="100, 50,100 or START:STOP, from 0 and without STOP; default: all, or the middle for .png",
    )
    parser.add_argument("--step", type=int, default=1, metavar="N", help="keep every Nth frame")
    parser.add_argument("--fps", type=float, default=30, help="playback rate of .mp4 and .gif (default 30)")
    parser.add_argument(
        "--gain", type=float, default=1.0, help="the rate that shows as white (default 1); less is brighter"
    )
    parser.add_argument("--gamma", type=float, default=1.0, help="2.2 lifts the shadows (default 1)")
    parser.add_argument("--motion", action="store_true", help="tint the moving pixels orange")
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ..media.rendering import Look, render
    from ..media.selection import Selection, choose_method
    from ..media.writers import Output

    output = Output(args.output, args.fps)
    look = Look(args.gain, args.gamma, args.motion)
    selection = Selection(args.frames, args.step)
    count = render(
        args.file, read_options(args), choose_method(args.method, args.option), selection, look, output
    )
    print(f"wrote {count:,} frame{'s' * (count != 1)} to {args.output}")
