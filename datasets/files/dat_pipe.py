"""Read packed frames from a pipe as they arrive."""

import io
from collections.abc import Iterator

import numpy as np

from ...common.errors import SpikeReconError
from ..mosaic import mosaic_hint
from ..stream import InMemory, SpikeStream
from .dat import cut_short
from .dat_inference import candidates, infer_layout
from .dat_measurement import LONG_SAMPLE_BYTES, SAMPLE_BYTES, Sample, paused_frame_bits
from .options import ReadOptions
from .recording import Findings
from .sniff import HEAD_BYTES, container_kind, refuse_impostor

_READ_BYTES = 1 << 20


class DatPipe:
    """The layout is inferred from the first bytes, as for a file. Iterate once, for the frames in pieces."""

    def __init__(self, name: str, pipe: io.BufferedIOBase, options: ReadOptions) -> None:
        self._name, self._pipe = name, pipe
        skip = options.offset or 0
        while skip and (skipped := len(pipe.read(min(skip, _READ_BYTES)))):
            skip -= skipped
        listed = candidates(options)
        wanted = max([SAMPLE_BYTES] + [layout.frame_bytes for layout in listed])
        self._waiting = bytearray(pipe.read(wanted))
        head = bytes(self._waiting[:HEAD_BYTES])
        refuse_impostor(name, head)
        if container_kind(head):
            raise SpikeReconError(f"{name} is an array file or an archive, not packed spikes; give its path")
        may_read_on = len(self._waiting) == wanted and not (options.height and options.width)
        if may_read_on and not paused_frame_bits(Sample(self._read, wanted), listed, complete=False):
            wanted += LONG_SAMPLE_BYTES
            self._waiting += pipe.read(LONG_SAMPLE_BYTES)
        findings, size = Findings(), len(self._waiting)
        self.layout, start = infer_layout(name, self._read, size, options, findings, complete=size < wanted)
        del self._waiting[:start]
        self._bayer = options.bayer
        if hint := mosaic_hint(self._decoded(size, 0)):
            findings.warnings.append(hint)
        findings.warn(name)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return np.frombuffer(bytes(self._waiting[start:stop]), np.uint8)

    def _decoded(self, size: int, skip: int) -> SpikeStream:
        packed = self.layout.decode(self._read(0, size), skip)
        return SpikeStream(InMemory(packed, self.layout.width)).with_bayer(self._bayer)

    def __iter__(self) -> Iterator[SpikeStream]:
        waiting, length, skip = self._waiting, 0, 0
        while True:
            if frames := (8 * len(waiting) - skip) // self.layout.frame_bits:
                piece = self._decoded(len(waiting), skip)
                used, skip = divmod(skip + frames * self.layout.frame_bits, 8)
                del waiting[:used]
                length += frames
                yield piece
            if not (arrived := self._pipe.read(_READ_BYTES)):
                break
            waiting += arrived
        if leftover := len(waiting) - (skip > 0):
            Findings(warnings=[cut_short(length, leftover)]).warn(self._name)
