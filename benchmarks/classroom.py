"""A class on one server: are the results right and private, and does memory stay bounded?

Run it with `python -m benchmarks.classroom [CLIENTS] [POINTS] [ROUNDS]`. It needs Chromium on PATH,
starts its own server on 127.0.0.1, and exits with 1 if a check fails.
"""

import io
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import segcore
from tests.pages.driver import PATIENCE_MS, App, chromium, serving

MOST_CLIENTS = 40
MOST_SECONDS = 1200
MOST_GROWTH = 1.25
"""Of memory from the first round to the last. They use the same files, so growth is a leak."""
KEPT_SECONDS = 5
"""How long the server waits for a closed tab to come back; it is two minutes by default."""
METHODS = {"norm-a": "Norm-A", "norm-b": "Norm-B", "norm-c": "Norm-C"}


@dataclass(frozen=True)
class Student:
    name: str
    path: Path
    method: str
    stops: int
    """How far this student moves the prior spread."""


def enrol(count: int, points: int, folder: Path) -> list[Student]:
    """Some have the same values and settings under another name; some the same file name."""
    students = []
    for number in range(count):
        seed = number - (number % 4 == 1)
        random, name = np.random.default_rng(seed), f"student{number:02}"
        values = random.normal(np.resize(np.repeat(random.normal(0, 3, 400), 250), points))
        path = folder / name / ("trace.csv" if number % 4 > 1 else f"{name}.csv")
        path.parent.mkdir()
        pd.DataFrame({"Time (s)": np.arange(points) / 10, name: values.round(4)}).to_csv(
            path, index=False
        )
        students.append(Student(name, path, list(METHODS)[seed % 3], 1 + seed % 5))
    return students


def together(tabs: dict[Student, App], act: Callable[[Student, App], object]) -> None:
    """All act before any is waited for, so that their work overlaps on the server."""
    for student, tab in tabs.items():
        act(student, tab)
    for tab in tabs.values():
        tab.page.get_by_test_id("stSelectbox").first.wait_for()
        tab.settle()


def choose_method(student: Student, tab: App) -> None:
    tab.page.get_by_test_id("stSelectbox").filter(has_text="Method").locator("input").click()
    tab.page.get_by_role("option", name=METHODS[student.method]).click()


def upload(student: Student, tab: App) -> None:
    with tab.page.expect_response(lambda response: "upload_file" in response.url):
        tab.page.locator("input[type=file]").first.set_input_files(student.path)


def move_prior(student: Student, tab: App) -> None:
    tab.slider("l₀").get_by_role("slider").focus()
    for _ in range(student.stops):
        tab.page.keyboard.press("ArrowRight")


def faults(student: Student, tab: App, students: list[Student]) -> list[str]:
    l0 = float(tab.slider_value("l₀"))
    expected = segcore.segment(segcore.read(student.path)[0], student.method, l0=l0)
    file_name, content = tab.download("Download the steps")
    steps = pd.read_csv(io.BytesIO(content))
    seen = " ".join([tab.page.inner_text("body"), file_name, content.decode()])
    found = tab.problems()
    if steps.shape != expected.steps.shape or not np.allclose(
        steps, expected.steps, equal_nan=True
    ):
        found.append("downloaded other steps than the package finds")
    if expected.summary not in seen or student.name not in seen:
        found.append("does not see their own result")
    found += [f"sees {other.name}" for other in students if other != student and other.name in seen]
    return [f"{student.name}: {fault}" for fault in found]


def lesson(tabs: dict[Student, App], url: str) -> None:
    for tab in tabs.values():
        tab.page.set_default_timeout(PATIENCE_MS)
    together(tabs, lambda _, tab: tab.page.goto(url, wait_until="commit"))
    for act in (choose_method, upload, move_prior):
        together(tabs, act)


def one_round(browser: object, url: str, students: list[Student]) -> tuple[list[str], float]:
    """The faults, and the server's memory before the tabs close."""
    tabs = {student: App(browser, url) for student in students}
    lesson(tabs, url)
    found = [fault for student, tab in tabs.items() for fault in faults(student, tab, students)]
    used = megabytes()
    for tab in tabs.values():
        tab.context.close()
    return found, used


def server() -> psutil.Process:
    return next(child for child in psutil.Process().children() if "streamlit" in child.cmdline())


def megabytes() -> float:
    return server().memory_info().rss / 1e6


def main(folder: Path, clients: int = 20, points: int = 50_000, rounds: int = 2) -> list[str]:
    students = enrol(min(clients, MOST_CLIENTS), points, folder)
    os.environ["STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL"] = str(KEPT_SECONDS)
    deadline, found, used = time.monotonic() + MOST_SECONDS, [], []
    with serving() as url, chromium() as browser:

        def visit() -> float:
            App(browser, url).open().context.close()
            return megabytes()

        print(f"{len(students)} clients, {points:,} points each. One visitor: {visit():.0f} MB")
        for number in range(1, rounds + 1):
            if time.monotonic() > deadline:
                return [*found, f"Stopped after {MOST_SECONDS} s."]
            before = sum(server().cpu_times()[:2])
            wrong, open_tabs = one_round(browser, url, students)
            each = (sum(server().cpu_times()[:2]) - before) / len(students)
            time.sleep(KEPT_SECONDS + 1)
            visit()  # The server drops closed sessions only when another closes.
            found, used = found + wrong, [*used, (open_tabs, visit())]
            print(
                f"Round {number}: {len(wrong)} faults, {each:.1f} s of server CPU a client, "
                f"{open_tabs:.0f} MB, and {used[-1][1]:.0f} MB after the tabs closed",
                flush=True,
            )
    growth = max(used[-1]) / max(used[0])
    print(f"Last round over first: {growth:.2f}. Target: at most {MOST_GROWTH}.")
    return found + ["Memory keeps growing."] * (growth > MOST_GROWTH)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit("\n".join(main(Path(temporary), *map(int, sys.argv[1:]))) or 0)
