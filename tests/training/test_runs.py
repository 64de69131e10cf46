import subprocess
import sys

import pytest
import yaml

import spikerecon as sr
from spikerecon.training.runs import trained_methods, write_record


def write_run(folder, name="net", width=8, finished=True, module=None, dataset=None, **settings):
    method = {"_target_": "spikerecon.TorchMethod", "module": module or {"_target_": "a.Net", "width": width}}
    record = {
        "finished": finished,
        "name": name,
        "method": method,
        "data": "2 recordings of folder" if dataset else "simulated clips",
        "dataset": dataset,
        "settings": {"seed": 0, "loss": None, "device": "cpu", **settings},
        "weights": {"best": f"{name}-best.pt", "last": f"{name}-local.pt"},
    }
    write_record(folder, record)


def test_rows_are_named_by_what_differs_between_namesakes(tmp_path):
    write_run(tmp_path / "a", width=16, device="cuda")
    write_run(tmp_path / "b/deeper", width=8, loss="charbonnier")
    write_run(tmp_path / "c", name="other", seed=3)
    methods = trained_methods(tmp_path)
    assert list(methods) == ["net (width=8, loss=charbonnier)", "net (width=16, loss=default)", "other"]
    assert methods["other"]["checkpoint"] == str(tmp_path / "c/other-best.pt")
    assert list(trained_methods(tmp_path / "a")) == ["net"]


def test_other_data_is_a_difference_and_equal_runs_are_named_by_their_folders(tmp_path):
    write_run(tmp_path / "a")
    write_run(tmp_path / "b")
    assert list(trained_methods(tmp_path)) == ["net (run=a)", "net (run=b)"]
    write_run(tmp_path / "b", dataset={"_target_": "a.Folder", "root": "x"})
    assert list(trained_methods(tmp_path)) == [
        "net (data=2 recordings of folder)",
        "net (data=simulated clips)",
    ]
    write_run(tmp_path / "a", dataset={"_target_": "a.Folder", "root": "y"})
    assert list(trained_methods(tmp_path)) == ["net (root=x)", "net (root=y)"]


def test_runs_that_give_no_method_are_left_out_aloud(tmp_path):
    write_run(tmp_path / "cut", finished=False)
    write_run(tmp_path / "python", module=object())
    (tmp_path / "older").mkdir()
    (tmp_path / "older/training-state.pt").touch()
    with pytest.warns(sr.SpikeReconWarning) as caught, pytest.raises(sr.SpikeReconError, match="no finished"):
        trained_methods(tmp_path)
    causes = ["has not finished", "has no training.yaml", "was made in Python"]
    assert all(cause in str(warning.message) for cause, warning in zip(causes, caught, strict=True))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "upgrade spikerecon"), ({"format": "x"}, "not the record"), ({"method": 1}, "lacks")],
)
def test_a_damaged_or_newer_record_is_named(tmp_path, change, message):
    write_run(tmp_path)
    path = tmp_path / "training.yaml"
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(sr.SpikeReconError, match=f"training.yaml .*{message}"):
        trained_methods(tmp_path)


def test_runs_are_found_and_train_is_imported_without_torch(tmp_path):
    write_run(tmp_path)
    script = (
        "import sys; sys.modules['torch'] = None\n"
        "from spikerecon import train\n"
        "from spikerecon.training.runs import trained_methods\n"
        "print(*trained_methods(sys.argv[1]))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).strip() == "net"
