"""Read packed frames from a pipe as they arrive."""

import io
from collections.abc import Iterator

import numpy as np

from ...errors import SpikeReconError
from ..stream import InMemory, SpikeStream
from .dat import cut_short
from .dat_inference import SAMPLE_BYTES, candidates, infer_layout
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
        wanted = max(SAMPLE_BYTES, candidates(name, options)[0].frame_bytes)
        self._waiting = bytearray(pipe.read(wanted))
        start = np.array(self._waiting, np.uint8)
        head = bytes(self._waiting[:HEAD_BYTES])
        refuse_impostor(name, head)
        if container_kind(head):
            raise SpikeReconError(f"{name} is an array file or an archive, not packed spikes; give its path")
        findings = Findings()
        self.layout = infer_layout(
            name,
            lambda first, stop: start[first:stop],
            len(start),
            options,
            findings,
            complete=len(start) < wanted,
        )
        findings.warn(name)

    def __iter__(self) -> Iterator[SpikeStream]:
        waiting, step, length = self._waiting, self.layout.frame_bytes, 0
        while True:
            if whole := len(waiting) - len(waiting) % step:
                packed = self.layout.decode(np.frombuffer(bytes(waiting[:whole]), np.uint8))
                del waiting[:whole]
                length += len(packed)
                yield SpikeStream(InMemory(packed, self.layout.width))
            if not (arrived := self._pipe.read(_READ_BYTES)):
                break
            waiting += arrived
        if waiting:
            Findings(warnings=[cut_short(length, len(waiting))]).warn(self._name)
