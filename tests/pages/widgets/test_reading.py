import numpy as np

ADDRESS, DARK = "data", True


def test_pasting_an_example_and_a_bad_file(app, tmp_path):
    assert app.chart("preview").evaluate("(plot) => plot.layout.font.color") == "#e4e8ed"
    app.click("Paste", "tab")
    name = "**a** $x$ <b>:smile: ![i](x.png)"
    rows = (f"{10 * (i >= 20) + i * 7 % 11 / 11:.2f}\t{i * 5 % 7}" for i in range(40))
    app.page.get_by_role("textbox").fill("\n".join([f"{name}\tother", *rows]))
    app.click("Use these data")
    assert f"{name}: 1 step in 40 points" in app.text().replace("\u2060", "")

    bad = tmp_path / "empty.csv"
    bad.write_text("no numbers here")
    app.click("Upload", "tab").upload(bad)
    assert "empty.csv" in app.page.get_by_test_id("stAlert").first.inner_text()
    assert "1 step in 40 points" in app.text()

    app.click("Examples", "tab").click("Array CGH").go_to("Segment")
    assert "Chromosome" in app.chart().text_content()


def test_correcting_a_guess_mending_a_file_and_downloading_bed(app, tmp_path):
    rng = np.random.default_rng(0)
    acceptor = np.repeat([200, 800], 30) + rng.normal(0, 30, 60)
    molecule, broken, profile = (tmp_path / name for name in ("m.dat", "b.csv", "p.bedgraph"))
    np.savetxt(molecule, np.column_stack([0.1 * np.arange(60), 1000 - acceptor, acceptor]))
    broken.write_text("no numbers")
    values = [*acceptor[:5], "LOW", *acceptor[6:]]
    profile.write_text("".join(f"chr1\t{i}00\t{i + 1}00\t{y}\n" for i, y in enumerate(values)))

    app.go_to("Data").upload(molecule, broken)
    assert "1 molecule of 60 points, donor and acceptor, 0.1 s a frame" in app.text()
    assert "could be separate traces" in app.text()
    assert "Could not read b.csv" in app.text()
    app.expand("Correct how").choose("Pairing", "separate").click("Read again")
    assert "2 traces of 60 points" in app.text()

    app.upload(profile)
    assert "line 6 holds 'LOW'" in app.text()
    app.expand("Text, padding and genomic positions")
    app.page.get_by_role("textbox", name="Missing").fill("LOW")
    app.click("Read again")
    assert "1 profile of 60 points, on chromosome 1" in app.text()

    name, content = app.go_to("Segment").click("Segments", "tab").download("Download BED")
    assert (name, content.split()[:3]) == ("p.bed", [b"chr1", b"0", b"3000"])


def test_a_doubt_is_a_question_with_a_preview_of_each_answer(app, tmp_path):
    acceptor = np.repeat([200, 800], 30) + np.random.default_rng(0).normal(0, 30, 60)
    path = tmp_path / "m.csv"
    rows = [f"{n // 60:02}:{n % 60:02},{1000 - y},{y}\n" for n, y in enumerate(acceptor)]
    path.write_text("".join(rows))

    app.go_to("Segment").upload(path)
    assert 'What time is "00:59"?' in app.text() and "60 s a frame" in app.text()
    app.click("Minutes and seconds").open()
    assert "two colours of FRET" in app.text() and "set pairing" not in app.text()
    first, swapped = (app.layer("Data", f"answer-{place}")["y"] for place in (0, 1))
    np.testing.assert_allclose(np.add(first, swapped), 1, atol=1e-5)
    app.click("Separate traces")
    assert "Read as 2 traces of 60 points, 1 s a frame" in app.text()
    assert not app.page.locator(".st-key-doubt").count()
