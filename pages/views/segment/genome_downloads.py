"""Downloads for genome browsers."""

from functools import partial

import streamlit as st

from pages.widgets.text import file_stem
from segcore.io.genomic_export import WRITERS, Profiles, is_genomic

HELP = {
    ".bed": "For genome browsers. Starts count from 0, and the end is excluded.",
    ".seg": "For IGV and GISTIC. Bases count from 1, and the end is included.",
}


def genomic_downloads(profiles: Profiles, name: str) -> None:
    """Buttons for BED and SEG, if the traces have positions in bases."""
    if not all(is_genomic(trace) for trace, _ in profiles):
        return
    for suffix, write in WRITERS.items():
        st.download_button(
            f"Download {suffix[1:].upper()}",
            partial(write, profiles),
            file_stem(name) + suffix,
            "text/plain",
            key=f"download/{file_stem(name)}{suffix}",
            help=HELP[suffix],
            icon=":material/download:",
            on_click="ignore",
        )
