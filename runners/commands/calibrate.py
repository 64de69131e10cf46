"""Measure a camera's fixed pattern and noise, from any of these inputs."""

import argparse
from pathlib import Path

from .layout_flags import add_layout_flags, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dark", metavar="FILE", help="a recording with the lens covered")
    parser.add_argument("--flat", metavar="FILE", help="a recording of steady, even light")
    parser.add_argument("--still", metavar="FILE", help="a recording in which little moves, for shot noise")
    parser.add_argument("--scenes", metavar="FOLDER", help="at least 8 recordings of different views")
    parser.add_argument("--maps", metavar="FILE", help="RSIR's calibration, a .npz file with D_light and Nd")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("camera.npz"),
        help="the camera's file (default camera.npz); its maps are drawn beside it",
    )
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ...datasets.calibration.api import calibrate
    from ...datasets.simulation.camera_file import require_writable
    from ...reports.camera_maps import draw_maps

    output = args.output.expanduser()
    require_writable(output)
    sources = {name: getattr(args, name) for name in ("dark", "flat", "still", "scenes", "maps")}
    camera = calibrate(**sources, **read_options(args).given())
    camera.save(output)
    if camera.shape is None:
        print(f"wrote {output}, which has no maps: it can simulate, and has nothing to correct")
        return
    draw_maps(camera, figure := output.with_name(f"{output.stem}_maps.png"))
    print(f"wrote {output}, and drew its maps in {figure}; correct a recording with --camera {output}")
