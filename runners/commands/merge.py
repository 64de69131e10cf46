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
    from ...evaluation.reporting import given_options

    results = read_parts(args.folder)
    table, figure = given_options(results.run["config"])
    results.save(args.folder, table=table, figure=figure)
    for warning in results.warnings:
        tell(f"warning: {warning}")
    results.require_scores()
    print(f"{results._as_text(**table)}\nResults are in {args.folder}; open report.html.")
