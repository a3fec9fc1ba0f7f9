import segcore


def test_a_cohort_reports_to_callbacks_of_one_argument_or_two():
    data, alone, starred, pairs = segcore.simulate.cohort(4, 100, changes=1), [], [], []
    for callback in (
        alone.append,
        lambda *given: starred.append(given),
        lambda done, total: pairs.append((done, total)),
    ):
        segcore.segment_cohort(data, progress=callback)
    assert alone and starred == [(done,) for done in alone]
    assert pairs == [(done, None) for done in alone]
