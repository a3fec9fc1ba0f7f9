"""Plotly figures for pages and reports alike. `static/` renders them as SVG and PNG."""
