"""Write tables, figures and an HTML report from saved runs. Nothing is reconstructed or scored."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _box(text: str) -> object:
    words = {"auto": "auto", "none": False}
    return words.get(text, [int(part) if part.isdecimal() else part for part in _names(text)])


def _assignment(text: str) -> tuple[str, str]:
    """At the first sign outside brackets, since a row may be called `Net (width=8)`."""
    if not (parts := re.fullmatch(r"(.+?(?:\(.*?\))?)=(?![^(]*\))(.+)", text)):
        raise ArgumentTypeError(f"it takes OLD=NEW, not {text!r}")
    return parts[1], parts[2]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="+", type=Path, metavar="FOLDER", help="from eval; one from timing adds frames/s"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="a folder")
    parser.add_argument("--methods", type=_names, metavar="A,B", help="only these, in this order")
    parser.add_argument("--metrics", type=_names, metavar="A,B", help="only these, in this order")
    parser.add_argument("--scenes", type=_names, metavar="A,B", help="average only these")
    parser.add_argument(
        "--rename", type=_assignment, action="append", default=[], metavar="OLD=NEW", help="a row"
    )
    parser.add_argument("--compare", nargs=2, metavar=("A", "B"), help="two methods, scene by scene")
    table = parser.add_argument_group("table")
    table.add_argument("--per-scene", action="store_true", help="a column for each scene")
    table.add_argument("--intervals", action="store_true", help="add 95%% intervals, or a few scenes' range")
    table.add_argument("--columns", type=_names, metavar="A,B", help="of parameters, multiply_adds and fps")
    table.add_argument("--caption")
    table.add_argument("--label", help="for \\ref")
    figure = parser.add_argument_group("figure")
    figure.add_argument("--pictured", type=_names, metavar="A,B", help="the scenes to show, or how many")
    figure.add_argument(
        "--crops",
        type=_box,
        action="append",
        metavar="BOX",
        help="LEFT,TOP,WIDTH,HEIGHT, auto or none; may be repeated",
    )
    figure.add_argument(
        "--heading",
        type=_assignment,
        action="append",
        default=[],
        metavar="OLD=NEW",
        help="for a method, a scene, spikes or truth",
    )
    figure.add_argument("--errors", action="store_true", help="add maps of the difference from the truth")


def run(args: Namespace) -> None:
    from ...common.console import tell
    from ...common.errors import SpikeReconError
    from ...common.folder_swap import replacing_files
    from ...evaluation.folders import require_no_run_file
    from ...evaluation.joining import read_results
    from ...evaluation.reporting import write_reports
    from ...reports.csv_files import write_csv
    from ...reports.style import save_figure

    timings = [folder for folder in args.folders if (folder / "timing.csv").is_file()]
    runs = [folder for folder in args.folders if folder not in timings or (folder / "scores.csv").is_file()]
    if not runs or len(timings) > 1:
        raise SpikeReconError("give at least one folder from eval, and at most one from timing")
    is_whole_run = [run.resolve() for run in runs] == [args.output.resolve()]
    if not is_whole_run or args.methods or args.metrics or args.scenes:
        require_no_run_file(args.output / "scores.csv", "give another -o for a report of other results")
    results = read_results(*runs).select(methods=args.methods, metrics=args.metrics, scenes=args.scenes)
    results = results.rename(dict(args.rename))
    table = {name: getattr(args, name) for name in ("per_scene", "intervals", "columns", "caption", "label")}
    table["timing"] = timings[0] if timings else None
    pictured, crops = args.pictured, args.crops
    if (
        pictured
        and len(pictured) == 1
        and pictured[0].isdecimal()
        and pictured[0] not in set(results.scores["scene"])
    ):
        pictured = int(pictured[0])
    crops = False if crops and False in crops else crops
    figure = {"scenes": pictured, "crops": crops, "headings": dict(args.heading), "errors": args.errors}
    # If this report has no figure, an earlier one's would pass for it.
    with replacing_files(args.output, lambda: ["grid.png", "grid.pdf"]) as staging:
        if args.compare:
            write_csv(staging / "compare.csv", results.compare(*args.compare))
            save_figure(results.plot_comparison(*args.compare), staging / "compare")
        sections = {"Comparison": [(staging / "compare.png", "Also in compare.pdf and compare.csv.")]}
        write_reports(staging, results, table, figure, sections if args.compare else None)
    for warning in results.warnings:
        tell(f"warning: {warning}")
    print(f"{results._as_text(**table)}\nThe tables and figures are in {args.output}; open report.html.")
