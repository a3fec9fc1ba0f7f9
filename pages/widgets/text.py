"""Text that came from a user, on its way to the browser."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
_SHORTCODE = re.compile(r":(?=[\w+/-]+:|//)|(?<=\bwww)\.|@")
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """`text` such that Streamlit's Markdown shows it as it is, with no links, images or maths."""
    # Emoji codes and bare addresses are recognised even after escapes are undone.
    parted = _SHORTCODE.sub(lambda match: match[0] + _WORD_JOINER, " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", parted)


def file_stem(name: str) -> str:
    """`name` as the start of a file name on any system."""
    return re.sub(r"[^\w-]+", "_", name).strip("_-")[:80] or "trace"
