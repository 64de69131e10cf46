"""Why a cell is empty: the column `cause`, which programs read. The column `note` is for people."""

from enum import StrEnum
from typing import NamedTuple


class Cause(StrEnum):
    NO_METHOD = "method unavailable"
    NO_METRIC = "metric unavailable"
    UNREADABLE = "scene unreadable"
    OUT_OF_RANGE = "frame out of range"
    FAILED = "method failed"
    NO_PICTURE = "no picture"
    NO_TRUTH = "no truth"
    DISPLAY = "display form"
    UNDEFINED = "score undefined"


class Missing(NamedTuple):
    """What stands in for a picture, a truth or a score that could not be had."""

    note: str
    cause: Cause
