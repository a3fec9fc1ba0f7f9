"""Any encoding and any line end, to UTF-8 with plain line feeds."""

import codecs
import re

from segcore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _marked(content)
    if encoding or not content.isascii():
        try:
            text = content.decode(encoding or "utf-8")
        except (UnicodeError, LookupError):
            if encoding:
                raise InputError(
                    f"it is cut short or is not {encoding} text; set the encoding, or save it "
                    "as UTF-8."
                ) from None
            _refuse_binary(content)
            encoding = _code_page(content)
            text = content.decode(encoding, "replace")
            notes.append(f"The text was read as {encoding}; if names look odd, set the encoding.")
        content = text.replace("\ufeff", "").encode(errors="replace")
    content = content.rstrip(b"\x00\x1a")
    _refuse_binary(content)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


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


def _code_page(content: bytes) -> str:
    """Western European, unless whole words lie outside ASCII: a lone µ or ° tells nothing."""
    start = content[:65536]
    if not re.search(rb"[\x80-\xff]{4}", start):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in start.splitlines() if not line.isascii())
    pages = ["cp1251", "cp1252", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(lines, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def _refuse_binary(content: bytes) -> None:
    if _CONTROL.search(content[:4096]):
        raise InputError("it is neither text nor a known format; export the traces as CSV.")
