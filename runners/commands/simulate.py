"""Film a video or a folder of images with a simulated spike camera, keeping the ground truth."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import SpikeReconError, warn

if TYPE_CHECKING:
    from ...datasets.simulation.camera import Camera

    CameraFor = Callable[[int, int], Camera]

_REALISTIC = "realistic"
_CAMERA_FLAGS = ("gain", "electrons", "dark_current", "fixed_pattern", "seed", "pattern_seed", "bayer")
_FRAMES_PER_IMAGE, _CLIP_LENGTH = 32, 201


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
        metavar="N",
        help="spike frames from one image to the next, which fade into each other (default 32)",
    )
    parser.add_argument("--truth-every", type=int, metavar="N", help="keep every Nth image as ground truth")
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
    clips = parser.add_argument_group("a data set from photographs")
    clips.add_argument(
        "--clips", type=int, metavar="N", help="film N scenes of moving photographs into train/ and test/"
    )
    clips.add_argument("--length", type=int, help=f"frames in each clip (default {_CLIP_LENGTH})")
    camera = parser.add_argument_group("camera")
    camera.add_argument(
        "--camera",
        metavar="FILE",
        help=f"a file from spikerecon calibrate, or {_REALISTIC} for a real camera's statistics; "
        "the other flags override it",
    )
    camera.add_argument("--gain", type=float, help="spikes per frame at white (default 0.6)")
    camera.add_argument(
        "--electrons", type=float, help="electrons per spike, for shot noise; default: no noise"
    )
    camera.add_argument("--dark-current", type=float, help="spikes per frame without light")
    camera.add_argument("--fixed-pattern", type=float, help="relative spread of pixel sensitivity")
    camera.add_argument(
        "--bayer",
        type=str.lower,
        metavar="PATTERN",
        help="film in colour, through a filter of rggb, bggr, grbg or gbrg; default: grey",
    )
    camera.add_argument("--seed", type=int, help="fixes the starting charges, the noise and the clips")
    camera.add_argument("--pattern-seed", type=int, help="fixes the random fixed pattern, whatever --seed is")


def run(args: argparse.Namespace) -> None:
    from ...datasets.simulation.camera import Camera, require_fit

    given = {name: value for name in _CAMERA_FLAGS if (value := getattr(args, name)) is not None}
    if "fixed_pattern" in given:
        given["sensitivity"] = None
    camera = replace(Camera() if args.camera in (None, _REALISTIC) else Camera.load(args.camera), **given)
    if camera.gain > 1:
        warn("at a gain above 1, bright pixels saturate")
    if camera.shape and args.height is None and args.width is None:
        args.height, args.width = camera.shape

    def camera_for(height: int, width: int) -> Camera:
        if args.camera == _REALISTIC:
            return Camera.realistic(height, width, **given)
        require_fit(camera, (height, width), "the spikes asked for")
        return camera

    if args.clips is None:
        _film_footage(args, camera_for, bool(camera.bayer))
    else:
        _film_photographs(args, camera_for)


def _film_footage(args: argparse.Namespace, camera_for: "CameraFor", in_colour: bool) -> None:
    from ...media.filming import Shoot

    if args.length is not None:
        raise SpikeReconError("--length is that of each of --clips; for footage give --frames-per-image")
    path = args.output
    if path.is_dir() or not path.suffix:
        path = path / f"{args.source.resolve().stem}.dat"
    shoot = Shoot(
        source=args.source,
        camera_for=camera_for,
        in_colour=in_colour,
        frames_per_image=_FRAMES_PER_IMAGE if args.frames_per_image is None else args.frames_per_image,
        truth_every=1 if args.truth_every is None else args.truth_every,
        height=args.height,
        width=args.width,
        upscale=args.upscale,
    )
    frames, truths = shoot.write(path)
    print(
        f"wrote {frames:,} simulated frames to {path}, and {truths:,} true pictures to {path.parent / 'gt'}"
    )
    _say_how_to_score(path.parent)


def _film_photographs(args: argparse.Namespace, camera_for: "CameraFor") -> None:
    from ...training.photo_set import PhotoSet

    if args.frames_per_image is not None or args.truth_every is not None:
        raise SpikeReconError(
            "--frames-per-image and --truth-every are for footage; with --clips give --length"
        )
    size = 250 if args.height is None else args.height, 400 if args.width is None else args.width
    length = _CLIP_LENGTH if args.length is None else args.length
    splits = PhotoSet(args.source, camera_for(*size), args.clips, length, size, args.upscale).write(
        args.output
    )
    for name, split in splits.items():
        print(f"{args.output / name}: {split.clips:,} simulated clips of {len(split.photographs):,} photos")
    _say_how_to_score(args.output / "test")


def _say_how_to_score(folder: Path) -> None:
    print(f"score it with: spikerecon eval dataset=folder \"dataset.root='{folder.as_posix()}'\"")
