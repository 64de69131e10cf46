"""The sizes of a design, which the model and the hardware description both read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..common.errors import SpikeReconError, require_choice, require_integer, require_positive

TITLES = {"tfi": "TFI", "tfp32": "TFP-32", "tfp64": "TFP-64", "fsr": "FSR", "ssr": "SSR"}
#: Methods that cut segments, with their order of stability.
ORDERS = {"tfi": 0, "fsr": 1, "ssr": 2}
#: The forms of TFP, with their window in frames.
WINDOWS = {"tfp32": 32, "tfp64": 64}

# A pixel's state is back in memory three clocks after it is read, so no frame may be shorter.
_FEWEST_WORDS = 3
MOST_MODULES = 1 << 14


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def bits_for(count: int) -> int:
    """The width of an index into `count` things."""
    return max(1, (count - 1).bit_length())


@dataclass(frozen=True)
class Device:
    name: str
    luts: int
    brams: int
    urams: int

    def __post_init__(self) -> None:
        require_integer("device.luts", self.luts)
        require_integer("device.brams", self.brams, least=0)
        require_integer("device.urams", self.urams, least=0)

    @property
    def flip_flops(self) -> int:
        """UltraScale+ has two beside each LUT."""
        return 2 * self.luts


class Share(NamedTuple):
    """One reader's work: its modules take each of its input words in `turns` turns."""

    words: range
    modules: int
    turns: int


@dataclass(frozen=True)
class Design:
    """The defaults are the paper's. `conf/fpga.yaml` describes each field."""

    height: int = 250
    width: int = 400
    frame_rate: float = 20_000
    clock_mhz: float = 150
    batch: int = 32
    bus: int = 16
    modules: int = 100
    decoders: int = 8
    decoder_pixels: int | None = None
    record_depth: int = 32
    max_duration: int = 255
    buffers: str = "uram"
    causal: bool = False
    ends: bool = True

    def __post_init__(self) -> None:
        require_integer("height", self.height, most=1 << 16)
        require_integer("width", self.width, most=1 << 16)
        require_positive("frame_rate", self.frame_rate)
        require_positive("clock_mhz", self.clock_mhz)
        if self.clock_mhz > 1000:
            raise SpikeReconError(
                f"clock_mhz is in MHz, and no FPGA runs at {self.clock_mhz}; use at most 1000"
            )
        require_integer("batch", self.batch, most=1024)
        require_integer("bus", self.bus, most=4096)
        if self.bus & (self.bus - 1):
            raise SpikeReconError(f"bus must be a power of two, not {self.bus}")
        require_integer("modules", self.modules, most=MOST_MODULES)
        if self.modules > self.words * self.bus:
            raise SpikeReconError(
                f"{self.modules} modules are more than the {self.pixels} pixels; lower modules="
            )
        require_integer("decoders", self.decoders)
        if self.decoder_pixels is not None:
            require_integer("decoder_pixels", self.decoder_pixels)
        if self.bus % self.channels:
            raise SpikeReconError(
                f"decoders x decoder_pixels is {self.channels} pixels a clock, which must divide "
                f"bus={self.bus}; change one of the three"
            )
        require_integer("record_depth", self.record_depth, least=2, most=1 << 16)
        # A record's duration has 8 bits. Below 4, FSR can exceed one record in two frames.
        require_integer("max_duration", self.max_duration, least=4, most=255)
        require_choice("buffers", self.buffers, ("uram", "bram"))
        for name in ("causal", "ends"):
            if not isinstance(getattr(self, name), bool):
                raise SpikeReconError(f"{name} must be true or false, not {getattr(self, name)!r}")

    def has_records(self, method: str) -> bool:
        """Whether the method runs on the paper's pipeline. The others have a lane for each bit of the bus."""
        return method in ORDERS and not (method == "tfi" and self.causal)

    def variant(self, method: str) -> str:
        """How the method's hardware departs from the default, if it does."""
        if method in WINDOWS:
            return "" if self.ends else "no end dividers"
        return "" if self.has_records(method) else "causal"

    def title(self, method: str) -> str:
        return f"{TITLES[method]} ({variant})" if (variant := self.variant(method)) else TITLES[method]

    def as_in_table3(self) -> "Design":
        """With the TFI and TFP of a camera that never stops, which the paper's Table III is about."""
        return replace(self, causal=True, ends=False)

    @property
    def pixels(self) -> int:
        return self.height * self.width

    @property
    def words(self) -> int:
        """Input words in a frame. Pixels run on across rows, and dark ones pad the end."""
        return max(_FEWEST_WORDS, ceil_div(self.pixels, self.bus))

    @property
    def channels(self) -> int:
        """Pixels out per clock. Pixel `p` uses channel `p % channels`: a record bank and its decoder."""
        return self.decoders * (self.decoder_pixels or max(1, self.bus // self.decoders))

    @property
    def channel_pixels(self) -> int:
        return self.words * self.bus // self.channels

    @property
    def readers(self) -> int:
        return ceil_div(self.modules, self.bus)

    @property
    def sources(self) -> int:
        """The inputs of a channel's writer: one from each reader for each of the channel's bits in a word."""
        return self.readers * self.bus // self.channels

    @property
    def turns(self) -> int:
        """The turns in which the last reader takes a word: more than one if it is short of modules."""
        return ceil_div(self.bus, self.modules % self.bus or self.bus)

    @property
    def rounds(self) -> int:
        """The pixels that the busiest module takes in each batch."""
        words_per_cycle = (self.readers - 1) * self.turns + 1
        cycles, rest = divmod(self.words, words_per_cycle)
        return cycles * self.turns + (ceil_div(rest, self.readers - 1) if rest else 0)

    @cached_property
    def shares(self) -> list[Share]:
        full = self.readers - 1
        shared = self.words - self.rounds // self.turns
        edges = [shared * reader // full for reader in range(full)]
        return [
            *(Share(range(*edge), self.bus, 1) for edge in zip(edges, [*edges[1:], shared], strict=False)),
            Share(range(shared, self.words), self.modules - full * self.bus, self.turns),
        ]
