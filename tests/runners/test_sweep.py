import pandas as pd
import pytest
from PIL import Image

import spikerecon as sr
from spikerecon.reports.agreement import rank_agreement

SMALL = ("height=64", "width=64", "length=81", "scenes=2", "metrics=[te,psnr]", "methods=[tfi,tfp64,ssr]")


def test_each_condition_has_its_effect_and_a_repeat_films_nothing(runner, tmp_path, monkeypatch):
    levels = ("speed=[0,1]", "light=[0.02,0.6]", "noise=[0,0.5]")
    printed = runner("sweep", *SMALL, *levels, "output=a").out
    assert "simulated" in printed and "p < 0.05" not in printed  # there are only two sceneries
    assert sr.read_results("a").summary["p_value"].isna().all()
    psnr = (
        pd.read_csv(tmp_path / "a/sweep.csv")
        .query("metric == 'psnr'")
        .set_index(["condition", "level", "method"])["value"]
    )
    assert psnr["speed", 0, "tfp64"] > psnr["speed", 0, "tfi"] + 5
    assert psnr["speed", 0, "tfp64"] > psnr["speed", 1, "tfp64"] + 5
    assert psnr["light", 0.6, "tfp64"] > psnr["light", 0.02, "tfp64"] + 3
    assert psnr["noise", 0, "ssr"] > psnr["noise", 0.5, "ssr"] + 3
    plot, tables = Image.open(tmp_path / "a/sweep_psnr.png"), (tmp_path / "a/sweep.tex").read_text("utf-8")
    assert plot.width / plot.info["dpi"][0] == pytest.approx(3.5, abs=0.01)
    assert "{tab:speed}" not in tables and ":}" not in tables  # the label is the timing's
    monkeypatch.delattr("spikerecon.datasets.simulation.camera.Camera.record")
    runner("sweep", *SMALL, *levels, "output=b")
    for name in ("sweep.csv", "agreement.csv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_bad_levels(runner):
    assert "light must be a number above zero" in runner("sweep", "light=[0]", fails=True).err


def test_agreement_follows_each_metrics_direction():
    rows = [
        {
            "condition": "speed",
            "scene": "a",
            "scene_group": "0",
            "method": method,
            "metric": metric,
            "better": better,
            "value": value,
        }
        for metric, better in (("psnr", "higher"), ("te", "higher"), ("brisque", "lower"))
        for value, method in enumerate("xyz")
    ]
    found = rank_agreement(pd.DataFrame(rows)).query("condition == 'all'").set_index("metric")
    assert found["spearman"].to_dict() == {"te": 1, "brisque": -1}
    assert found["same_winner"].to_dict() == {"te": 1, "brisque": 0}
