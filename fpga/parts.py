"""The parts of a design: how many of each, what memory they hold, and what their logic grows with."""

from dataclasses import dataclass

from . import state
from .design import WINDOWS, Design, bits_for
from .memory import Store
from .timing import DIVIDER_CLOCKS, LEVEL_CLOCKS


@dataclass(frozen=True)
class Part:
    name: str
    count: int
    #: "stated" if the paper gives the count, else "inferred".
    count_basis: str
    #: The sizes that one part's logic grows with. Synthesis puts a price on each, and on a constant.
    sizes: dict[str, float]
    stores: tuple[Store, ...] = ()
    #: The same for the part's memory.
    memory_basis: str = ""
    #: Set if the logic differs from method to method.
    method: str = ""
    #: Registers that hold the same in every copy, so that synthesis keeps one set.
    shared_flip_flops: int = 0


def parts(design: Design, method: str) -> list[Part]:
    if method in WINDOWS:
        return _window_parts(design, method)
    if not design.has_records(method):
        return _causal_parts(design, method)
    return [
        _input_buffer(design),
        *_readers(design),
        _stability_modules(design, method),
        _writers(design),
        _decoders(design),
        _control(design),
    ]


def _input_buffer(design: Design) -> Part:
    store = state.frame_store(design)
    sizes: dict[str, float] = {
        "write enables": design.batch * store.per_row,
        "selected bits": design.batch * store.selected_bits,
    }
    return Part("input buffer", 1, "stated", sizes, (store,) * design.batch, "stated")


def _readers(design: Design) -> list[Part]:
    """The last may be short of modules, and then selects among a word's trains."""

    def some(count: int, modules: int) -> Part:
        selected = design.batch * (design.bus - modules)
        return Part("reader", count, "stated", {"modules": modules, "selected bits": selected})

    last = design.modules % design.bus or design.bus
    return [some(design.readers - 1, design.bus), some(1, last)]


def _stability_modules(design: Design, method: str) -> Part:
    store = state.segment_store(design, method)
    sizes: dict[str, float] = {"train bits": design.batch, "selected bits": store.selected_bits}
    return Part("stability module", design.modules, "stated", sizes, (store,), "inferred", method)


def _writers(design: Design) -> Part:
    records, pointers = state.record_store(design), state.pointer_store(design)
    address = bits_for(design.channel_pixels)
    sizes: dict[str, float] = {
        "source bits": (design.sources - 1) * (records.width + address),
        "selected bits": records.selected_bits + 2 * pointers.selected_bits,
        "address adder bits": (design.record_depth.bit_count() - 1) * address,
    }
    return Part("writer channel", design.channels, "stated", sizes, (records, pointers, pointers), "inferred")


def _decoders(design: Design) -> Part:
    store = state.playback_store(design)
    sizes: dict[str, float] = {"selected bits": store.selected_bits}
    return Part("decoder channel", design.channels, "inferred", sizes, (store,), "inferred")


def _control(design: Design) -> Part:
    sizes: dict[str, float] = {
        "compared bits": design.modules * bits_for(2 * design.max_duration + 1),
        "request bits": (design.readers - 1) * bits_for(design.words),
    }
    return Part("control", 1, "inferred", sizes)


def _window_parts(design: Design, method: str) -> list[Part]:
    store = state.window_store(design, method)
    if design.ends:
        divisors = (DIVIDER_CLOCKS - 1) * state.window_fields(method)["count"]
        lanes = _lanes("window lane", design, method, store, DIVIDER_CLOCKS + divisors)
    else:
        lanes = _lanes("window lane without divider", design, method, store, LEVEL_CLOCKS)
    return [lanes, _lane_control("window control", design)]


def _causal_parts(design: Design, method: str) -> list[Part]:
    lanes = _lanes("causal lane", design, method, state.causal_store(design), LEVEL_CLOCKS)
    return [lanes, _lane_control("causal control", design)]


def _lanes(name: str, design: Design, method: str, store: Store, shared_flip_flops: int) -> Part:
    sizes: dict[str, float] = {"selected bits": store.selected_bits}
    return Part(name, design.bus, "inferred", sizes, (store,), "inferred", method, shared_flip_flops)


def _lane_control(name: str, design: Design) -> Part:
    return Part(name, 1, "inferred", {"address bits": bits_for(design.words)})
