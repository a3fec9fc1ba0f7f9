import io
import json
import os
import zipfile
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import segcore
from segcore import Dataset, InputError, Project, Trace
from segcore.molecules.curation import Curation
from segcore.project import is_project, project_bytes, project_from
from segcore.trace import Truth

VERSION_1, VERSION_2 = (Path(__file__).with_name(f"version-{n}.segcore") for n in (1, 2))
"""Saved once from `example()` and `example_2()`. They must never be saved again."""


def example():
    """Simulated data with every field of format 1. The noise is arithmetic, so it cannot change."""
    noise = (np.arange(60) * 37 % 17 - 8) / 64
    signal = np.repeat([0.25, 0.75, 0.25], 20)
    values = np.where(np.arange(60) == 7, np.nan, signal + noise)
    parameters = {"rates": (1.5, np.inf), "matrix": np.eye(2), 3: [None, "μ", True]}
    molecule = Trace(
        values,
        np.arange(60) / 8,
        "<script>",
        channels={"donor": 100 * (1 - values), "acceptor": 100 * values},
        time_unit="s",
        quantity="FRET efficiency",
        truth=Truth(np.array([20, 40]), signal, parameters),
    )
    starts = np.tile(np.arange(30) * 1000 + 1, 2)
    genome = {"chromosome": np.repeat(["chr1", "chrX"], 30), "end": starts + 59, "time_unit": "bp"}
    profile = Trace(signal - noise, starts, "=1+1", unit="log₂ ratio", **genome)
    data = Dataset(
        [molecule, profile, Trace(noise, name="分子")],
        notes=["A note.", "A doubt."],
        description="3 traces",
        doubts=["A doubt."],
        failures={"empty.csv": "it is empty."},
        columns=["time", "signal"],
    )
    return Project(
        data,
        source="Simulated",
        title="Three traces",
        method="norm-b",
        settings={"norm-b": {"l0": 2.0, "exact": True}, "bpcr-gauss": {"levels": (0.25, 0.75)}},
        curation=Curation(dropped={2}, crops={0: (5, 55)}, gamma=1.25, crop_bleaching=False),
        current=1,
        analysis="kinetics",
        states=2,
        cohort={"model": "baseline"},
    )


def example_2():
    """With every field that format 2 adds."""
    old = example()
    edits = segcore.Edits(added=[10], deleted=[20], moved={40: 41}, masked=[(6, 8)], dyes=2)
    curation = replace(
        old.curation, rules=["points > 3"], exempt={1}, edits={0: edits}, conditions={1: "5 µM"}
    )
    return replace(
        old,
        data=Dataset([replace(trace, condition="wt") for trace in old.data]),
        settings={"norm-b": {"mean_length": "learn", "baseline": True}},
        curation=curation,
        states=None,
        scheme=segcore.Scheme([0, 1, 1], [(0, 1), (1, 2)], one_way=[(2, 0)]),
        brightness=0.5,
        compare=True,
        reference="wt",
    )


def contents(value):
    if isinstance(value, Dataset):
        return {name: contents(item) for name, item in vars(value).items()}
    if isinstance(value, Project | Trace | Truth):
        return {field.name: contents(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return "tuple", [contents(item) for item in value]
    if isinstance(value, dict):
        return [(key, contents(item)) for key, item in value.items()]
    return (value.dtype.kind, value) if isinstance(value, np.ndarray) else value


def edited(change):
    source, buffer = zipfile.ZipFile(VERSION_1), io.BytesIO()
    with source, zipfile.ZipFile(buffer, "w") as target:
        saved = json.loads(source.read("segcore-project.json"))
        change(saved)
        target.writestr("segcore-project.json", json.dumps(saved))
        target.writestr("numbers.bin", source.read("numbers.bin"))
    return buffer.getvalue()


@pytest.mark.parametrize("make", [example, example_2])
def test_everything_comes_back(tmp_path, make):
    segcore.save_project(make(), tmp_path / "work.segcore")
    reopened = segcore.open_project(tmp_path / "work.segcore")
    np.testing.assert_equal(contents(reopened), contents(make()))
    assert project_bytes(reopened) == (tmp_path / "work.segcore").read_bytes()


@pytest.mark.parametrize(("path", "make"), [(VERSION_1, example), (VERSION_2, example_2)])
def test_a_file_of_each_released_format_still_opens(path, make):
    np.testing.assert_equal(contents(segcore.open_project(path)), contents(make()))


def test_a_project_is_known_under_any_name():
    assert is_project("renamed.zip", VERSION_1.read_bytes()[:100])
    assert not is_project("traces.csv", b"time,signal\n")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "work.segcore"
    path.write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        segcore.save_project(example(), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def test_keys_that_a_later_release_adds_are_ignored():
    assert project_from(edited(lambda saved: saved.update(colour="red")), "a").states == 2


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda saved: saved.update(version=3), "newer segcore"),
        (lambda saved: saved.update(version="1"), "damaged"),
        (lambda saved: saved.update(method="future"), "no method 'future'"),
        (lambda saved: saved.update(current=3), "current"),
        (lambda saved: saved.pop("traces"), "damaged"),
        (lambda saved: saved["traces"][0].update(values=[0, 10**12]), "damaged"),
        (lambda saved: saved["traces"][1].update(chromosomes=[["1", 10**12]]), "damaged"),
        (lambda saved: saved["curation"].update(crops={"0": [100, 200]}), "cropped"),
    ],
)
def test_a_newer_or_wrong_file_is_refused_in_words(change, named):
    with pytest.raises(InputError, match=f"Cannot open work.*{named}"):
        project_from(edited(change), "work.segcore")


@given(st.integers(0, VERSION_1.stat().st_size - 1), st.integers(1, 255), st.booleans())
def test_damage_is_refused_or_harmless(place, bits, is_cut):
    content = bytearray(VERSION_1.read_bytes())
    content[place] ^= bits
    try:
        project = project_from(bytes(content[:place] if is_cut else content), "work.segcore")
    except InputError as error:
        assert "work.segcore" in str(error)
    else:
        np.testing.assert_equal(contents(project), contents(example()))


def test_bare_numbers_make_a_project():
    assert len(Project(np.arange(5.0)).data) == 1
    assert len(Project(np.zeros((3, 5))).data) == 3
    with pytest.raises(InputError, match="by method"):
        Project(np.arange(5.0), settings={"l0": 2})


def test_reading_a_project_as_traces_says_how_to_open_it(tmp_path):
    segcore.save_project(segcore.Project([[1.0, 2.0]]), tmp_path / "work.segcore")
    with pytest.raises(segcore.InputError, match="saved project"):
        segcore.read(tmp_path / "work.segcore")


def test_the_labels_of_a_simulated_tiling_array_come_back(tmp_path):
    trace = segcore.simulate.tiling_array(points=300)
    segcore.save_project(segcore.Project([trace]), tmp_path / "work.segcore")
    truth = segcore.open_project(tmp_path / "work.segcore").data[0].truth
    assert (
        truth.transcribed.any() and truth.transcribed.tolist() == trace.truth.transcribed.tolist()
    )
