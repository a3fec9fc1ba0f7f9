"""Conditions that are numbers, such as "10 nM", and the curves that rates follow along them."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

from segcore.hmm.intervals import Z95
from segcore.numerics.arrays import Floats

MOLAR = {"fM": 1e-15, "pM": 1e-12, "nM": 1e-9, "µM": 1e-6, "mM": 1e-3, "M": 1.0}
_OTHER_UNITS = r"[mµn]?g/[mµ]?[lL]|pN|mV|°C|%|W/cm2|mW"
_NUMBER = r"(?:(?<![\w.])-)?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})[ _-]?([fpnµm]?M|[pnµ]m\b|{_OTHER_UNITS})(?![a-z])")
_PARAMETER_COST = 6.0
"""In χ². Chance gains as much from one more parameter about one time in 70."""
_POOR_P, _POOR_SHARE = 1e-3, 0.25
"""A curve that misses by more than chance allows, and by this share on average, does not fit."""


class Doses(NamedTuple):
    values: Floats
    unit: str


class Curve(NamedTuple):
    """`scale` is the constant, the slope or the limit; each is (value, low, high) at 95%."""

    shape: Literal["constant", "proportional", "saturating"]
    scale: Floats
    half: Floats | None = None
    """The dose that gives half the limit."""

    def at(self, doses: Floats) -> Floats:
        if self.half is not None:
            return self.scale[0] * doses / (doses + self.half[0])
        return self.scale[0] * (doses if self.shape == "proportional" else np.ones(doses.size))


def doses_of(names: Sequence[str]) -> Doses | None:
    """None unless the names differ only in an amount, whose units can be converted."""
    parsed = [found for name in names if (found := _parsed(name))]
    # A bare 0 needs no unit, and no name of what was left out.
    labelled = [each for each in parsed if each[0] or each[1]]
    units = {unit for _, unit, _ in labelled}
    if len(parsed) < len(names) or len({rest for _, _, rest in labelled}) != 1:
        return None
    if len(units) > 1 and not units <= set(MOLAR):
        return None
    values = np.array([value * MOLAR.get(unit, 1.0) for value, unit, _ in parsed])
    if np.unique(values).size < 2:
        return None
    unit = min(units, key=lambda each: abs(np.log(_usual(values) / MOLAR.get(each, 1.0) / 30)))
    return Doses(np.array([float(f"{v / MOLAR.get(unit, 1.0):.12g}") for v in values]), unit)


def _usual(values: Floats) -> float:
    return float(np.median(np.abs(values[values != 0])))


def _parsed(name: str) -> tuple[float, str, str] | None:
    """The number, its unit, and the other words."""
    name = re.sub(r"(?<=\d)([ _-]?)[uμ](?=[Mmg])", r"\1µ", name.strip()).replace("−", "-")
    if re.fullmatch(_NUMBER, name):
        return _as_number(name), "", ""
    if len(found := list(_AMOUNT.finditer(name))) != 1:
        return None
    (match,) = found
    if re.search(r"[A-Z]\d+M", name):  # A mutation to methionine, such as K27M.
        return None
    rest = re.sub(r"[\W_]+", "", name[: match.start()] + name[match.end() :]).lower()
    unit = match[2][0] + "M" if re.fullmatch("[pnµ]m", match[2]) else match[2]
    return _as_number(match[1]), unit, rest


def _as_number(text: str) -> float:
    is_thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    return float(text.replace(",", "" if is_thousands else "."))


def fit_curve(doses: Floats, values: Floats, variances: Floats) -> Curve | None:
    """The simplest shape that fits, if any, by weighted least squares on square roots.

    `variances` are those of the roots.
    """
    known = np.isfinite(variances)
    doses, roots = doses[known], np.sqrt(values[known])
    # Molecules that all agree, as counts can, do not make a value exact.
    weights = 1 / np.maximum(variances[known], 1e-6 * values.max() + 1e-300)
    if (distinct := np.unique(doses).size) < 2 or doses.min() < 0 or not roots.any():
        return None
    halves = np.geomspace(doses[doses > 0].min() / 100, doses.max() * 100, 600)
    # Each row is the root of one shape: constant, proportional, and saturating at each half.
    shapes = np.sqrt(np.vstack([np.ones(doses.size), doses, doses / (doses + halves[:, None])]))
    information = shapes**2 @ weights
    scales = shapes @ (weights * roots) / information
    misfit = (roots - scales[:, None] * shapes) ** 2 @ weights
    sizes = np.append([1, 1], np.full(halves.size, 2))
    cost = np.where(sizes < distinct, 0.0, np.inf) + (sizes - 1) * _PARAMETER_COST
    # Conditions made on different days scatter more than their molecules say.
    best = int(np.argmin(misfit + cost))
    excess = max(misfit[best] / (doses.size - sizes[best]), 1.0)
    best = int(np.argmin(misfit / excess + cost))
    dof, fitted = doses.size - sizes[best], (scales[best] * shapes[best]) ** 2
    missed = np.abs(fitted - roots**2) / np.maximum(np.maximum(fitted, roots**2), 1e-300)
    chance = chdtrc(dof, misfit[best])
    # Two doses leave no scatter by which to excuse a miss.
    if chance < _POOR_P and (distinct == 2 or missed[doses > 0].mean() > _POOR_SHARE):
        return None
    allowed = Z95**2 if chance > 0.05 else stdtrit(dof, 0.975) ** 2 * misfit[best] / dof
    # The profile likelihood: all scales and halves whose χ² is within `allowed` of the least.
    near = np.flatnonzero((sizes == 2) & (misfit < misfit[best] + allowed)) if best > 1 else [best]
    reach = np.sqrt((misfit[best] + allowed - misfit[near]) / information[near])
    ends = max((scales[near] - reach).min(), 0), (scales[near] + reach).max()
    scale = np.array([scales[best], *ends]) ** 2
    if best < 2:
        return Curve("proportional" if best else "constant", scale)
    half = halves[np.array([best, near[0], near[-1]]) - 2]
    if near[-1] == misfit.size - 1:
        scale[2] = half[2] = np.inf
    return Curve("saturating", scale, np.where([False, near[0] == 2, False], 0.0, half))


def quotient(top: Floats, bottom: Floats) -> Floats:
    """Of two independent (value, low, high)."""
    with np.errstate(divide="ignore"):
        above, below = np.log(top[1:] / top[0]), np.log(bottom[:0:-1] / bottom[0])
    return top[0] / bottom[0] * np.exp([0, *(np.hypot(above, below) * [-1, 1])])
