"""Score pictures made elsewhere. Colour is scored as luma, alpha is ignored, and 16 bits are scaled to 8."""

import argparse
import warnings
from pathlib import Path

from ...common.errors import SpikeReconError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "images", nargs="+", type=Path, metavar="IMAGE", help="a picture, or a folder to search for pictures"
    )
    parser.add_argument(
        "-r",
        "--reference",
        type=Path,
        help="a folder of true pictures, paired with the images by name; or one true picture for them all",
    )
    parser.add_argument(
        "-m",
        "--metric",
        action="append",
        help="brisque, niqe, pi, te, psnr, ssim, one of pyiqa's, or your own as module.name; "
        "repeat it or use commas "
        "(default: brisque,niqe,te, and psnr,ssim with a reference)",
    )
    parser.add_argument(
        "--backend", default="own", help="who computes BRISQUE and NIQE: own (default) or pyiqa"
    )
    parser.add_argument("--colour", action="store_true", help="PSNR and SSIM on the three channels, not luma")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.csv", help="also write one row per score")


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    from ...common.console import progress, tell
    from ...evaluation.folders import require_no_run_file
    from ...evaluation.picture_files import References, find_pictures
    from ...evaluation.picture_scores import metrics_for_files, score_picture, score_table
    from ...reports.csv_files import write_csv

    if args.output and (args.output.suffix.lower() != ".csv" or args.output.is_dir()):
        raise SpikeReconError(f"the output must be a .csv file, not {args.output}")
    if args.output:
        require_no_run_file(args.output, "choose another output")
    references = References(args.reference) if args.reference else None
    pictures = find_pictures(args.images, but_not_in=args.reference)
    names = [name.strip() for option in args.metric or () for name in option.split(",")]
    names = [name if "." in name else name.lower() for name in names]
    metrics = metrics_for_files(names, args.backend, references is not None)
    with warnings.catch_warnings(record=True) as problems:  # told afterwards, clear of the progress bar
        rows = [
            score_picture(picture, references, metrics, args.colour)
            for picture in progress(pictures, "scoring", unit="picture")
        ]
    for message in dict.fromkeys(str(problem.message) for problem in problems):
        tell(f"warning: {message}")
    if all(score.value is None for row in rows for score in row):
        raise SpikeReconError(f"nothing could be scored: {rows[0][0].note}")
    try:
        if args.output:
            write_csv(args.output, pd.DataFrame([score for row in rows for score in row]))
    finally:  # the scores are shown even if they cannot be saved, and saved even if nobody reads them
        print(score_table(metrics, rows).as_text())
