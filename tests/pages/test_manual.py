import html
import re
from urllib.parse import parse_qsl

from pages import ROOT
from pages.views.manual import book
from pages.widgets.frame import HELP
from pages.widgets.routes import ROUTES


def test_every_page_is_listed_and_all_help_leads_to_one():
    listed = {name for group in book.contents().values() for name in group}
    assert listed == {"README", *(page.stem for page in ROOT.glob("docs/*.md"))}
    assert {*HELP.values(), *(route.manual for route in ROUTES.values())} <= listed


def test_links_stay_in_the_app_and_pictures_need_no_network():
    pages = {name: book.page_html(name) for name in book.files()}
    whole = "".join(pages.values()) + book.search_html("prior")
    addresses = re.findall(r'href="\?(.*?)"', whole)
    assert len(addresses) > 50 and '.md"' not in whole
    for address in addresses:
        place = book.Place(**dict(parse_qsl(html.unescape(address))))
        assert not place.section or f'id="{place.section}"' in pages[place.page], place
    pictures = re.findall(r'<img src="(.{0,11})', whole)
    assert pictures and set(pictures) == {"data:image/"}


def test_a_search_finds_sections_and_its_words_stay_text():
    assert "page=priors" in book.search_html("Plausible PRIORS")
    assert "<img" not in book.search_html("<img src=x>")
