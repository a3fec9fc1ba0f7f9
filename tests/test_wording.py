from segcore.wording import (
    counted,
    distinct,
    is_file_count,
    listed,
    measurement,
    number,
    some,
    source_of,
)


def test_numbers_keep_three_digits_unless_an_offset_needs_more():
    assert [number(value) for value in (1234.5, -0.012345, -0.0)] == ["1,230", "−0.0123", "0"]
    assert number(1_000_000.25, span=1) == "1,000,000.25"


def test_counts_and_lists():
    assert [counted(count, "step") for count in (0, 1, 1200)] == [
        "0 steps",
        "1 step",
        "1,200 steps",
    ]
    assert [listed("abc"[:size]) for size in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert (some("abcd"), some("abcde")) == ("a, b, c and d", "a, b, c and 2 more")


def test_repeated_names_are_numbered():
    assert distinct(["a", "a (2)", "a", "a"]) == ["a", "a (2)", "a (3)", "a (4)"]


def test_one_point_is_singular():
    assert [measurement(text, "points") for text in ("1", "1.5")] == ["1 point", "1.5 points"]


def test_a_count_of_files_is_told_from_a_name():
    assert source_of(["a"] * 1200) == "1,200 files" and is_file_count("1,200 files")
    assert not any(map(is_file_count, [source_of(["12.csv"]), "3 files in lane", "files", ""]))
