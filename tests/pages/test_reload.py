import numpy as np


def test_work_outlasts_a_reload_and_no_other_browser_gets_it(new_tab, tmp_path):
    values = np.repeat([0, 8], 30) + np.random.default_rng(0).normal(size=(3, 60))
    files = [tmp_path / f"secret_{number}.txt" for number in range(3)]
    for file, row in zip(files, values, strict=True):
        np.savetxt(file, row)
    app = new_tab().open("molecules")
    assert "Simulated data" in app.text()
    app.upload(*files).click("Drop (D)")
    app.page.reload()
    app.page.get_by_text("3 molecules, 2 kept").wait_for()
    assert "Simulated data" not in app.settle().text()

    other = new_tab().open(app.page.url.removeprefix(f"{app.url}/")).click("History")
    assert "Simulated data" in other.text()
    assert "3 files" not in other.page.inner_text("body")

    app.click("History").page.get_by_text("I want to erase").click()
    app.settle().click("Erase stored work")
    assert "Simulated data" in app.open("molecules").text()
