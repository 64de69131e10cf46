import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import spikerecon as sr

torch = pytest.importorskip("torch")

EXAMPLE = Path(__file__).parents[2] / "docs/example"
LOOPBACK = "127.0.0.1"


def test_the_example_trains_and_scores_in_two_processes(tmp_path, write_set, monkeypatch):
    write_set("train", "ab")
    write_set("val", "abc")
    interface = next(
        name
        for name, addresses in psutil.net_if_addrs().items()
        if LOOPBACK in [it.address for it in addresses]
    )
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    rendezvous = [f"--master-addr={LOOPBACK}", f"--master-port={port}", f"--local-addr={LOOPBACK}"]
    torchrun = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nnodes=1",
        "--nproc-per-node=2",
        *rendezvous,
    ]
    done = subprocess.run(
        [*torchrun, EXAMPLE / "distributed.py", "train", "val"],
        cwd=tmp_path,
        env={
            **os.environ,
            "GLOO_SOCKET_IFNAME": interface,
            "CUDA_VISIBLE_DEVICES": "",
            "SPIKERECON_THREADS": "1",
        },
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    first, second = map(float, re.findall(r"epoch \d: ([\d.]+) dB", done.stdout))
    assert second > first

    # The two shares together are the score of one process, which they are only if both had the same weights.
    monkeypatch.syspath_prepend(EXAMPLE)
    method = sr.TorchMethod(
        {"_target_": "tiny_net.TinyNet"}, scale=0.6, checkpoint=tmp_path / "distributed.pt"
    )
    scores = sr.evaluate(tmp_path / "val", [method], metrics=["psnr"]).scores
    assert scores["value"].mean() == pytest.approx(second, abs=0.002)
