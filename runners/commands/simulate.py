"""Film a video or a folder of images with a simulated spike camera, keeping the ground truth."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, help="a video, a folder of images, or one image")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        help="a .dat file, or a folder for it; truths go in gt/ beside it",
    )
    parser.add_argument(
        "--frames-per-image",
        type=int,
        default=32,
        metavar="N",
        help="spike frames from one image to the next, which fade into each other (default 32)",
    )
    parser.add_argument(
        "--truth-every", type=int, default=1, metavar="N", help="keep every Nth image as ground truth"
    )
    parser.add_argument("--height", type=int, help="scale to this height; default: the source's")
    parser.add_argument(
        "--width", type=int, help="scale to this width; with both, the middle is cropped to fit"
    )
    parser.add_argument(
        "--upscale",
        type=int,
        default=1,
        metavar="N",
        help="keep truths 2, 3, 4 or 8 times the spikes' size, which --height and --width then give",
    )
    camera = parser.add_argument_group("camera")
    camera.add_argument("--gain", type=float, default=0.6, help="spikes per frame at white (default 0.6)")
    camera.add_argument(
        "--electrons", type=float, help="electrons per spike, for shot noise; default: no noise"
    )
    camera.add_argument("--dark-current", type=float, default=0.0, help="spikes per frame without light")
    camera.add_argument(
        "--fixed-pattern", type=float, default=0.0, help="relative spread of pixel sensitivity"
    )
    camera.add_argument(
        "--bayer",
        type=str.lower,
        metavar="PATTERN",
        help="film in colour, through a filter of rggb, bggr, grbg or gbrg; default: grey",
    )
    camera.add_argument("--seed", type=int, default=0, help="fixes the starting charges and all noise")


def run(args: argparse.Namespace) -> None:
    from ...datasets.simulation.camera import Camera
    from ...media.filming import Shoot

    camera = Camera(
        gain=args.gain,
        electrons=args.electrons,
        dark_current=args.dark_current,
        fixed_pattern=args.fixed_pattern,
        seed=args.seed,
        bayer=args.bayer,
    )
    path = args.output
    if path.is_dir() or not path.suffix:
        path = path / f"{args.source.resolve().stem}.dat"
    shoot = Shoot(
        args.source, camera, args.frames_per_image, args.truth_every, args.height, args.width, args.upscale
    )
    frames, truths = shoot.write(path)
    print(
        f"wrote {frames:,} simulated frames to {path}, and {truths:,} true pictures to {path.parent / 'gt'}"
    )
    print(f"score it with: spikerecon eval dataset=folder \"dataset.root='{path.parent.as_posix()}'\"")
