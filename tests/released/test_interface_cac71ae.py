"""A program written against the release cac71ae keeps working. `interface.py` recorded that release."""

import json
import runpy
import subprocess
import sys
import time
from pathlib import Path
from pkgutil import resolve_name
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest

import spikerecon as sr
from spikerecon.common import catalogue

HERE = Path(__file__).parent
RECORD = json.loads((HERE / "cac71ae/interface.json").read_text(encoding="utf-8"))
#: Besides those of `conf`, the classes that `evaluate` named by their modules in `run.yaml`.
SAVED_TARGETS = [
    "runners.evaluation.finished_pictures.Pictures",
    "methods.networks.torch_method.TorchMethod",
    "metrics.brisque.BRISQUE",
    "metrics.niqe.NIQE",
    "metrics.pi.NRQM",
    "metrics.pi.PerceptualIndex",
    "metrics.psnr.PSNR",
    "metrics.pyiqa_backend.PyiqaBRISQUE",
    "metrics.pyiqa_backend.PyiqaNIQE",
    "metrics.pyiqa_backend.PyiqaNRQM",
    "metrics.pyiqa_backend.PyiqaPI",
    "metrics.pyiqa_bridge.ByName",
    "metrics.ssim.SSIM",
    "metrics.ssim.ShiftedSSIM",
    "metrics.te.TwoDimensionalEntropy",
]


@pytest.fixture(scope="module")
def interface():
    pytest.importorskip("torch", reason="needs [nn], for Clips")
    return runpy.run_path(str(HERE / "interface.py"))


def test_no_name_flag_setting_or_variable_is_gone(interface):
    now = interface["names"]()
    gone = {kind: set(names.split()) - set(now[kind]) for kind, names in RECORD["names"].items()}
    assert {kind: names for kind, names in gone.items() if names} == {}
    assert len(RECORD["names"]["__all__"].split()) == 22


def test_every_call_takes_the_same_arguments_and_needs_no_others(interface):
    for name, recorded in RECORD["calls"].items():
        function = resolve_name(name if name.startswith("spikerecon.") else f"spikerecon:{name}")
        then, now = (
            {kind: text.split() for kind, text in arguments.items()}
            for arguments in (recorded, interface["arguments"](function))
        )
        assert now["by_position"][: len(then["by_position"])] == then["by_position"], name
        assert set(then["by_name"]) <= {*now["by_position"], *now["by_name"]}, name
        assert set(now["required"]) <= set(then["required"]), name


@pytest.mark.parametrize("target", SAVED_TARGETS)
def test_a_class_that_a_saved_run_names_is_found(target):
    assert catalogue.locate("it", f"spikerecon.{target}").__name__ == target.rpartition(".")[2]


def test_the_viewers_routes_take_the_same_parameters_and_give_the_same_fields(tmp_path):
    spikes = np.random.default_rng(0).random((300, 16, 24)) < 0.3
    sr.save(sr.SpikeStream.from_array(spikes), tmp_path / "a.dat")
    command = [sys.executable, "-m", "spikerecon", "view", tmp_path, "--no-browser", "-m", "tfp32"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            _ask_every_route(viewer.stdout.readline().strip().rstrip("/"), spikes)
        finally:
            viewer.terminate()


def _ask_every_route(address, spikes):
    def fetch(path, verb="GET"):
        request = Request(f"{address}/{path}", method=verb)
        with build_opener(ProxyHandler({})).open(request, timeout=120) as answer:
            return answer.headers, answer.read()

    def ask(path, verb="GET"):
        return json.loads(fetch(f"api/{path}", verb)[1])

    assert b"<html" in fetch("")[1]
    contents = ask("contents")
    assert contents["recordings"] == ["a.dat"] and contents["shown"][0] == "tfp32"
    assert {"name": "ssr", "title": "SSR"}.items() <= next(
        method for method in contents["methods"] if method["name"] == "ssr"
    ).items()
    recording = ask("recording?recording=0&flip=true")
    assert set(recording) >= {
        "index",
        "name",
        "hertz",
        "layout",
        "reasons",
        "warnings",
        "flip",
        "colour",
        "dark",
    }
    assert (recording["frames"], recording["height"], recording["width"]) == spikes.shape
    assert set(ask("timeline?recording=0&start=0&stop=300&bins=4")) >= {
        "rate_high",
        "change_high",
        "stretches",
    }
    headers, png = fetch("api/picture?recording=0&method=tfp32&frame=9&gain=0.5&gamma=2&motion=false&lane=a")
    assert png.startswith(b"\x89PNG") and (headers["X-Exact"], headers["X-Gain"]) == ("true", "0.5")
    assert ask("pixel?recording=0&frame=9&x=1&y=2")
    assert set(ask("rate?recording=0&frame=9&x=1&y=2&method=tfp32")) >= {"title", "rates"}
    order = "kind=clip&left=tfp32&frame=0&start=8&stop=16&slowdown=100"
    number, deadline = ask(f"exports?recording=0&{order}", "POST")["id"], time.monotonic() + 120
    while not ask(f"exports/{number}")["files"]:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    rows = np.frombuffer(fetch(f"api/exports/{number}/0")[1], np.uint8).reshape(8, 16, 3)
    assert np.array_equal(np.unpackbits(rows[:, ::-1], axis=-1, bitorder="little"), spikes[8:16])
    assert ask(f"exports/{number}", "DELETE")["id"] == number
