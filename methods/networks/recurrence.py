"""Step a network through the windows that lead up to a picture, handing its state from each to the next."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from torch import Tensor, nn

from .state import wrapped_by

#: The keyword arguments by which a network takes its state. It is empty in the first step.
State = dict[str, Any]
#: From a window and a state, to a result and the next state.
Step = Callable[[Tensor, State], tuple[Any, State]]

_STATE_NAME = re.compile(r".*(state|hidden|mem|prev|carry|potential).*|[hcv][x\d]?")


def last_result(step: Step, spikes: Tensor, window: int, stride: int) -> Any:
    """That of the last of the windows, `stride` frames apart, in (N, frames, H, W) spikes."""
    result = None
    state: State = {}
    for start in range(0, spikes.shape[1] - window + 1, stride):
        # A copy, since the windows overlap and a network may change its input in place.
        result, state = step(spikes[:, start : start + window].clone(), state)
    return result


def state_arguments(module: nn.Module, is_recurrent: bool) -> list[str]:
    """The arguments of `forward`, after the spikes, that take a state.

    They are known by their names. In a module that is known to be recurrent, any name will do.
    """
    while (inner := wrapped_by(module)) is not None:
        module = inner
    try:
        _, *others = inspect.signature(module.forward).parameters.values()
    except ValueError:  # TorchScript has no signature
        return []
    names = [
        argument.name
        for argument in others
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        and (argument.default is None or argument.default is argument.empty)
    ]
    return [name for name in names if _STATE_NAME.fullmatch(name)] or (names if is_recurrent else [])


def split_state(result: Any, names: list[str], picture_index: int | None) -> tuple[list[Any], State]:
    """The parts of a module's result that are not its state, and the state under the arguments' names.

    In a mapping the state has those names, or is "state". In a tuple it comes last, apart from the picture.
    """
    if isinstance(result, Mapping):
        keys = {name: name for name in names if name in result}
        if names and not keys and "state" in result:
            keys = {names[0]: "state"}
        others = [value for key, value in result.items() if key not in keys.values()]
        return others, {name: result[key] for name, key in keys.items()}
    if not isinstance(result, tuple | list) or not result:
        return [result], {}
    places = [place for place in range(len(result)) if place != (picture_index or 0) % len(result)]
    places = places[max(0, len(places) - len(names)) :]
    others = [value for place, value in enumerate(result) if place not in places]
    return others, {name: result[place] for name, place in zip(names, places, strict=False)}
