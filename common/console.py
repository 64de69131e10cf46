"""How every command talks to the terminal: one-line errors and warnings, and progress on stderr."""

import io
import os
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from .errors import SpikeReconError, describe

COLUMNS = 120

_bars: WeakSet[Any] = WeakSet()


def progress(items: Iterable[Any] | None, description: str, **options: Any) -> Any:
    """A tqdm bar that appears only for long work, and seldom redraws in a log file."""
    from tqdm import tqdm

    interval = 0.1 if sys.stderr.isatty() else 5
    bar = tqdm(items, description, delay=1, mininterval=interval, dynamic_ncols=True, **options)
    _bars.add(bar)
    return bar


def wrapped(text: str, indent: str = "  ") -> str:
    """Folded to the console's width. A path or an address stays whole, so that it can be copied."""
    return textwrap.fill(
        text, COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def tell(message: str) -> None:
    from tqdm import tqdm

    for bar in _bars:
        bar.delay = 0  # writing draws it, so closing must end its line
    tqdm.write(message, file=sys.stderr)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn a user's mistake into one line and exit status 1, and a termination into an orderly exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page may lack a name's characters
    on_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if on_main_thread else None
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            yield
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (SpikeReconError, OSError, MemoryError) as error:
        print(f"error: {describe(error)}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)
