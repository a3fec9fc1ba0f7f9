"""Build the wheel, install it in a clean environment outside the checkout, and use it there."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "pages"))

from driver import App, chromium, serving  # noqa: E402


def run(*command: object, cwd: Path) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def main(folder: Path) -> None:
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    run(sys.executable, "-m", "venv", "clean", cwd=folder)
    programs = folder / "clean" / "bin"
    (wheel,) = folder.glob("*.whl")
    install = ["install", "-q", "--disable-pip-version-check", "--no-compile"]
    run(programs / "pip", *install, "-c", ROOT / "requirements.txt", wheel, cwd=folder)

    trace = folder / "step.csv"
    trace.write_text("\n".join(f"{10 * (i >= 30) + (i * 7 % 11) / 11:.3f}" for i in range(60)))
    (fit,) = json.loads(run(programs / "segcore", "segment", trace, "--json", cwd=folder))
    assert fit["breaks"] == [30], fit["breaks"]

    with serving([str(programs / "segcore"), "app"], folder) as url, chromium() as browser:
        # A deep link is the first request, so Streamlit has not yet run app.py.
        app = App(browser, url).open("data").go_to("Segment")
        assert len(app.layer("Steps")["x"]) > 2
        assert not app.problems(), app.problems()
    print(f"{wheel.name} works outside the checkout.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
