"""List the parameter files and checkpoints that metrics and methods need, and download them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...common.downloads import ModelFile


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--download", action="store_true", help="fetch those that are missing")
    parser.add_argument(
        "--to",
        type=Path,
        metavar="FOLDER",
        help="also copy them all there, to be SPIKERECON_MODELS on a node without a network",
    )


def model_files() -> list[tuple[str, "ModelFile"]]:
    """Each file, with the title of the metric or method that needs it."""
    from ...common import catalogue
    from ...methods.lookup import get_method
    from ...metrics import api

    methods = map(get_method, catalogue.entries("method"))
    return api.model_files() + [(it.title, it.published) for it in methods if hasattr(it, "published")]


def run(args: Namespace) -> None:
    from ...common.atomic import write_bytes
    from ...common.console import tell, wrapped
    from ...common.downloads import cache_folder
    from ...common.errors import SpikeReconError, install_hint
    from ...methods.networks.runtime import has_torch

    fetches, files, missing = args.download or args.to, model_files(), 0
    for title, file in files:
        try:
            path = file.locate() if fetches else file.find()
            state = f"present, in {path.parent}" if path else "missing"
        except SpikeReconError as error:
            path, state = None, "missing" if fetches else "not the published file"
            tell(f"warning: {error}")
        if path and args.to:
            write_bytes(args.to / file.name, path.read_bytes())
        missing += path is None
        print(
            f"{file.name}, for {title}: {state}\n  {file.url}\n{wrapped(f'  Licence: {file.licence}', '  ')}"
        )
    print(f"\n{len(files) - missing} of {len(files)} are present.")
    if missing and not fetches:
        places = f"{cache_folder() / 'models'}, or in the folder that SPIKERECON_MODELS names"
        print(wrapped(f"spikerecon models --download fetches the rest. Or put them in {places}."))
    if not has_torch():
        print(f"The networks also need torch: {install_hint('nn')}")
    if missing and fetches:
        raise SpikeReconError(f"{missing} of the files could not be downloaded; the warnings say why")
