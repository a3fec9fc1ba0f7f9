"""Set segcore up in .venv if that is needed, then start it.

python run.py                    open the app
python run.py test               run the tests on all cores, or pass further arguments to pytest
python run.py segment FILE       any command of segcore
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
ON_ALL_CORES = ["-n", "logical", "--dist", "loadfile", "--no-loadscope-reorder"]


def succeeds(*arguments: str, quiet: bool = False) -> bool:
    command = [str(PYTHON), *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=quiet, check=False).returncode == 0


def set_up(extras: str) -> None:
    """Install once, and again when the dependencies change or the folder moves."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    digest = hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed{extras}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing segcore into .venv. This takes a few minutes, once.", file=sys.stderr)
    if not (PYTHON.exists() and succeeds("-m", "pip", "--version", quiet=True)):
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not make .venv ({error}). On Debian or Ubuntu, install python3-venv.")
    install = ["-m", "pip", "install", "-q", "--disable-pip-version-check", "--prefer-binary"]
    install += ["-e", f".{extras}"]
    if not sys.dont_write_bytecode:
        install.append("--no-compile")  # Python then compiles only the modules that are used.
    if not succeeds(*install, "-c", "requirements.txt"):
        print("The tested versions do not install here; trying others.", file=sys.stderr)
        if not succeeds(*install):
            sys.exit("The installation failed; see above. Check the network, then try again.")
    stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"segcore needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        # Chosen tests run in one process, where they start sooner and can be debugged.
        return 0 if succeeds("-m", "pytest", *(arguments[1:] or ON_ALL_CORES)) else 1
    set_up("")
    if not arguments or arguments[0].startswith("-"):
        arguments = ["app", *arguments]
    command = [str(PYTHON), "-m", "segcore", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
