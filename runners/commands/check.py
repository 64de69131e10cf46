"""Run the conformance suite on a method: small and awkward streams, checked for consistency."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", help="a method's name, or the YAML file of your own")


def run(args: Namespace) -> None:
    from ... import catalogue
    from ...methods.api import build_method
    from ...methods.conformance import check_method

    path = Path(args.method)
    catalogue.allow_local_modules()
    is_file = path.suffix.lower() in (".yaml", ".yml")
    check_method(build_method(path.stem, catalogue.read_entry(path)) if is_file else args.method)
    print(f"{args.method} passes")
