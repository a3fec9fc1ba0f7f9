import numpy as np


def test_correcting_a_guess_mending_a_file_and_downloading_bed(new_tab, tmp_path):
    rng = np.random.default_rng(0)
    acceptor = np.repeat([200, 800], 30) + rng.normal(0, 30, 60)
    molecule, broken, profile = (tmp_path / name for name in ("m.dat", "b.csv", "p.bedgraph"))
    np.savetxt(molecule, np.column_stack([0.1 * np.arange(60), 1000 - acceptor, acceptor]))
    broken.write_text("no numbers")
    values = [*acceptor[:5], "LOW", *acceptor[6:]]
    profile.write_text("".join(f"chr1\t{i}00\t{i + 1}00\t{y}\n" for i, y in enumerate(values)))

    app = new_tab().open("data").upload(molecule, broken)
    assert "1 molecule of 60 points, donor and acceptor, 0.1 s a frame" in app.text()
    assert "could be separate traces" in app.text()
    assert "Could not read b.csv" in app.text()
    app.choose("Pairing", "separate").click("Read again")
    assert "2 traces of 60 points" in app.text()

    app.upload(profile)
    assert "line 6 holds 'LOW'" in app.text()
    app.expand("Text, padding and genomic positions")
    app.page.get_by_role("textbox", name="Missing").fill("LOW")
    app.click("Read again")
    assert "1 profile of 60 points, on chromosome 1" in app.text()

    name, content = app.go_to("Segment").click("Segments", "tab").download("Download BED")
    assert (name, content.split()[:3]) == ("p.bed", [b"chr1", b"0", b"3000"])
