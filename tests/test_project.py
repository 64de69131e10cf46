"""The package as it ships: its list of packages, its notebooks and the links of its manual."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"][
        "packages"
    ]
    tops = {path.name for path in ROOT.iterdir() if path.name[0] != "." and any(path.glob("*.py"))}
    tops -= {"tests", "benchmarks"}
    found = {
        ".".join(("spikerecon", *path.parent.relative_to(ROOT).parts))
        for top in tops
        for path in (ROOT / top).rglob("*.py")
    }
    assert set(listed) == {"spikerecon", *found}


@pytest.mark.parametrize("name", ["comparison", "stability", "own_network", "real_recordings"])
def test_the_notebooks_run(name):
    import nbformat
    from nbclient import NotebookClient

    if name == "own_network":
        pytest.importorskip("torch")
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": ROOT / "notebooks"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("results/*.md")]:
        for file, _, anchor in (
            link.partition("#")
            for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8"))
        ):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.+)$", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
                ], page.name
