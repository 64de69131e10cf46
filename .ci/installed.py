"""Check an installation without extras, from outside the checkout. The argument is where it came from."""

import csv
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path


def spikerecon(*arguments: str) -> None:
    subprocess.run(
        [Path(sys.executable).with_name("spikerecon"), *arguments], check=True, stdout=subprocess.DEVNULL
    )


for stranger in ("datasets", "methods", "metrics", "runners", "conf", "fpga", "torch"):
    assert find_spec(stranger) is None, f"{stranger} is importable"

from_wheel = sys.argv[1].endswith(".whl")
spikerecon("eval", f"method={'all' if from_wheel else 'ssr'}", "dataset.length=41", "output=eval")
with Path("eval/scores.csv").open(encoding="utf-8") as file:
    scored = {row["method"] for row in csv.DictReader(file) if row["value"]}
expected = {"tfi", "tfp32", "tfp64", "fsr", "ssr", "tfstp", "snm", "asr", "lite", "realtime", "tfi_gauss"}
assert scored == (expected if from_wheel else {"ssr"}), scored
if from_wheel:  # it reads every data file that the package ships
    spikerecon("paper", "methods=[ssr]", "demo.length=41", "timing.budget=0.1", "pictured=0", "output=paper")
    assert Path("paper/report.html").is_file()
print(f"The installation from {'a wheel' if from_wheel else 'a git URL'} works.")
