"""The app in a real browser, for tests, benchmarks and the check of the wheel."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

SEGCORE_APP = [sys.executable, "-m", "segcore", "app"]
PATIENCE_MS = 180_000  # The first fit may have to compile.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

# Streamlit shows nothing between asking for a rerun and the server's first answer.
WATCH_TRAFFIC = """window.traffic = { messages: 0, asked: -Infinity };
const send = WebSocket.prototype.send;
const answered = () => Object.assign(traffic, { messages: traffic.messages + 1, asked: -Infinity });
WebSocket.prototype.send = function (message) {
  this.addEventListener('message', answered);
  traffic.asked = performance.now();
  send.call(this, message);
};"""
# Resolves once the script has stopped, and nothing has arrived or been drawn for a moment.
SETTLED = """() => new Promise((resolve) => {
  let last, since;
  const timer = setInterval(() => {
    const app = document.querySelector('[data-testid=stApp]');
    const draws = [...document.querySelectorAll('.segcore-chart')].map((c) => c.dataset.draws);
    draws.push(traffic.messages);
    const busy = performance.now() - traffic.asked < 20000
      || app?.dataset.testScriptState !== 'notRunning' || draws.includes(undefined)
      || document.querySelector('[data-testid=stSkeleton], .segcore-chart[aria-busy=true]');
    if (busy || draws.join() !== last) [last, since] = [draws.join(), performance.now()];
    if (performance.now() - since > 350) { clearInterval(timer); resolve(true); }
  }, 20);
})"""
LAYERS = """(plot) => plot._fullData.map((layer) => ({
  name: layer.name, fill: layer.fill, x: Array.from(layer.x ?? []), y: Array.from(layer.y ?? []),
}))"""


def find_chromium():
    # The shell has the same engine, and spares each new tab the drawing of a window.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def serving(command=SEGCORE_APP, folder=None, port=0, **variables):
    """Run `segcore app`, or a `streamlit run` command, on a loopback port. Yields its URL.

    Unless `variables` say otherwise, work is stored in a folder that goes with the server.
    """
    storage = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    settings = {
        "STREAMLIT_SERVER_ADDRESS": "127.0.0.1",
        "STREAMLIT_SERVER_PORT": str(port),
        "STREAMLIT_SERVER_HEADLESS": "true",
        "STREAMLIT_SERVER_SHOW_EMAIL_PROMPT": "false",
        "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false",
        "SEGCORE_STORAGE_FOLDER": storage.name,
        **variables,
    }
    server = subprocess.Popen(
        command,
        cwd=folder or tempfile.gettempdir(),
        env=os.environ | settings,
        stdout=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + 180
        while not _listens(port):
            assert server.poll() is None and time.monotonic() < deadline, "The app did not start."
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()
        storage.cleanup()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class App:
    """One browser tab. Each action returns once the app has answered it.

    `page` is Playwright's own; after using it directly, call `settle`.
    """

    def __init__(self, browser, url, *, width=1366, height=768, dark=False):
        self.url = url
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light"
        )
        self.context.add_init_script(WATCH_TRAFFIC)
        self.page = self.context.new_page()
        self.page.set_default_timeout(90_000)
        self._problems = []
        self.page.on("pageerror", lambda error: self._problems.append(f"script error: {error}"))
        self.page.on("request", self._check_host)

    def _check_host(self, request):
        if not request.url.startswith((self.url, "blob:", "data:")):
            self._problems.append(f"request to {request.url}")

    def problems(self):
        """Script errors, requests to other hosts, and failures that the page now shows."""
        shown = self.page.get_by_test_id("stException").or_(
            self.page.get_by_text("Something went wrong inside segcore")
        )
        return self._problems + shown.all_inner_texts()

    def settle(self):
        self.page.wait_for_function(SETTLED, timeout=PATIENCE_MS)
        return self

    def open(self, path=""):
        """Load an address, which starts a new session with this browser's stored work."""
        self.page.goto(f"{self.url}/{path}")
        self.page.get_by_test_id("stMain").get_by_test_id("stElementContainer").first.wait_for(
            state="attached", timeout=PATIENCE_MS
        )
        return self.settle()

    def go_to(self, title):
        """Change page through the menu, which keeps the session."""
        links = self.page.locator("[data-testid^=stTopNav][data-testid$=Link]")
        link = links.filter(has_text=re.compile(f"^{title}"), visible=True)
        for group in self.page.get_by_test_id("stTopNavSection").filter(visible=True).all():
            if not link.count():
                group.click()
                self.page.get_by_test_id("stTopNavPopover").last.wait_for()
            if not link.count():
                self.page.keyboard.press("Escape")
        link.first.click()
        return self.settle()

    def click(self, name, role="button"):
        """Press a button, or with `role` a "tab", "radio" or "link"."""
        self.page.get_by_role(role, name=name).first.click()
        return self.settle()

    def expand(self, label):
        self.page.locator("summary").filter(has_text=label).click()
        return self.settle()

    def choose(self, label, option):
        """Pick from a select box."""
        box = self.page.get_by_test_id("stSelectbox").filter(has_text=label).locator("input")
        box.click()
        box.fill(option)  # A long list shows only its first options until it is filtered.
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def slider(self, label):
        return self.page.get_by_test_id("stSlider").filter(has_text=label)

    def slider_value(self, label):
        return self.slider(label).get_by_test_id("stSliderThumbValue").inner_text()

    def slide(self, label, stops):
        """Move a slider by so many stops; to the left if negative."""
        self.slider(label).get_by_role("slider").focus()
        for _ in range(abs(stops)):
            self.page.keyboard.press("ArrowRight" if stops > 0 else "ArrowLeft")
        return self.settle()

    def upload(self, *paths):
        box = self.page.locator("input[type=file]").first.element_handle()
        box.set_input_files(paths)
        # The box goes once its files have been taken and fitted.
        self.page.wait_for_function("(box) => !box.isConnected", arg=box, timeout=PATIENCE_MS)
        return self.settle()

    def download(self, name):
        """Press a download button, and return the file's name and bytes."""
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def chart(self, key="fit"):
        return self.page.locator(f".st-key-{key} .segcore-chart")

    def layer(self, name, key="fit"):
        """The `x` and `y` that a chart draws under this name; the last layer if several have it."""
        self.chart(key).locator(".scatterlayer .trace, .barlayer .trace, .hm").first.wait_for(
            state="attached"
        )
        return [layer for layer in self.chart(key).evaluate(LAYERS) if layer["name"] == name][-1]

    def x_range(self, key="fit"):
        return self.chart(key).evaluate("(plot) => plot._fullLayout.xaxis.range")

    def zoom(self, start, stop, key="fit"):
        """Drag across a chart, between two fractions of its width. With a tool, that uses it."""
        area = self.chart(key).locator(".nsewdrag").first
        area.scroll_into_view_if_needed()
        box, mouse = area.bounding_box(), self.page.mouse
        y = box["y"] + box["height"] / 2
        mouse.move(box["x"] + start * box["width"], y)
        mouse.down()
        mouse.move(box["x"] + stop * box["width"], y, steps=4)
        mouse.up()
        return self.settle()

    def drag(self, start, stop=None, key="fit"):
        """Drag between two values of x, or click on one."""
        low, high = self.x_range(key)
        stop = start if stop is None else stop
        return self.zoom(*((x - low) / (high - low) for x in (start, stop)), key)

    def unzoom(self, key="fit"):
        self.chart(key).locator(".nsewdrag").first.dblclick(force=True, delay=30)
        return self.settle()
