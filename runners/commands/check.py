"""Run the conformance suite on a method: small and awkward streams, checked for consistency."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", help="a method's name, or your own as module.Class or a YAML file")


def run(args: Namespace) -> None:
    from ...methods.conformance import check_method

    check_method(args.method)
    print(f"{args.method} passes")
