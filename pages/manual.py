"""The Manual page: the files of docs/, with no need of a network."""

import streamlit as st

from pages.views.manual import book
from pages.views.manual.reader import reader
from pages.widgets.frame import open_page

open_page()

asked = st.query_params.get("page", book.first_page())
page = asked if asked in book.files() else book.first_page()

with st.sidebar:
    words = st.text_input(
        "Search the manual",
        key="manual-search",
        placeholder="Search the manual",
        icon=":material/search:",
        label_visibility="collapsed",
    ).strip()
    reader(book.contents_html("" if words else page), "manual-contents")

with st.container():
    if page != asked:
        st.info("The manual has no such page. Choose one in the sidebar, or search for it.")
if words:
    reader(book.search_html(words), "manual", book.Place(""))
else:
    reader(book.page_html(page), "manual", book.Place(page, st.query_params.get("section", "")))
