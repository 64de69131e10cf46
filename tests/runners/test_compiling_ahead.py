import subprocess

import pytest

from spikerecon.common.compiled import before_compiling
from spikerecon.runners.compiling_ahead import compiling_ahead


@pytest.fixture
def started(monkeypatch):
    processes, popen = [], subprocess.Popen

    def recorded(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    monkeypatch.setenv("SPIKERECON_THREADS", "2")
    return processes


def miss_the_cache():
    for callback in before_compiling:
        callback()


def test_one_process_fills_the_cache_for_the_later_methods(started, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with compiling_ahead(["lite", "ssr", "realtime"]):
        assert not started
        miss_the_cache()
        miss_the_cache()
        (process,) = started
        assert process.wait(400) == 0
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbc")} == {"rows"}


def test_the_process_ends_with_the_run(started, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.raises(KeyboardInterrupt), compiling_ahead(["ssr", "lite"]):
        miss_the_cache()
        raise KeyboardInterrupt
    assert started[0].returncode is not None
    assert not before_compiling


@pytest.mark.parametrize(("names", "threads"), [(["lite", "ssr"], "2"), (["ssr", "lite"], "1")])
def test_nothing_is_started_without_work_or_a_core_for_it(started, monkeypatch, names, threads):
    monkeypatch.setenv("SPIKERECON_THREADS", threads)
    with compiling_ahead(names):
        miss_the_cache()
    assert not started
