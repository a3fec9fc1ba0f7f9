"""What each colour means. Most hues are Okabe and Ito's, set to show on white and near-black."""

DATA = "#8f98a3"
STEPS = "#e0620d"
CURVE = "#2585cc"
PROBABILITY = "#b5609a"
TRUTH = "#009e73"
BASELINE = "#8c6d4f"
HAND = "#7f6fd0"
"""What the user has set by hand."""
DONOR, ACCEPTOR = "#2a9d8f", "#cc5fa0"
BEST = "#c99400"
"""The best of several candidates, and what calls for a second look."""
GRID = "rgba(128,136,148,0.16)"
RULE = "rgba(128,136,148,0.55)"

SERIES = (STEPS, CURVE, PROBABILITY, "#d4a000", "#c0334d", "#7f6fd0", "#8c6d4f")
"""For several fits or states side by side. Grey and green stay with the data and the truth."""


def nth(place: int) -> str:
    """The colour of the fit or state with this index."""
    return SERIES[place % len(SERIES)]


def translucent(colour: str, opacity: float) -> str:
    """A "#rrggbb" colour as "rgba(...)"."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def tint(colour: str, strength: float) -> str:
    """A "#rrggbb" colour mixed with white, on which dark text can be read in either theme."""
    parts = bytes.fromhex(colour.removeprefix("#"))
    return "#" + bytes(round(255 - strength * (255 - part)) for part in parts).hex()
