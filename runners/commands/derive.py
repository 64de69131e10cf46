"""Write what a coarser camera would have recorded, with its truths, so that any program can be scored."""

import argparse
from pathlib import Path

from ...common.console import tell
from ...common.errors import SpikeReconError, describe
from .layout_flags import add_layout_flags, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, help="a recording, or a folder of recordings")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="truths go in its gt/"
    )
    parser.add_argument(
        "--binning", type=int, default=2, help="pixels each way in a derived pixel (default 2)"
    )
    parser.add_argument("--step", type=int, default=3, help="frames in a derived frame (default 3)")
    parser.add_argument("--seed", type=int, default=0, help="fixes the derived pixels' starting charges")
    parser.add_argument("--gain", type=float, help="the rate of a white pixel; by default each scene's own")
    parser.add_argument("--split", action="store_true", help="spikes and truth from different pixels")
    add_layout_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ...datasets.derived.scenes import Derivation
    from ...datasets.lookup import list_scenes, open_dataset
    from ...media.deriving import write_derived

    derivation = Derivation(args.binning, args.step, args.seed, args.gain, args.split)
    if args.output.resolve().is_relative_to(args.path.resolve()):
        raise SpikeReconError(
            f"{args.output} lies among the real recordings; choose a folder outside {args.path}"
        )
    scenes, failed = list_scenes(open_dataset(args.path, **read_options(args).given())), []
    for real in scenes:
        try:
            scene = write_derived(real, derivation, args.output)
        except SpikeReconError as error:
            if len(scenes) == 1:
                raise
            tell(f"skipped {real.name}: {describe(error)}")
            failed.append(real.name)
            continue
        if scene.truth_limits and scene.truth_limits.warning:
            tell(f"warning: {scene.name}: {scene.truth_limits.warning}")
        length = len(scene.truths)
        print(f"{scene.name}: {length:,} derived frames; {length // 2} is scored, at gain {scene.gain:g}")
    if failed:
        raise SpikeReconError(f"{len(failed)} of {len(scenes)} recordings failed: {', '.join(failed)}")
    print(f"score them with: spikerecon eval dataset=folder \"dataset.root='{args.output.as_posix()}'\"")
