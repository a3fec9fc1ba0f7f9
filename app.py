"""The app's navigation. Start it with `python run.py`, `segcore app` or `streamlit run app.py`."""

import streamlit as st

from pages.widgets.frame import navigate

# Pages have no icon: the browser would fetch it from another host, to show it in the tab.
navigate(
    [
        st.Page("pages/data.py", title="Data"),
        st.Page("pages/segment.py", title="Segment", url_path="start", default=True),
        st.Page("pages/priors.py", title="Priors"),
        st.Page("pages/compare.py", title="Compare"),
        st.Page("pages/molecules.py", title="Molecules"),
        st.Page("pages/report.py", title="Report"),
        st.Page("pages/cohort.py", title="Cohort"),
        st.Page("pages/online.py", title="Online"),
    ]
)
