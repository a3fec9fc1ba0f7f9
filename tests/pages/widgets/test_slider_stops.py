import numpy as np
import pytest

from pages.widgets.slider_stops import stops
from segcore import Trace
from segcore.methods.registry import METHODS


@pytest.mark.parametrize("values", [[0.0], [1e-12, 3e-12], [1e9, 1e9 + 1], [np.nan]])
def test_sliders_stop_only_at_allowed_values(values):
    for method in METHODS.values():
        for setting in method.settings:
            if setting.kind in ("number", "integer"):
                found = stops(setting, Trace(values))
                assert 2 <= len(found) <= 300
                assert [setting.checked(value) for value in found] == found
