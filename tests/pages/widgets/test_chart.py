import sys
from pathlib import Path

import pytest

from tests.pages.driver import serving

SCRIPT = """
import sys
sys.path.insert(0, {root!r})
import streamlit as st
from plotly.subplots import make_subplots
from pages.widgets.chart import chart, visible_range

figure = make_subplots(2, 1, shared_xaxes=True)
figure.add_bar(x=[0, 1, 2, 3, 4], y=[1] * 5, row=1, col=1)
figure.add_heatmap(z=[[st.slider("Shade", 0, 9), 1, 2, 3, 4]], row=2, col=1)
click = chart(figure, key="fit", label="Two panels", clicks=True)
st.text(f"{{click}} {{[round(x) for x in visible_range('fit') or ()]}}")
"""


def test_any_subplots_report_their_zoom_and_clicks(new_tab, tmp_path):
    script = tmp_path / "page.py"
    script.write_text(SCRIPT.format(root=str(Path(__file__).parents[3])))
    with serving([sys.executable, "-m", "streamlit", "run", str(script)]) as url:
        tab = new_tab(url).open().zoom(0.3, 0.7).slide("Shade", 1)
        assert tab.x_range() == pytest.approx([1, 3], abs=0.05)
        assert tab.chart().evaluate("(plot) => plot._fullLayout.xaxis2.range") == tab.x_range()
        assert "None [1, 3]" in tab.text()
        tab.chart().locator(".nsewdrag").first.click(force=True)
        assert "Click(x=2, y=1, layer=0)" in tab.settle().text()
        assert not tab.problems()
        tab.page.goto("about:blank")
