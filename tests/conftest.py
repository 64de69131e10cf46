import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import spikerecon as sr

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _isolated_session(tmp_path_factory):
    """No test downloads anything, or touches the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPIKERECON_OFFLINE", "1")
        patch.setenv("SPIKERECON_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SPIKERECON_MODELS", str(SHARED / "models"))
        yield


@pytest.fixture(autouse=True)
def _own_store(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SPIKERECON_STORE", str(tmp_path_factory.mktemp("store")))


@pytest.fixture(scope="session")
def shared():
    """Other people's recordings, golden vectors and parameter files, which cannot be shipped."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def car_file(shared):
    return shared / "data/pku/Class_A/car-100kmh-excerpt.dat"


@pytest.fixture(scope="session")
def car(car_file):
    return sr.load(car_file)


@pytest.fixture
def command(tmp_path):
    """Run `spikerecon ...` in a process of its own, in `tmp_path`. `fails=True` demands a one-line error."""

    def run(*arguments, fails=False, env=None, **options):
        done = subprocess.run(
            [sys.executable, "-m", "spikerecon", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            capture_output=True,
            encoding="utf-8",
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode != 0) == fails, done.stderr
        if fails:
            assert done.stderr.splitlines()[-1].startswith("error: "), done.stderr
        return done

    return run


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SPIKERECON_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("SPIKERECON_NO_SKIPS is set, and tests were skipped")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
