"""Install segcore in a clean environment outside the checkout, and use it there.

check_wheel.py install FOLDER        from the wheel in FOLDER: python -m build --outdir FOLDER
check_wheel.py install-git FOLDER    from the git URL of the checkout
check_wheel.py use FOLDER
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import PathDistribution, distribution
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "pages"))

from driver import App, chromium, serving  # noqa: E402


def run(*command: object, cwd: Path) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(folder: Path, source: object = None) -> None:
    run(sys.executable, "-m", "venv", "--without-pip", "clean", cwd=folder)
    if source is None:
        (source,) = folder.glob("*.whl")
        borrow_dependencies(source, next(folder.glob("clean/lib/*/site-packages")))
    pip = [sys.executable, "-m", "pip", "--python", folder / "clean" / "bin" / "python", "install"]
    flags = ["-q", "--disable-pip-version-check", "--no-compile", "-c", ROOT / "requirements.txt"]
    run(*pip, *flags, source, cwd=folder)


def borrow_dependencies(wheel: Path, packages: Path) -> None:
    """Link what the wheel requires, and nothing else, from this environment."""
    (own,) = (each for each in zipfile.Path(wheel).iterdir() if each.name.endswith(".dist-info"))
    pending, seen, tops = [(PathDistribution(own), "")], set(), set()
    while pending:
        needy, extra = pending.pop()
        for needed in map(Requirement, needy.requires or ()):
            if needed.marker and not needed.marker.evaluate({"extra": extra}):
                continue
            found = distribution(needed.name)
            tops |= {found.locate_file(file.parts[0]) for file in found.files}
            new = {(found.name, each) for each in ("", *needed.extras)} - seen
            pending += [(found, each) for _, each in new]
            seen |= new
    for top in tops:
        if top.name not in ("..", "__pycache__"):
            (packages / top.name).symlink_to(top)


def borrow_kernels(package: Path) -> None:
    """What the tests have compiled need not be compiled again, where the source is the same."""
    for ours in (ROOT / "segcore").rglob("*.py"):
        theirs = package / ours.relative_to(ROOT / "segcore")
        assert theirs.read_bytes() == ours.read_bytes(), f"{theirs} differs from the checkout."
        for compiled in (ours.parent / "__pycache__").glob(f"{ours.stem}.*.nb[ic]"):
            (theirs.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(compiled, theirs.parent / "__pycache__")


def use(folder: Path) -> None:
    os.environ.pop("PYTHONPATH", None)
    package = next(folder.glob("clean/lib/*/site-packages/segcore"))
    for name in ("segcore/py.typed", "segcore/CITATION.cff", "segcore-*/licenses/LICENSE"):
        assert any(package.parent.glob(name)), f"{name} was not installed."
    borrow_kernels(package)
    segcore = folder / "clean" / "bin" / "segcore"

    trace = folder / "step.csv"
    trace.write_text("\n".join(f"{10 * (i >= 30) + (i * 7 % 11) / 11:.3f}" for i in range(60)))
    (fit,) = json.loads(run(segcore, "segment", trace, "--json", cwd=folder))
    assert fit["breaks"] == [30], fit["breaks"]

    for name, mark in (("report.html", b"<svg"), ("report.pdf", b"%PDF")):
        run(segcore, "report", trace, "--output", name, cwd=folder)
        assert mark in (folder / name).read_bytes(), name

    with serving([str(segcore), "app"], folder) as url, chromium() as browser:
        # A deep link is the first request, so Streamlit has not yet run app.py.
        app = App(browser, url).open("data").go_to("Segment")
        assert len(app.layer("Steps")["x"]) > 2
        picture = app.go_to("Manual").page.locator("article img").first
        assert picture.evaluate("(picture) => picture.naturalWidth") > 100
        assert not app.problems(), app.problems()
    print("segcore works outside the checkout.")


if __name__ == "__main__":
    stages = {
        "install": install,
        "install-git": lambda folder: install(folder, f"git+{ROOT.as_uri()}"),
        "use": use,
    }
    if len(sys.argv) != 3 or sys.argv[1] not in stages:
        sys.exit(__doc__)
    stages[sys.argv[1]](Path(sys.argv[2]).resolve())
