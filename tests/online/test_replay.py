import numpy as np
import pytest

import segcore
from segcore.figures.online import replay_figure
from segcore.figures.online_learning import parameter_figure
from segcore.online.replay import final_moment, replay
from segcore.simulate import tiling_array
from segcore.simulate.experiments import array_cgh


def test_replay_repeats_the_learning_of_the_fit():
    fit = segcore.segment(tiling_array(points=800), "transcripts", passes=3, p0=0.4)
    film = replay(fit)
    end = film.paths.iloc[-1]
    assert end["points_read"] == 2400
    assert end.iloc[1:].to_dict() == pytest.approx({n: fit.settings[n] for n in end.index[1:]})
    np.testing.assert_allclose(film.run_lengths.groupby("index")["probability"].sum(), 1)
    names = [layer.name for layer in parameter_figure(film).data]
    assert names.count("Learned") == names.count("Truth") == 11


def test_a_moment_shows_nothing_of_the_future():
    trace = array_cgh()
    film = replay(segcore.segment(trace, "online", passes=1))
    moment = film.moment(500, since=200)
    assert moment.segments["stop"].iloc[-1] == moment.break_probability.size == 500
    assert {piece.start for piece in trace.pieces if piece.start < 500} <= {*moment.segments.start}
    assert np.isfinite(moment.break_probability[200:]).all()
    data = replay_figure(film, moment, slice(200, 700)).data[0]
    np.testing.assert_array_equal(data.y, trace.values[200:500])


@pytest.mark.parametrize("method", ["online", "transcripts"])
@pytest.mark.parametrize("values", [[1.0], [np.nan, np.nan, 1, 2], np.zeros(60)])
def test_awkward_traces_are_drawn(method, values):
    fit = segcore.segment(values, method, passes=0)
    film = replay(fit)
    for moment in (film.moment(1), final_moment(fit)):
        figure = replay_figure(film, moment, slice(0, len(values)))
        assert "heatmap" in [layer.type for layer in figure.data]
