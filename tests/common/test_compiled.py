"""The kernels on other processors, without a cache, and after a fork."""

import os
import platform
import subprocess
import sys

import pytest

from spikerecon.common.compiled import in_parallel

EXACT = """
import numpy as np, spikerecon as sr
from spikerecon.methods.lookup import get_method
from spikerecon.methods.base import to_pixels
random = np.random.default_rng(0)
light = random.random((3, 45)) * random.normal(1, 0.1, (150, 3, 45))
spikes = np.diff(np.floor(light.cumsum(0)), axis=0) > 0
stream = sr.SpikeStream.from_array(spikes)

def check(name):
    assert np.array_equal(sr.reconstruct(stream, name), to_pixels(get_method(name).reference(spikes))), name
"""


def python(source, **variables):
    done = subprocess.run(
        [sys.executable, "-c", source],
        env=os.environ | variables,
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "processor", ["generic", "haswell"] if platform.machine() in ("x86_64", "AMD64") else ["generic"]
)
def test_exact_and_vectorised_on_older_processors(processor, tmp_path):
    source = EXACT + (
        "for name in ('tfi', 'tfp32', 'fsr', 'ssr'): check(name)\n"
        "rates = sr.reconstruct(stream, 'realtime', dtype='float32')\n"
        "assert np.abs(rates - get_method('realtime').reference(spikes)).max() < 1e-5\n"
        "from spikerecon.methods.kernels.filling import fill\n"
        "for kernel in (fill, get_method('ssr').rule.cut): print(*kernel.inspect_asm().values())"
    )
    assembly = python(source, NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES="", NUMBA_CACHE_DIR=str(tmp_path))
    assert "zmm" not in assembly
    if processor == "haswell":
        assert "vdivps\t%ymm" in assembly and "vpsubb\t%ymm" in assembly
        assert "vmovnt" in assembly and "sfence" in assembly
    else:
        assert any(vector_division in assembly for vector_division in ("divps", "fdiv\tv", "fdiv.4s"))


def test_compiled_code_is_cached():
    source = EXACT + "check('fsr'); print(len(get_method('fsr').rule.cut.stats.cache_misses))"
    python(source)
    assert python(source).strip() == "0"


def test_a_first_picture_compiles_little_and_says_so_once(tmp_path):
    source = EXACT + (
        "import sys; sys.stderr = sys.stdout\n"
        "from spikerecon.methods.kernels.filling import fill\n"
        "sr.reconstruct(stream, 'ssr', frames=70)\n"
        "print(fill.signatures)"
    )
    first, second = (python(source, NUMBA_CACHE_DIR=str(tmp_path)).splitlines() for _ in range(2))
    assert first == ["Compiling for this processor; later runs will not have to wait.", "[]"]
    assert second == ["[]"]


def test_it_runs_where_no_cache_can_be_written():
    # Permissions do not hold for root, so the refusal is made where numba tries its folders.
    refuse = "import tempfile\ndef refuse(*_, **__): raise PermissionError\ntempfile.TemporaryFile = refuse\n"
    report = "check('tfp32')\nfrom spikerecon.methods.tfp import _slide\nprint(_slide.stats.cache_path)"
    assert python(refuse + EXACT + report).strip() == "None"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_forked_worker_after_its_parent():
    source = """
import multiprocessing, numpy as np, spikerecon as sr
stream = sr.SpikeStream.from_array(np.random.default_rng(0).random((50, 250, 400)) < 0.3)
def total(name): return int(sr.reconstruct(stream, name).sum())
expected = [total(name) for name in ("ssr", "tfp32")]
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(total, ("ssr", "tfp32")) == expected)
"""
    assert python(source, SPIKERECON_THREADS="2").strip() == "True"


def test_every_item_is_done_once_and_an_error_comes_out(monkeypatch):
    monkeypatch.setenv("SPIKERECON_THREADS", "3")
    done = []
    in_parallel(
        lambda outer: in_parallel(lambda inner: done.append(outer * 10 + inner), range(10)), range(10)
    )
    assert sorted(done) == list(range(100))
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda item: 1 / item, range(-50, 50))


def test_the_library_loads_nothing_heavy():
    source = (
        "import sys, spikerecon as sr\n"
        "[getattr(sr, name) for name in set(sr.__all__) - {'Results', 'evaluate', 'read_results'}]\n"
        "print(*sys.modules)\n"
        "[getattr(sr, name) for name in sr.__all__]\n"
        "print(*sys.modules)"
    )
    without_tables, with_tables = (set(line.split()) for line in python(source).splitlines())
    assert "pandas" not in without_tables
    assert not {"torch", "pyiqa", "amaranth", "hydra", "matplotlib"} & with_tables
    assert not {"scipy.ndimage", "scipy.special", "scipy.sparse"} & with_tables  # scipy loads them when used
