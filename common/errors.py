"""Errors and warnings that a user can cause, and the checks that many modules share."""

import math
import warnings
from collections.abc import Iterable
from numbers import Integral, Real


class SpikeReconError(Exception):
    """Bad input. The message is one line that names the subject, the cause and the cure."""


class UnavailableError(SpikeReconError):
    """A method or metric lacks a package or a file. The message says how to get it."""


class SpikeReconWarning(UserWarning):
    """The work goes on, but the result may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, SpikeReconWarning, stacklevel=3)


def install_hint(extra: str) -> str:
    """A command that adds an extra. It names the extra's packages, since spikerecon is not on PyPI."""
    from importlib.metadata import requires

    wanted = [line.partition(";") for line in requires("spikerecon") or ()]
    names = [f'"{name.strip()}"' for name, _, marker in wanted if f'extra == "{extra}"' in marker]
    return f"python -m pip install {' '.join(names)}"


def describe(error: BaseException) -> str:
    """Any exception as one line. Foreign ones keep their type, which often is the explanation."""
    text = " ".join(str(error).split())
    return text if isinstance(error, SpikeReconError) else f"{type(error).__name__}: {text}"


def require_choice(subject: str, value: object, choices: Iterable[str]) -> None:
    valid = list(choices)
    if value not in valid:
        raise SpikeReconError(f"unknown {subject} {value!r}; choose from {', '.join(valid)}")


def require_flag(subject: str, value: object) -> None:
    if not isinstance(value, bool):
        raise SpikeReconError(f"{subject} must be true or false, not {value!r}")


def require_integer(subject: str, value: object, least: int = 1, most: int | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or int(value) < least or (most is not None and int(value) > most):  # type: ignore[call-overload]
        bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise SpikeReconError(f"{subject} must be a whole number {bounds}, not {value!r}")


def require_positive(subject: str, value: object, *, or_zero: bool = False) -> None:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or number < 0 or (number == 0 and not or_zero):
        bound = "zero or more" if or_zero else "above zero"
        raise SpikeReconError(f"{subject} must be a number {bound}, not {value!r}")
