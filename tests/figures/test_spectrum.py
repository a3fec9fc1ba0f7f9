import numpy as np
import pytest

import segcore
from segcore.figures.spectrum import residual_spectrum
from segcore.figures.static import image_bytes
from segcore.figures.trace import fit_figure, without_baseline


def test_hum_is_drawn_as_baseline_and_marked_in_the_spectrum():
    time = np.arange(3000.0)
    noise = np.random.default_rng(0).normal(size=time.size)
    values = np.repeat([0, 6], 1500) + 2 * np.sin(2 * np.pi * 0.05 * time) + noise
    fit = segcore.segment(segcore.Trace(values, time, time_unit="ms"))
    assert "Baseline" in [layer.name for layer in fit_figure(fit).data]
    whole, zoomed = (fit_figure(fit, window).data[3] for window in (None, (100, 300)))
    assert whole.name == "Steps, without the hum" and np.ptp(whole.y[whole.x < 1400]) < 0.1
    assert zoomed.name == "Steps" and np.ptp(zoomed.y[zoomed.x < 1400]) > 3.5
    assert without_baseline(fit).trace.values[:1500].std() == pytest.approx(1, rel=0.1)
    before, after, marks = (figure := residual_spectrum(fit)).data
    assert marks.x[0] == pytest.approx(50, abs=0.1)
    assert before.y.max() > 100 and after.y.max() < 5
    assert b"Frequency (Hz)" in image_bytes(figure, "svg")
