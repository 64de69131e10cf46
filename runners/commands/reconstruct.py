"""Turn a recording of any length, or a folder of them, into a video, pictures or a clip."""

import argparse
from typing import TYPE_CHECKING

from ...common.console import tell
from ...common.errors import SpikeReconError, describe, warn
from .layout_flags import add_layout_flags, read_options

if TYPE_CHECKING:
    from ...media.rendering import Rendering
    from ...media.writers import Output

_NAME = "{name}"


def _gain(text: str) -> float | None:
    try:
        return None if text.lower() == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"it takes a number or auto, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", help="a recording, a folder of recordings or of numbered parts, or - for standard input"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        help="a .mp4, .gif, .npy or .png file, a folder/ for numbered PNGs, or a .dat file for the spikes; "
        f"{_NAME} stands for each recording's name",
    )
    parser.add_argument(
        "-m",
        "--method",
        action="append",
        help="a name such as tfi, tfp32, fsr or ssr (default), spikes for the raw spikes, or your own as "
        "module.Class or a YAML file; repeat it to compare methods",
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
        help="100, 50,100, START:STOP or START:STOP:STEP, from 0 and without STOP; "
        "default: all, or the middle for .png",
    )
    pace = parser.add_mutually_exclusive_group()
    pace.add_argument("--step", type=int, default=1, metavar="N", help="keep every Nth frame")
    pace.add_argument(
        "--duration", type=float, metavar="SECONDS", help="choose the step that makes it play this long"
    )
    parser.add_argument(
        "--contact-sheet",
        type=int,
        nargs="?",
        const=12,
        metavar="N",
        help="put N evenly spaced frames (default 12), or those listed in --frames, in one .png",
    )
    parser.add_argument("--fps", type=float, default=30, help="playback rate of .mp4 and .gif (default 30)")
    parser.add_argument("--fast", action="store_true", help="encode .mp4 sooner, with a little less detail")
    parser.add_argument(
        "--gain",
        type=_gain,
        default=1.0,
        help="the rate that shows as white (default 1), or auto; less is brighter",
    )
    parser.add_argument("--gamma", type=float, default=1.0, help="2.2 lifts the shadows (default 1)")
    parser.add_argument(
        "--white-balance", action="store_true", help="make a colour recording grey on average"
    )
    parser.add_argument("--motion", action="store_true", help="tint the moving pixels orange")
    parser.add_argument(
        "--camera", metavar="FILE", help="correct the pictures for this camera, from spikerecon calibrate"
    )
    _add_comparison_flags(parser)
    add_layout_flags(parser)


def _add_comparison_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("comparison")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--columns",
        type=int,
        metavar="N",
        help="methods in each row; default: all, but a grid for four or more in a .mp4 or .gif",
    )
    either.add_argument(
        "--wipe",
        type=float,
        metavar="SHARE",
        help="two methods in one picture: the first takes this share of the width, such as 0.5",
    )
    group.add_argument(
        "--crop", metavar="BOX", help="show only LEFT,TOP,WIDTH,HEIGHT, in the recording's pixels"
    )
    group.add_argument("--zoom", type=int, default=1, metavar="N", help="show each pixel as N by N")
    group.add_argument(
        "--heading",
        action="append",
        default=[],
        metavar="TEXT",
        help="the text over a picture; give one for each -m, in the same order",
    )


def run(args: argparse.Namespace) -> None:
    from ...datasets.simulation.camera import Camera
    from ...media.look import Look
    from ...media.montage import Arrangement, Box
    from ...media.panels import choose_panels
    from ...media.piped import render_piped
    from ...media.rendering import Rendering
    from ...media.selection import Selection
    from ...media.writers import CLIP, Output

    output = Output(args.output, args.fps, args.fast)
    camera = None if args.camera is None else Camera.load(args.camera)
    look = Look(args.gain, args.gamma, args.motion, args.white_balance, camera)
    selection = Selection(args.frames, args.step)
    panels = choose_panels(args.method or ["ssr"], args.option)
    arrangement = Arrangement(
        columns=args.columns,
        crop=None if args.crop is None else Box.parse(args.crop),
        zoom=args.zoom,
        wipe=args.wipe,
        headings=tuple(args.heading),
    )
    rendering = Rendering(panels, selection, look, args.duration, args.contact_sheet, arrangement)
    rendering.check(output)
    if output.form == CLIP and (args.method or args.option or look != Look() or arrangement != Arrangement()):
        warn(f"{args.output} holds spikes, so the method and the flags for pictures do not apply")
    if args.file != "-":
        _render_files(args, rendering, output)
    elif _NAME in args.output:
        raise SpikeReconError(f"standard input has no name; give -o without {_NAME}")
    else:
        _report(render_piped(rendering, read_options(args), output), args.output)


def _render_files(args: argparse.Namespace, rendering: "Rendering", pattern: "Output") -> None:
    from ...media.folders import named_recordings
    from ...media.rendering import require_other_than

    recordings, options, failed = named_recordings(args.file), read_options(args), []
    several = len(recordings) > 1
    if several and _NAME not in args.output:
        raise SpikeReconError(
            f"{args.file} holds {len(recordings)} recordings; name one, "
            f'or write them all with -o "out/{_NAME}{pattern.path.suffix or "/"}"'
        )
    for panel in rendering.panels if several else ():
        panel.method.prepare()  # missing weights are said once, and are no fault of a recording
    for name, path in recordings.items():
        try:
            output = pattern.named(args.output.replace(_NAME, name))
            require_other_than(output, recordings.values())
            _report(rendering.render(path, options, output), args.output.replace(_NAME, name))
        except BrokenPipeError:
            raise
        except (SpikeReconError, OSError, MemoryError) as error:
            if not several:
                raise
            tell(f"skipped {name}: {describe(error)}")
            failed.append(name)
    if failed:
        raise SpikeReconError(f"{len(failed)} of {len(recordings)} recordings failed: {', '.join(failed)}")


def _report(count: int, name: str) -> None:
    print(f"wrote {count:,} {'frame' if count == 1 else 'frames'} to {name}", flush=True)
