"""Write tables, figures and an HTML report from saved runs. Nothing is reconstructed or scored."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _box(text: str) -> object:
    words = {"auto": "auto", "none": False}
    return words.get(text, [int(it) if it.isdecimal() else it for it in _names(text)])


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="+", type=Path, metavar="FOLDER", help="from eval; one from timing adds frames/s"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="a folder")
    parser.add_argument("--methods", type=_names, metavar="A,B", help="only these, in this order")
    parser.add_argument("--metrics", type=_names, metavar="A,B", help="only these, in this order")
    parser.add_argument("--scenes", type=_names, metavar="A,B", help="average only these")
    table = parser.add_argument_group("table")
    table.add_argument("--per-scene", action="store_true", help="a column for each scene")
    table.add_argument("--intervals", action="store_true", help="add 95%% intervals, or a few scenes' range")
    table.add_argument("--columns", type=_names, metavar="A,B", help="of parameters, multiply_adds and fps")
    table.add_argument("--caption")
    table.add_argument("--label", help="for \\ref")
    figure = parser.add_argument_group("figure")
    figure.add_argument("--pictured", type=_names, metavar="A,B", help="the scenes to show")
    figure.add_argument("--crops", type=_box, metavar="BOX", help="LEFT,TOP,WIDTH,HEIGHT, auto or none")
    figure.add_argument("--errors", action="store_true", help="add maps of the difference from the truth")


def run(args: Namespace) -> None:
    from ...common.console import tell
    from ...common.errors import SpikeReconError
    from ...common.folder_swap import replacing_files
    from ...evaluation.folders import require_no_run_file
    from ...evaluation.joining import read_results
    from ...evaluation.reporting import write_reports
    from ...reports.frontier import draw_frontier
    from ...reports.speeds import read_timings

    timings = [folder for folder in args.folders if (folder / "timing.csv").is_file()]
    runs = [folder for folder in args.folders if folder not in timings or (folder / "scores.csv").is_file()]
    if not runs or len(timings) > 1:
        raise SpikeReconError("give at least one folder from eval, and at most one from timing")
    is_whole_run = [run.resolve() for run in runs] == [args.output.resolve()]
    if not is_whole_run or args.methods or args.metrics or args.scenes:
        require_no_run_file(args.output / "scores.csv", "give another -o for a report of other results")
    results = read_results(*runs).select(methods=args.methods, metrics=args.metrics, scenes=args.scenes)
    table = {name: getattr(args, name) for name in ("per_scene", "intervals", "columns", "caption", "label")}
    table["timing"] = timings[0] if timings else None
    figure = {"scenes": args.pictured, "crops": args.crops, "errors": args.errors}
    # If this report has no figure, an earlier one's would pass for it.
    with replacing_files(args.output, lambda: ["grid.png", "grid.pdf"]) as staging:
        write_reports(staging, results, table, figure)
        if timings:
            draw_frontier(staging / "speed_quality", results.summary, read_timings(timings[0]))
    for warning in results.warnings:
        tell(f"warning: {warning}")
    print(f"{results._as_text(**table)}\nThe tables and figures are in {args.output}; open report.html.")
