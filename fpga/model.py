"""What a design costs on a device, and whether it keeps up with the camera."""

from dataclasses import dataclass, replace

from ..common.errors import require_choice
from . import synthesised
from .design import MOST_MODULES, TITLES, Design, Device
from .memory import BRAM_MB, URAM_MB
from .parts import parts
from .timing import delay_frames, stage_fps

_STAGES = {
    "input buffer": "input bus",
    "window lane": "input bus",
    "window lane without divider": "input bus",
    "causal lane": "input bus",
    "reader": "readers",
    "stability module": "stability modules",
    "writer channel": "writers",
    "decoder channel": "decoders",
}


@dataclass(frozen=True)
class Cost:
    """All of one kind of part. The bases are those of `Part`; logic always comes from synthesis."""

    part: str
    count: int
    count_basis: str
    urams: float
    brams: float
    memory_basis: str
    luts: int
    flip_flops: int

    @property
    def stage(self) -> str | None:
        """The part's key in `Estimate.stage_fps`."""
        return _STAGES.get(self.part)


@dataclass(frozen=True)
class Estimate:
    design: Design
    method: str
    costs: tuple[Cost, ...]
    stage_fps: dict[str, float]

    @property
    def urams(self) -> int:
        return round(sum(cost.urams for cost in self.costs))

    @property
    def brams(self) -> float:
        return sum(cost.brams for cost in self.costs)

    @property
    def uram_mb(self) -> float:
        return self.urams * URAM_MB

    @property
    def bram_mb(self) -> float:
        return self.brams * BRAM_MB

    @property
    def luts(self) -> int:
        return sum(cost.luts for cost in self.costs)

    @property
    def flip_flops(self) -> int:
        return sum(cost.flip_flops for cost in self.costs)

    @property
    def fps(self) -> float:
        return min(self.stage_fps.values())

    @property
    def limited_by(self) -> str:
        return " and ".join(stage for stage, fps in self.stage_fps.items() if fps == self.fps)

    @property
    def keeps_up(self) -> bool:
        return self.fps >= self.design.frame_rate

    @property
    def delay_ms(self) -> float | None:
        """None if the design falls ever further behind."""
        frames = delay_frames(self.design, self.method)
        return 1000 * frames / self.design.frame_rate if self.keeps_up else None

    def shortages(self, device: Device) -> list[str]:
        """Empty if the design fits."""
        needs = {
            "URAMs": (self.urams, device.urams),
            "BRAMs": (self.brams, device.brams),
            "LUTs": (self.luts, device.luts),
        }
        return [f"{need:,.10g} {name} of {has:,}" for name, (need, has) in needs.items() if need > has]


def estimate(design: Design, method: str) -> Estimate:
    require_choice("method", method, TITLES)
    every = parts(design, method)
    costs = []
    for name, first in {part.name: part for part in every}.items():
        same = [part for part in every if part.name == name]
        urams, brams = (
            sum(part.count * store.blocks for part in same for store in part.stores if store.kind == kind)
            for kind in ("uram", "bram")
        )
        count = sum(part.count for part in same)
        logic = (round(sum(map(cells, same))) for cells in (synthesised.luts, synthesised.flip_flops))
        costs.append(Cost(name, count, first.count_basis, urams, brams, first.memory_basis, *logic))
    return Estimate(design, method, tuple(costs), stage_fps(design, method))


def fewest_modules(design: Design, method: str) -> int | None:
    """None if no number keeps up, or if the method has no stability modules."""
    if not design.has_records(method):
        return None
    for modules in range(1, min(design.words * design.bus, MOST_MODULES) + 1):
        rates = stage_fps(replace(design, modules=modules), method)
        slow = {stage for stage, fps in rates.items() if fps < design.frame_rate}
        if not slow:
            return modules
        if slow - {"stability modules", "readers"}:  # more modules cannot help these
            break
    return None
