"""What labs call their columns and units. Patterns match the whole of a `plain` name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_TIME_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|milliseconds?",
    "µs": "[uµμ]s|[uµμ]secs?|microseconds?",
    "ns": "ns|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "days": "days?",
    "years": "years?",
    "frames": "frames?|slices?",
}
_ANY_TIME_UNIT = "|".join(_TIME_UNITS.values())
UNIT = re.compile(
    rf"(?i){_ANY_TIME_UNIT}|[fpnuµμmck]?(a|v|n|m|s|w|g|l|hz|pa|ohms?|Ω)(/[a-zµ]+|\^?[23²³])?"
    r"|a\.? ?u\.?|arb\.?( units?)?|adu|rfu|counts?(/\w+)?|cts|k?cps|photons?|volts?|amps?|microns?"
    r"|px|pixels?|[km]?bp|[km]b|nt|deg(rees)?|rad|°[cf]?|%|Å|units?"
    r"|h{1,2}:(mm?|min)(:s{1,2}([.,][0sf]+)?)?|(mm?|min):s(s|ec)?([.,][0sf]+)?"
)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s*[/,]\s*|_| in | )([^\s_/,]+)")
_SAFE_SUFFIX = re.compile(r"p[AN]|nA|mV|[nuµμ]m|[km]?bp|kb|Mb")

TIME = re.compile(
    r"(time|zeit|temps|tiempo|tempo)( ?stamps?|s| ?\d+| ?at ?\d+ ?nm)?|date( ?time)?|years?"
)
MAYBE_TIME = re.compile(
    rf"t ?\d*|x ?(\d*|values?)|(position )?t|(.* )?time( .*)?|elapsed.*|time ?points?"
    rf"|{_ANY_TIME_UNIT}"
)
FRAME = re.compile(r"(frame|slice)s?( ?(no|nr|num|number|index|idx|id|\d+|at ?\d+ ?nm))?")
INDEX = re.compile(r"index|idx|row( ?(no|number|names?))?|unnamed 0")
MAYBE_INDEX = re.compile(r"[in]|no|nr|number|(sample|point|obs|scan)s?( (no|number|index))?")

_THINGS = "mol|molecule|track|trajectory|particle|spot|probe|clone|snp|marker"
_NUMBERED = "( ?(id|no|nr|num|number|name|index|idx))"
ID = re.compile(rf"(.* )?id|({_THINGS}){_NUMBERED}?|(trace|roi|cell|sample|bead|sweep){_NUMBERED}")
MAYBE_ID = re.compile(
    r"trace|roi|cell|sample|bead|sweep|name|file( ?name)?|movie|series|replicate|run|trial|well"
    r"|subject|patient|individual|variable|ch|channel"
)

CONDITION = re.compile(
    r"(.* )?(condition|treatment|genotype|construct|conc|concentration)s?( (name|id))?"
    r"|cond|group|mutant|mutation|variant|strain|ligand|buffer|dose"
)

CHROMOSOME = re.compile(r"chr|chrom|chromosome|(chr|chrom|chromosome|seq) ?names?|contig")
MAYBE_CHROMOSOME = re.compile(r"ch|seq ?id|scaffold")
CHROMOSOME_VALUE = re.compile(r"(?i)chr\w+|[xy]|mt?|[ivx]+|(nc|nt|gl|ki)_?\d+.*|scaffold.*")
START = re.compile(r"(chrom|pos|loc|bin|probe)? ?(start|begin)( ?(pos|position|bp))?")
POSITION = re.compile(
    r"(physical|genomic|genome|chrom|chr|map|kb)? ?(pos|position|loc|location|coordinate)|[km]?bp"
    r"|mapinfo"
)
END = re.compile(r"(chrom|pos|loc|bin|probe)? ?(end|stop)( ?(pos|position|bp))?")
DISTANCE = re.compile(r"distance")

DONOR = re.compile(
    r"(.* )?(donor|don|cy3)( ?\d+| .*)?|i ?donor|[if]? ?dd ?\d*|[if]? ?d ?\d*|d(em)? ?dexc?( rw)?"
    r"|dexc? ?dem|i 1( ?at ?\d+ ?nm)"
)
ACCEPTOR = re.compile(
    r"(.* )?(acceptor|acc|cy5)( ?\d+| .*)?|i ?acceptor|[if]? ?(da|ad) ?\d*|[if]? ?a ?\d*"
    r"|a(em)? ?dexc?( rw)?|dexc? ?aem|i 2( ?at ?\d+ ?nm)"
)
DONOR_DYE = re.compile(r"(.* )?(green|cy3b|ld ?555|(atto|alexa( fluor)?|af) ?(488|5[345]\d))( .*)?")
ACCEPTOR_DYE = re.compile(r"(.* )?(red|ld ?65\d|(atto|alexa( fluor)?|af) ?(594|6[345]\dn?))( .*)?")
DIRECT_EXCITATION = re.compile(
    r"(.* )?((acceptor|acc|red) ?(excitation|exc?|laser)|aexc?|direct)( .*)?"
)
WAVELENGTH = re.compile(r"(?:at|exc?|excitation) ?(\d{3})(?!\d)")
COORDINATE = re.compile(
    r"(?:(?:pos|position|coord|centroid) ?)?([xyz])(?: ?(?:pos|position|coord))?"
)
TRACK = re.compile(
    r"(.* )?(xyz?|pos|positions?|coords?|coordinates|tracks?|traj|trajectory)( ?\d+)?"
)
GENOMIC_QUANTITY = re.compile(r"log ?2?( ?(r|ratio|r ratio))?|lrr|ratio|depth|coverage|value|score")
FRET = re.compile(r"(.* )?(e ?fret|fret)( ?\d+| .*)?")
EFFICIENCY = re.compile(rf"{FRET.pattern}|(e|eff|efficiency|e app|e raw|pr) ?\d*")

ANNOTATION = re.compile(
    r"(.* )?(truth|true (signal|level|value|mean|state|fret)s?|fit|fitted|ideal|ideali[sz]ed"
    r"|ideali[sz]ation|viterbi|discr|residuals?|flags?|flagged|mask|bg|bkg|background|sd|std|stdev"
    r"|sem|err|error|noise free|noiseless)( ?\d+| \d+ \d+)?|(viterbi|discr|true|fitted|ideal) .*"
    r"|((hidden|hmm) )?(states?|path|labels?|class|segment)( ?\d+)?|true|weights?|open channels"
    r"|(exposure|frame) time|curve|break probability"
)
"""Columns that describe a signal and are not one themselves."""

_MEASURES = (
    "area|stddev|mode|min|max|x|y|xm|ym|bx|by|width|height|perim|major|minor|angle|circ|feret[xy]?"
    "|median|skew|kurt|ar|round|solidity|ch|minthr|maxthr|length"
)
PREFERENCES = tuple(
    (re.compile(main), re.compile(rest))
    for main, rest in [
        (r"mean( ?\d+| .*)?", rf"({_MEASURES}|intden|rawintden)( ?\d+| .*)?|average"),
        (r"(raw)?intden( ?\d+| .*)?", rf"({_MEASURES})( ?\d+| .*)?"),
        (
            r"(.* )?(log ?2.*|log ?r( ratio)?|log ?ratio|lrr)",
            r"depth|gc|rmask|spread|probes|cn\d?|(.* )?(baf|b allele freq)|ci lo|ci hi|p \w+|[xy]",
        ),
    ]
)
"""Where a column matches the first pattern, those that match the second only accompany it."""

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|mean|mittelwert|average|avg|median|s ?d|st ?dev|std( dev)?"
    r"|s ?e ?m?|standard (deviation|error)|var|variance|cv|min(imum)?|max(imum)?|range|n|count|end)"
    r"( of .*)?"
)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """In lower case, with single spaces for punctuation: "POS.start" is "pos start"."""
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFKC", name).lower()).strip()


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, str]:
    """("Time", "s") from "Time (s)", "Time [s]", "Time/s" or "Time_s"."""
    label = label.strip().replace("（", "(").replace("）", ")")
    if (match := _BRACKETED.fullmatch(label)) and UNIT.fullmatch(match[2]):
        return match[1] or match[2], match[2]
    if match := _SUFFIXED.fullmatch(label):
        timed = match[1].lower() == "t" or TIME.fullmatch(plain(match[1]))
        if (timed and time_unit(match[2])) or _SAFE_SUFFIX.fullmatch(match[2]):
            return match[1], match[2]
    return label, ""


@lru_cache(maxsize=256)
def time_unit(text: str) -> str:
    """The usual symbol for a unit of time, or "" if `text` is none."""
    text = text.lower()
    return next((unit for unit, names in _TIME_UNITS.items() if re.fullmatch(names, text)), "")


def are_numbered(names: Iterable[str]) -> bool:
    """Whether they differ only in a number at the end, as "mol 1" and "mol 2" do."""
    return len({re.sub(r"\d+$", "", name) for name in names if name}) == 1


def names_a_label(key: str) -> bool:
    """Whether a column of this `plain` name may say whose a row is."""
    return any(kind.fullmatch(key) for kind in (ID, MAYBE_ID, CONDITION))


def names_a_summary(label: str) -> bool:
    """Whether a cell such as "Mean:" or "S.D." labels a statistic of other cells."""
    return bool(_SUMMARY.fullmatch(plain(split_unit(label)[0])))


def names_an_axis(name: str) -> bool:
    """Whether a column of this name says when or where a row was measured."""
    key = plain(split_unit(name)[0])
    return key == "t" or any(kind.fullmatch(key) for kind in (TIME, FRAME, CHROMOSOME, POSITION))
