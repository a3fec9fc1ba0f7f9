"""The app's navigation. Start it with `python run.py`, `segcore app` or `streamlit run app.py`."""

import streamlit as st

from pages.widgets.frame import navigate

# Pages have no icon: the browser would fetch it from another host, to show it in the tab.
navigate(
    {
        "": [st.Page("pages/guide.py", title="Start here")],
        "Find steps": [
            st.Page("pages/data.py", title="Data: load and check a file"),
            st.Page(
                "pages/segment.py",
                title="Segment: the steps of one trace",
                url_path="start",
                default=True,
            ),
            st.Page("pages/online.py", title="Online: as the points arrive"),
        ],
        "Measure and report": [
            st.Page("pages/molecules.py", title="Molecules: rates, step sizes, dyes"),
            st.Page("pages/cohort.py", title="Cohort: breaks that samples share"),
            st.Page("pages/report.py", title="Report: PDF, figures, tables"),
        ],
        "Learn and check": [
            st.Page("pages/priors.py", title="Priors: lessons and sweeps"),
            st.Page("pages/compare.py", title="Compare: methods side by side"),
            st.Page("pages/manual.py", title="Manual"),
        ],
    }
)
