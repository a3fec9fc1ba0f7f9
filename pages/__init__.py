"""The Streamlit app: one short script a page, over `state/`, `widgets/` and `views/`."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
ASSETS = ROOT / "assets"
