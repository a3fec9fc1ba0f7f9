import numpy as np

from pages.state.storage import FOLDER_VARIABLE
from tests.pages.driver import serving

COUNT_ZONES = """window.zones = new Set();
new MutationObserver(() => document.querySelectorAll('[type=file]').forEach((z) => zones.add(z)))
  .observe(document, { childList: true, subtree: true });"""


def test_work_and_guide_outlast_a_reload_and_no_other_browser_gets_them(new_tab, tmp_path):
    values = np.repeat([0, 8], 30) + np.random.default_rng(0).normal(size=(3, 60))
    files = [tmp_path / f"secret_{number}.txt" for number in range(3)]
    for file, row in zip(files, values, strict=True):
        np.savetxt(file, row)
    app = new_tab().open("guide").click("Bleaching", "radio").upload(*files)
    app.page.get_by_role("button", name="Start", exact=True).click()
    assert "Bleaching, 1 of 4" in app.settle().text()
    app.go_to("Molecules").click("Drop (D)")
    app.page.reload()
    app.page.get_by_text("3 molecules, 2 kept").wait_for()
    assert "Simulated data" not in app.settle().text() and "Bleaching, 2 of 4" in app.text()

    other = new_tab().open(app.page.url.removeprefix(f"{app.url}/")).click("History")
    assert "Simulated data" in other.text()
    assert "3 files" not in other.page.inner_text("body")

    assert "of 4" not in app.upload(files[0]).text()  # The guide ends with its data.
    app.click("History").page.get_by_text("I want to erase").click()
    app.settle().click("Erase stored work")
    assert "Simulated data" in app.open("molecules").text()


def test_no_upload_is_lost_as_the_page_opens_nor_a_click_after_a_restart(new_tab, tmp_path):
    for name in "AB":
        np.savetxt(tmp_path / f"{name}.txt", np.full(9, ord(name)))
    storage = {FOLDER_VARIABLE: str(tmp_path)}
    with serving(**storage) as url:
        app = new_tab(url)
        app.context.add_init_script(COUNT_ZONES)
        # A zone that is built anew forgets the upload that it has begun.
        assert app.open("data").page.evaluate("zones.size") == 1
        app.upload(tmp_path / "A.txt").upload(tmp_path / "B.txt")
    with serving(port=int(url.rpartition(":")[2]), **storage):
        app.page.locator("[data-test-connection-state=CONNECTED]").wait_for()
        app.settle().click("Undo")
        assert app.page.get_by_role("heading", name="A.txt").is_visible()
