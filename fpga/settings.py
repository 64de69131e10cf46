"""From the `fpga` runner's configuration to a design, a device and methods."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import yaml

from ..common.catalogue import CONF
from ..common.errors import SpikeReconError, require_choice
from .design import TITLES, Design, Device
from .model import fewest_modules
from .timing import stage_fps

CURES = {
    "input bus": "raise bus= or clock_mhz=",
    "decoders": "raise decoders=, decoder_pixels= or clock_mhz=",
    "writers": "raise bus=, decoder_pixels= or clock_mhz=",
    "readers": "raise batch= or clock_mhz=",
    "stability modules": "raise modules=, batch= or clock_mhz=",
}


class Settings(NamedTuple):
    design: Design
    device: Device
    methods: list[str]


def read_settings(config: Mapping[Any, Any] | None) -> Settings:
    """What `config` leaves out is as in the paper."""
    config = config or {}
    chosen = config.get("methods") or "all"
    names = list(chosen) if isinstance(chosen, list) else [chosen]
    for name in names:
        require_choice("FPGA method", name, [*TITLES, "all"])
    methods = [method for method in TITLES if method in names or "all" in names]

    sizes = {field.name: config[field.name] for field in fields(Design) if field.name in config}
    sizes["causal"] = (config.get("method") or {}).get("causal") or sizes.get("causal", False)
    if sizes.get("modules") == "fewest":
        design = _with_fewest_modules(Design(**{**sizes, "modules": 1}), methods)
    else:
        design = Design(**sizes)
    return Settings(design, _device(config.get("device")), methods)


def _device(given: Mapping[str, Any] | None) -> Device:
    paper = CONF / "device" / "xcvu9p.yaml"
    values = given or yaml.safe_load(paper.read_text(encoding="utf-8"))
    return Device(str(values["name"]), values["luts"], values["brams"], values["urams"])


def _with_fewest_modules(design: Design, methods: list[str]) -> Design:
    counts = [1]
    for method in filter(design.has_records, methods):
        count = fewest_modules(design, method)
        if count is None:
            rates = stage_fps(replace(design, modules=design.bus), method)
            others = [stage for stage in rates if stage != "stability modules"]
            stage = min(others, key=rates.__getitem__)
            cause = "the modules' own overhead is too large; raise batch= or clock_mhz="
            if rates[stage] < design.frame_rate:
                cause = f"the limit is the {stage}, at {rates[stage]:,.0f}; {CURES[stage]}"
            raise SpikeReconError(
                f"no number of modules takes {TITLES[method]} to {design.frame_rate:,g} frames/s: {cause}"
            )
        counts.append(count)
    return replace(design, modules=max(counts))
