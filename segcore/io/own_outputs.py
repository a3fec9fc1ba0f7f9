"""Recognising the results that segcore wrote, which end up in folders beside their traces.

They carry no mark, since programs read them as they are, so their headings give them away.
"""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable

from segcore.io.genomic_export import SEG_HEADER

# Headings, without units, that one kind of result has and that no table of traces would.
_HEADINGS = [
    set(names.split("|"))
    for names in (
        "start|stop|start_time|level",
        "index|level_before|level_after",
        "time|value|fitted|residual",
        "trace|points|steps|step_probability",
        "carriers|contribution",
        "sample|breaks|gained|lost",
        "index|time|gain|loss",
        "move|changes|shifts|criterion",
        "95% from|95% to",
        "State|Level s.d.|Occupancy",
        "Complete dwells|Censored",
        "States|Log evidence",
        "Dwell|Start seen|End seen",
        "Scheme|Free rates|Log evidence",
        "Duration|Depth|Cut short",
        "Dyes|Expected molecules",
        "Backward share|Velocity",
        "Trace|Steps|Distance|Duration",
        "trace|points|steps|noise_sd",
        "number|trace|kept|points",
        "name|problem|reason",
        "plotted|x|y",
        "series|from|to|rate",
        "segments|probability",
        "steps|log_evidence",
        "value|steps|weight",
        "mu0|l0|steps|weight",
        "curve|curve_sd|break_probability",
        "model|log_evidence",
        "steps|criterion|chosen",
        "setting|steps|kept|added",
        "steps|hold|verdict",
        "time|value|fitted|break_probability",
        "name|meaning|start|value",
        "points_read",
        "chance_this_low",
        "log_predictive_density",
        "index|length|probability",
        "level|share_of_time",
        "survival|holds|lost_when",
        "of|value|density",
        "boundary|index|probability",
    )
]
_STEP_SIZES = ["Trace", "Time", "Size"]
_JSON = re.compile(
    rb'\{"summary": "|\[\{"name": "(?:[^"\\]|\\.)*", ("method": "[\w-]+", "breaks"'
    rb'|"count": \d+, [^{}]{0,200}"count_probability")'
)
_BED_ROW = re.compile(r"[^\t]+\t(\d+)\t(\d+)\t(transcribed|baseline|nan|[-\d.e+]+)")
_START = 1 << 16


def is_own_output(name: str, content: bytes) -> bool:
    if content.startswith(b"PK\x03\x04"):
        try:
            return _is_own_archive(zipfile.ZipFile(io.BytesIO(content)))
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
            return False
    start = content[:_START].removeprefix(codecs.BOM_UTF8)
    if _JSON.match(start) or start.startswith(SEG_HEADER.encode()):
        return True
    is_bed = name.lower().endswith(".bed")
    if not (is_bed or start.startswith(b'"')):
        return False
    lines = start.decode(errors="replace").split("\n")[:-1]
    return bool(lines) and (_is_segments_bed(lines) if is_bed else _is_result_table(lines))


def _is_result_table(lines: list[str]) -> bool:
    """Our tables quote every heading, and end their lines with a plain line feed."""
    if not re.fullmatch(r'"([^"\r]|"")*"([,\t]"([^"\r]|"")*")*', lines[0]):
        return False
    separator = "\t" if '"\t"' in lines[0] else ","
    names = _without_units(next(csv.reader(lines[:1], delimiter=separator)))
    is_sizes = [name for name in names if name != "Condition"] == _STEP_SIZES
    if is_sizes or any(kind <= set(names) for kind in _HEADINGS):
        return True
    # A cohort's fitted levels are headed by the samples' names, but have no noise.
    lead = 2 + (names[0] == "chromosome")
    levels = [line.split(separator, lead)[-1] for line in lines[1:21]]
    return names[lead - 2 : lead] == ["index", "time"] and 0 < len(set(levels)) < len(levels) / 2


def _without_units(names: Iterable[str]) -> list[str]:
    return [re.sub(r" \(.*\)$", "", name) for name in names]


def _is_segments_bed(lines: list[str]) -> bool:
    """Segments, with levels to six digits, are few or of many widths; a profile's bins are not."""
    rows = [_BED_ROW.fullmatch(line) for line in lines if not line.startswith('track name="')]
    matched = [row for row in rows if row]
    if not matched or len(matched) < len(rows):
        return False
    digits = [len(re.sub(r"e.*|\D", "", row[3]).lstrip("0")) for row in matched if row[3] < "a"]
    widths = Counter(int(row[2]) - int(row[1]) for row in matched)
    are_levels = not digits or (max(digits) == 6 and any("." in row[3] for row in matched))
    return are_levels and (len(rows) < 20 or len(widths) > len(rows) / 3)


def _is_own_archive(archive: zipfile.ZipFile) -> bool:
    """A project, a report's zip, or its workbook, whose sheets are numbered tables of results."""
    names = set(archive.namelist())
    if "segcore-project.json" in names or {"report.html", "report.pdf", "tables.xlsx"} <= names:
        return True
    if not {"xl/workbook.xml", "xl/sharedStrings.xml"} <= names:
        return False

    def found(pattern: str, member: str) -> list[str]:
        with archive.open(member) as stream:
            return re.findall(pattern, stream.read(16 * _START).decode(errors="replace"))

    sheets = found(r'<sheet name="([^"]*)"', "xl/workbook.xml")
    if not all(name.startswith(f"{number} ") for number, name in enumerate(sheets, start=1)):
        return False
    texts = set(_without_units(found("<t>([^<]*)</t>", "xl/sharedStrings.xml")))
    return any(kind <= texts for kind in _HEADINGS)
