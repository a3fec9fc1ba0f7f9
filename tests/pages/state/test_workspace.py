"""No drop or correction loses the user's work."""

from dataclasses import replace

import numpy as np

from pages.state.workspace import Workspace
from segcore import Curation, Dataset, simulate
from segcore.io.joining import why_not_joined
from tests.molecules.made import bleaching_pair
from tests.pages.test_molecules import press


def file(name, seed=0, frame=10):
    values = simulate.markov(points=300, seed=seed).values
    rows = (f"{frame * index} {value:.4f}" for index, value in enumerate(values))
    return name, "\n".join(rows if frame else (f"{value:.4f}" for value in values)).encode()


def dropped(page, *files):
    page.session_state["dropped"] = list(files)
    return page.run()


def curated(headless, **options):
    workspace = Workspace(Dataset([[0.0]]), "example", method="mbic")
    files = (file(f"{name}.txt", seed, **options) for seed, name in enumerate("abc"))
    page = dropped(headless("molecules", workspace), *files)
    press(page, "Drop (D)")
    return page, workspace


def test_a_drop_can_be_undone(headless):
    page, workspace = curated(headless)
    assert not [button for button in page.button if "Undo]" in button.label]
    assert dropped(page, file("d.txt")).header[0].value == "1 molecule."
    press(page, ":primary[Undo]")
    assert page.header[0].value == "3 molecules, 2 kept."
    assert workspace.replaced is None  # So a double click does no harm.


def test_undo_goes_back_one_drop_at_a_time_and_loses_none(headless):
    page, workspace = curated(headless)
    press(dropped(dropped(page, file("d.txt", 5)), file("e.txt", 6)), ":primary[Undo]")
    assert workspace.source == "d.txt"
    press(page, ":primary[Undo]")
    assert page.header[0].value == "3 molecules, 2 kept."
    assert [each.source for each in workspace.earlier] == ["d.txt", "e.txt"]
    workspace.reopen(workspace.earlier[1])
    assert (workspace.source, workspace.replaced.curation.dropped) == ("e.txt", {0})


def test_keep_both_joins_the_last_two_drops(headless):
    page, workspace = curated(headless)
    press(dropped(dropped(page, file("d.txt", 5)), file("e.txt", 6)), ":primary[Keep both]")
    assert [trace.name for trace in workspace.data] == ["d", "e"]
    assert [trace.condition for trace in workspace.curated] == ["d", "e"]


def test_many_drops_push_out_only_data_with_no_work_on_them():
    workspace = Workspace(Dataset([[0.0]]), "first", is_own=True, curation=Curation(dropped={0}))
    for number in range(15):
        workspace.load(Dataset([[1.0]]), str(number), is_own=True)
    assert [each.source for each in workspace.earlier] == ["first", *map(str, range(5, 14))]


def test_fret_is_not_joined_to_one_of_its_colours():
    pair = bleaching_pair()
    donor = replace(pair, values=pair.channels["donor"], quantity="Donor")
    assert why_not_joined(Dataset([pair]), Dataset([donor]))
    assert why_not_joined(Dataset([pair]), Dataset([pair, replace(pair, time_unit="ms")]))


def test_data_in_other_units_are_not_added(headless):
    page, _ = curated(headless)
    dropped(page, file("d.txt", frame=0))
    button = next(button for button in page.button if button.label == "Keep both")
    assert button.disabled and "units" in button.help


def test_a_drop_can_be_added(headless):
    page, workspace = curated(headless)
    press(dropped(page, file("d.txt", 7), file("again.txt")), ":primary[Keep both]")
    assert [trace.name for trace in workspace.data] == list("abcd")
    assert workspace.curation.dropped == {0}
    assert [trace.condition for trace in workspace.curated] == ["upload 1"] * 2 + ["upload 2"]
    press(page, ":primary[Undo]")
    assert page.header[0].value == "3 molecules, 2 kept."


def test_examples_do_not_push_out_the_way_back():
    workspace = Workspace(Dataset([np.zeros(5)]), "mine", is_own=True, method="norm-b")
    workspace.settings["mu0"] = 3.0
    seen = {workspace.loads}
    for name in ("motor", "enzyme"):
        workspace.load_example(name)
        seen.add(workspace.loads)
    workspace.bring_back()
    assert (workspace.source, workspace.settings) == ("mine", {"mu0": 3.0})
    workspace.load_example("motor")
    assert workspace.loads not in seen


def test_the_unit_of_time_is_asked_for_beside_the_rates(headless):
    page, workspace = curated(headless)
    press(page, "Get the rates")
    assert "per unit of time" in page.subheader[0].value
    page.pills(key=f"clock/{workspace.loads}").set_value("ms").run()
    assert "2 traces" in page.subheader[0].value and "per ms" in page.subheader[0].value


def test_the_frame_time_is_asked_for_beside_the_rates(headless):
    page, workspace = curated(headless, frame=0)
    press(page, "Get the rates")
    assert "per frame" in page.subheader[0].value
    page.number_input(key=f"clock/{workspace.loads}").set_value(0.05).run()
    assert workspace.data[0].time[1] == 0.05 and "per s " in page.subheader[0].value


def test_new_data_drop_only_the_settings_that_had_units():
    workspace = Workspace(Dataset([[1, 2]]), "old", method="norm-a")
    workspace.settings.update(l0=3.0, mu0=500.0)
    revision = workspace.revision
    workspace.load(Dataset([[3, 4]]), "new")
    assert workspace.settings == {"l0": 3.0}
    assert workspace.revision != revision
