from segcore import simulate
from segcore.sensitivity.stretch import liveliest
from segcore.trace import cropped


def test_the_liveliest_stretch_holds_the_steps_with_their_truth_and_times():
    trace = simulate.steps([0, 2, 0, 2, 0], [70_000, 500, 500, 500, 28_501], noise=1)
    start = liveliest(trace, 20_000)
    part = cropped(trace, slice(start, start + 20_000))
    assert part.time[part.truth.breaks].tolist() == trace.truth.breaks.tolist()
