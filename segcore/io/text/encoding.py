"""Any encoding and any line end, to UTF-8 with plain line feeds."""

import codecs
import re

from segcore.errors import InputError
from segcore.io.text.code_pages import guess_code_page
from segcore.wording import as_unicode

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NULS_BESIDE_A_CELL = re.compile(rb"(?<![^\s,;|])\x00+|\x00+(?![^\s,;|])")


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _marked(content)
    if encoding or not content.isascii():
        content = _decoded(content, encoding, notes).replace("\ufeff", "").encode(errors="replace")
    content = content.rstrip(b"\x00\x1a")
    _refuse_binary(content)
    if b"\x00" in content:
        # Inside a number it may stand for a lost digit, so there it is kept in sight.
        content = _NULS_BESIDE_A_CELL.sub(b"", content).replace(b"\x00", "␀".encode())
        notes.append("The text holds stray NUL bytes. Those beside a cell were ignored.")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(
                f"it is cut short or is not {encoding} text; set the encoding, or save it as UTF-8."
            ) from None
    _refuse_binary(content)
    page = guess_code_page(content, notes)
    if page == "utf-8":
        return as_unicode(content.decode(errors="surrogateescape"))
    return content.decode(page, "replace")


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows a zero beside every digit.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and not _CONTROL.search(letters):
            return encoding
    return None


def _refuse_binary(content: bytes) -> None:
    """One byte in twelve is a control character in random data, and more in most formats."""
    start = content[:4096]
    if len(_CONTROL.findall(start)) > 2 + len(start) // 100:
        raise InputError("it is neither text nor a known format; export the traces as CSV.")
