"""The Markdown files of the manual as HTML that needs no network."""

import base64
import html
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from markdown_it import MarkdownIt

from pages import ROOT

_README = ROOT / "README.md"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_LINK = re.compile(r"\[([^\]]+)\]\(docs/([\w-]+)\.md\)")
_PICTURES = {".png": "image/png", ".svg": "image/svg+xml", ".jpg": "image/jpeg"}
_EXCERPT, _MOST_HITS = 90, 30


class Place(NamedTuple):
    page: str
    section: str = ""

    @property
    def query(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value}


@cache
def files() -> dict[str, Path]:
    """By the name of the page."""
    return {path.stem: path for path in (*sorted(ROOT.glob("docs/*.md")), _README)}


@cache
def contents() -> dict[str, dict[str, str]]:
    """The titles of the pages by name, in the groups of the README's table."""
    rows = (line for line in _README.read_text("utf-8").splitlines() if line.startswith("|"))
    groups = {
        row.split("|")[1].strip(): {name: title for title, name in _LINK.findall(row)}
        for row in rows
    }
    listed = {name for group in groups.values() for name in group}
    groups["More"] = {name: _title(name) for name in files() if name not in listed}
    groups["More"][_README.stem] = "About segcore"
    return {heading: group for heading, group in groups.items() if group}


def first_page() -> str:
    return next(name for group in contents().values() for name in group)


def contents_html(current: str) -> str:
    parts = []
    for heading, group in contents().items():
        links = (_link(Place(name), title, name == current) for name, title in group.items())
        parts.append(f"<h4>{html.escape(heading)}</h4>{''.join(links)}")
    return f"<nav>{''.join(parts)}</nav>"


@cache
def page_html(name: str) -> str:
    path = files()[name]
    tokens = _MARKDOWN.parse(path.read_text("utf-8"))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(following.content))
        for child in following.children or ():
            if child.type == "link_open":
                child.attrs = dict(_link_attributes(str(child.attrs["href"]), name))
            elif child.type == "image":
                child.attrSet("src", _embedded(path.parent / str(child.attrs["src"])))
    return _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})


def search_html(query: str) -> str:
    """The sections that hold every word, those that have them in their heading first."""
    words, hits = query.lower().split(), []
    for place, heading, text in _sections():
        if all(word in f"{heading} {text}".lower() for word in words):
            rank = sum(20 * (word in heading.lower()) + text.lower().count(word) for word in words)
            at = max(text.lower().find(words[0]), 0)
            excerpt = html.escape(text[max(at - _EXCERPT, 0) : at + _EXCERPT])
            hits.append((-rank, f"<p>{_link(place, heading)}<br>…{excerpt}…</p>"))
    found = "".join(hit for _, hit in sorted(hits)[:_MOST_HITS])
    none = "<p>No section has all of these words; try fewer.</p>"
    return f"<h1>“{html.escape(query)}” in the manual</h1>{found or none}"


def _sections() -> Iterator[tuple[Place, str, str]]:
    for name in files():
        parts = re.split(r'<h\d id="(.*?)">(.*?)</h\d>', page_html(name))[1:]
        for anchor, heading, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            headings = dict.fromkeys([_title(name), _bare(heading)])
            yield Place(name, anchor), ": ".join(headings), _bare(text)


def _bare(markup: str) -> str:
    return " ".join(html.unescape(re.sub("<.*?>", "", markup)).split())


def _title(name: str) -> str:
    return files()[name].read_text("utf-8").partition("\n")[0].lstrip("# ")


def _anchor(heading: str) -> str:
    """As GitHub makes them, since the links are written for it."""
    shown = re.sub(r"\]\(.*?\)", "", heading)
    return re.sub(r"[^\w\- ]", "", shown.lower()).replace(" ", "-")


def _link(place: Place, text: str, is_current: bool = False) -> str:
    address, current = html.escape(f"?{urlencode(place.query)}"), " aria-current=page" * is_current
    return f'<a href="{address}"{current}>{html.escape(text)}</a>'


def _link_attributes(target: str, page: str) -> dict[str, str]:
    parts = urlsplit(target)
    if parts.scheme:
        return {"href": target, "target": "_blank", "rel": "noreferrer"}
    name = Path(parts.path).stem if parts.path else page
    # Source files are not served, so a link to one is only its text.
    return {"href": f"?{urlencode(Place(name, parts.fragment).query)}"} if name in files() else {}


def _embedded(picture: Path) -> str:
    if picture.suffix not in _PICTURES or not picture.is_file():
        return ""
    content = base64.b64encode(picture.read_bytes()).decode()
    return f"data:{_PICTURES[picture.suffix]};base64,{content}"
