import csv
import math

import numpy as np
import pytest
from PIL import Image
from skimage import data

import spikerecon as sr
from spikerecon.runners.cli import main

PHOTO = data.camera()[40:290, 60:460]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def save(tmp_path):
    def write(name, pixels=PHOTO):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(tmp_path / name)

    return write


@pytest.fixture
def score(tmp_path):
    """Run the command, and return its CSV rows by (image, metric)."""

    def run(*arguments):
        main(["score", *arguments, "-o", "scores.csv"])
        with (tmp_path / "scores.csv").open(encoding="utf-8", newline="") as file:
            return {(row["image"].replace("\\", "/"), row["metric"]): row for row in csv.DictReader(file)}

    return run


def test_the_command_prints_the_usual_scores(shared, command, save):
    save("夜景 [1].PNG")
    header, _, row = command("score", "夜景 [1].PNG").stdout.splitlines()
    assert header.split() == ["BRISQUE", "NIQE", "TE"]
    assert row.split(maxsplit=3) == [
        *(f"{sr.score(PHOTO, name):.3f}" for name in ("brisque", "niqe", "te")),
        "夜景 [1].PNG",
    ]


def test_grey_colour_alpha_and_sixteen_bits_agree(save, score):
    opaque, wide = np.full_like(PHOTO, 255), PHOTO.astype(np.uint16) * 257
    save("truth.png")
    save("in/rgb.bmp", np.dstack([PHOTO] * 3))
    save("in/rgba.png", np.dstack([PHOTO] * 3 + [opaque]))
    save("in/grey-alpha.png", np.dstack([PHOTO, opaque]))
    save("in/deep/wide.png", wide)
    save("in/deep/wide.tif", wide)
    rows = score("in", "-r", "truth.png", "-m", "psnr")
    assert [float(row["value"]) for row in rows.values()] == [math.inf] * 5


def test_a_colour_file_scores_as_its_array_does(save, score):
    save("cat.png", data.chelsea())
    assert float(score("cat.png", "-m", "TE")["cat.png", "te"]["value"]) == sr.score(data.chelsea(), "te")


def test_references_are_paired_by_name(save, score, capsys):
    for name, level in {"a": 10, "b": 100, "c": 200}.items():
        save(f"out/{name}.png", np.full((9, 9), level + 21, np.uint8))
        if name != "a":
            save(f"out/gt/{name}.bmp", np.full((9, 9), level + 20, np.uint8))
    rows = score("out", "-r", "out/gt", "-m", "psnr,te")
    assert len(rows) == 6
    for name in "bc":
        assert float(rows[f"out/{name}.png", "psnr"]["value"]) == pytest.approx(20 * math.log10(255))
    assert "no reference named a" in rows["out/a.png", "psnr"]["note"]
    assert rows["out/a.png", "te"]["value"] == "0.0"
    assert capsys.readouterr().out.splitlines()[-1].split()[:2] == ["2/3", "3/3"]


def test_namesakes_are_told_apart_by_their_folders(save, score):
    for name in ("gt/car/0.png", "gt/train/0.png", "gt/1.bmp", "gt/1.tif"):
        save(name)
    for name in ("out/ssr/train/0.png", "out/ssr/doll/0.png", "out/1.png"):
        save(name)
    rows = score("out", "-r", "gt", "-m", "ssim")
    assert rows["out/ssr/train/0.png", "ssim"]["reference"].replace("\\", "/") == "gt/train/0.png"
    assert "lies in a sub-folder" in rows["out/ssr/doll/0.png", "ssim"]["note"]
    assert "could be the reference; remove one" in rows["out/1.png", "ssim"]["note"]


def test_bad_pictures_do_not_stop_the_rest(shared, tmp_path, save, score, capsys):
    save("in/good.png")
    save("in/black.png", PHOTO * 0)
    save("in/float.tif", PHOTO.astype(np.float32))
    (tmp_path / "in/cut.png").write_bytes((tmp_path / "in/good.png").read_bytes()[:500])
    (tmp_path / "in/._good.png").write_text("litter")
    rows = score("in", "gone.png", "in/good.png", "-m", "brisque")
    assert [image for (image, _), row in rows.items() if row["value"]] == ["in/good.png"]
    reasons = {
        "black": "constant image",
        "cut": "not a readable",
        "float": "floating-point",
        "gone": "not exist",
    }
    assert len(rows) == 1 + len(reasons)
    warnings = capsys.readouterr().err
    for name, reason in reasons.items():
        assert reason in warnings
        assert any(name in row["image"] and reason in row["note"] for row in rows.values())


def test_wildcards_formulas_and_twelve_bit_values(save, score, capsys):
    save("=1+1.png", PHOTO.astype(np.uint16) * 16)
    assert list(score("*.png", "-m", "te")) == [("'=1+1.png", "te")]
    assert "nearly black" in capsys.readouterr().err


def test_a_missing_parameter_file_is_an_error_only_if_asked_for(save, score, monkeypatch, capsys):
    monkeypatch.delenv("SPIKERECON_MODELS")
    save("a.png")
    rows = score("a.png")
    assert rows["a.png", "te"]["value"]
    assert not rows["a.png", "brisque"]["value"]
    assert "allmodel is missing" in rows["a.png", "brisque"]["note"]
    with pytest.raises(SystemExit):
        score("a.png", "-m", "brisque")
    assert "error: allmodel is missing" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.png -m psnr", "give the true ones with --reference"),
        ("a.png -m sharpness", "unknown metric 'sharpness'; choose from brisque"),
        ("a.png -r gone", "the reference gone does not exist"),
        ("a.png -r empty", "empty holds no pictures"),
        ("a.png -o a.png", "must be a .csv file"),
        ("empty", "empty holds no pictures"),
        ("gone.png -o scores.csv", "nothing could be scored: gone.png does not exist"),
    ],
)
def test_mistakes(tmp_path, save, capsys, arguments, message):
    save("a.png")
    (tmp_path / "empty").mkdir()
    with pytest.raises(SystemExit, match="1"):
        main(["score", *arguments.split()])
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "scores.csv").exists()
