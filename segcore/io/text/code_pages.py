"""Which code page a text is in: the one under which its words are likeliest.

Detectors made for prose fail on a table, whose only words may be two column names.
"""

import codecs
import math
import re
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

from segcore.io.notes import Doubt
from segcore.wording import shortened

_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*")
_ODD = -16.0
"""The log probability of a character that the language does not use."""
_STANDS_OUT = 10.0
"""A lead in log probability beyond which the other pages are not offered."""
_SIGNS = "µ°±²³×–—’“”·…€Å\u00a0"


class _Page(NamedTuple):
    language: str
    score: Callable[[str], float]
    log_prior: float = -3.0


def _alphabet(letters: str, word: str, *, is_latin: bool = False) -> float:
    """`letters` are in order of frequency, which falls about threefold with every ten."""
    total = 0.0
    for place, letter in enumerate(word):
        if letter.isascii():
            continue
        before, rank = word[place - 1 : place], letters.find(letter.lower())
        if letter in _SIGNS:
            total += -3 if before.isascii() else -8
            continue
        total += _ODD if rank < 0 else -2.3 - rank / 10
        total -= 4 * (letter.isupper() and before.islower()) + letter.isupper()
        # Accents stand among plain letters, and other alphabets apart from them.
        beside = [each.isascii() for each in before + word[place + 1 : place + 2] if each.isalpha()]
        total -= 4 * (False in beside and True not in beside if is_latin else any(beside))
    return total


def _ideographs(page: str, common: range, word: str) -> float:
    """Each page keeps its everyday characters together, under the first bytes `common`."""
    pairs = [letter.encode(page, "replace") for letter in word if not letter.isascii()]
    kana = (0x82, 0x83) if page == "cp932" else ()
    least_second = 0xA1 if page in ("gb18030", "cp949") else 0x40
    return sum(
        _ODD
        if len(pair) != 2 or pair[1] < least_second or not (pair[0] in common or pair[0] in kana)
        else -math.log(94 * len(common) * (1 + (least_second < 0xA1)))
        for pair in pairs
    )


_WESTERN = partial(_alphabet, "éüöäèàçñßóíáãêôúâõåøæîûëïìòùœ", is_latin=True)
_CENTRAL = partial(_alphabet, "áíéěłčřžšýęążśóćůőńúöüűźňťď", is_latin=True)
_PAGES = {
    "cp1252": _Page("Western European", _WESTERN, 0.0),
    "cp1250": _Page("Central European", _CENTRAL),
    "cp1251": _Page("Cyrillic", partial(_alphabet, "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіїєъё")),
    "cp1253": _Page("Greek", partial(_alphabet, "αοιετσνηυρπκμλωςάέίόδγήχύθφβώξζψ")),
    "gb18030": _Page("Chinese", partial(_ideographs, "gb18030", range(0xB0, 0xD8)), -2.0),
    "cp950": _Page("Traditional Chinese", partial(_ideographs, "cp950", range(0xA4, 0xC7))),
    "cp932": _Page("Japanese", partial(_ideographs, "cp932", range(0x88, 0x99))),
    "cp949": _Page("Korean", partial(_ideographs, "cp949", range(0xB0, 0xC9))),
}


def guess_code_page(content: bytes, notes: list[str]) -> str:
    """For text that is not valid UTF-8. The answer "utf-8" means that but for stray bytes."""
    lines = (line for line in content.splitlines() if not line.isascii())
    words = list(
        dict.fromkeys(word for line in islice(lines, 5000) for word in _WORD.findall(line))
    )
    words = words[:200]
    text = b" ".join(words)
    if content.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(text):
        notes.append("The text is UTF-8 with stray bytes, which were read as Western European.")
        return "utf-8"
    scores = {
        name: page.log_prior + sum(page.score(word.decode(name, "replace")) for word in words)
        for name, page in _PAGES.items()
    }
    best, *others = sorted(scores, key=lambda name: -scores[name])
    example = max(words, key=len)

    def shown(name: str) -> str:
        return f"{shortened(example.decode(name, 'replace'), 24)} ({_PAGES[name].language})"

    rivals = [
        name
        for name in others[:2]
        if scores[name] > scores[best] - _STANDS_OUT
        and text.decode(name, "replace") != text.decode(best, "replace")
        and "\ufffd" not in text.decode(name, "replace")
    ]
    # A lone accent or µ is Western European, nearly always.
    if rivals and (best != "cp1252" or re.search(rb"[\x80-\xff]{2}", text)):
        answers = {shown(name): {"encoding": name} for name in rivals}
        finding = f"The file does not state its encoding, and names were read like {shown(best)}."
        notes.append(Doubt(finding, "Which spelling is right?", shown(best), answers))
    else:
        notes.append(f"The text was read as {best}; if names look odd, set the encoding.")
    return best


def _is_mostly_utf8(text: bytes) -> bool:
    """Two-byte pages are valid UTF-8 here and there, but leave their other bytes in runs."""
    strays = re.findall("[\udc80-\udcff]+", text.decode(errors="surrogateescape"))
    count = sum(map(len, strays))
    sound = sum(byte > 0x7F for byte in text) - count
    return sound >= (count if count == len(strays) else 5 * count)
