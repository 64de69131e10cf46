"""Join the parts of an evaluation that ran on several cores or machines into one set of tables."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, help="the output= folder of the multirun; the tables go there too"
    )


def run(args: Namespace) -> None:
    from ...common.console import tell
    from ...evaluation.joining import read_parts
    from ...reports.quality_table import console_text

    results = read_parts(args.folder)
    table, figure = (results.run["config"].get(name, {}) for name in ("table", "figure"))
    table, figure = (
        {key: it for key, it in options.items() if it is not None} for options in (table, figure)
    )
    results.save(args.folder, table=table, figure=figure)
    for warning in results.warnings:
        tell(f"warning: {warning}")
    results.require_scores()
    print(f"{console_text(results, **table)}\nResults are in {args.folder}; open report.html.")
