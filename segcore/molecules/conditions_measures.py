"""What is compared between conditions: rates and occupancies, steps and velocities, or dyes."""

from typing import NamedTuple

import numpy as np

from segcore.hmm.intervals import Z95, Estimate
from segcore.molecules.contrasts import pooled_mean
from segcore.molecules.counting import BleachingCounts
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.kinetics_tables import determined_states
from segcore.molecules.stepping import Stepping
from segcore.numerics.arrays import Floats
from segcore.wording import per

Result = Kinetics | Stepping | BleachingCounts


class Measures(NamedTuple):
    quantities: list[str]
    units: list[str]
    estimate: Estimate
    molecules: int


def measures_of(result: Result) -> Measures:
    if isinstance(result, Kinetics):
        moves = result.topology.allowed
        # Corrections by hand change a rate, and leave its relative error.
        fitted = Estimate(*(part[moves] for part in result.estimate))
        factor = np.where(fitted.value > 0, result.rates[moves] / (fitted.value + 1e-300), 1.0)
        estimate = fitted.scaled(np.maximum(factor, 1e-3))._replace(value=result.rates[moves])
        names = [f"{a + 1} → {b + 1}" for a, b in result.topology.moves]
        return Measures(names, [per(result.time_unit)] * len(names), estimate, len(result.data))
    if isinstance(result, Stepping):
        both = Estimate(*np.hstack([_step_size(result), _velocity(result)]))
        units = [result.data[0].unit, result.velocity_unit]
        return Measures(["Step size", "Velocity"], units, both, len(result.data))
    counts = np.array([molecule.count for molecule in result.molecules], float)
    lit = int(np.count_nonzero(counts))
    # Counts that all agree are still only a sample: the next one might differ by a dye.
    mean = pooled_mean(counts, np.sign(counts), 1 / (lit + 1) / max(lit, 1))
    return Measures(["Dyes"], ["in a molecule"], mean, lit)


def _step_size(result: Stepping) -> Estimate:
    """The result's own step size, with the relative error of the molecules' median steps."""
    # A lattice gives all molecules one size, so their steps are measured anew from the dwells.
    sizes = result.dwells["level"].diff().abs()[result.dwells["start_seen"]].to_numpy()
    # Names may repeat, but the steps come in the order of the traces.
    owners = np.repeat(np.arange(len(result.runs)), result.runs["steps"])
    is_forward = result.steps["size"].to_numpy() > 0
    forward = [sizes[(owners == at) & is_forward] for at in range(len(result.runs))]
    medians = np.array([np.median(part) if part.size else 0.0 for part in forward])
    # A median's variance is π/2 times a mean's.
    variance = np.pi / 2 * sizes[is_forward].var() / max(np.count_nonzero(is_forward) - 1, 1)
    if result.step_size_interval is not None:
        variance = (np.ptp(result.step_size_interval) / (2 * Z95)) ** 2
    found = pooled_mean(medians, np.array([part.size for part in forward], float), variance)
    return found.scaled(result.step_size / (found.value + 1e-300))


def _velocity(result: Stepping) -> Estimate:
    distance, duration = result.runs["distance"].to_numpy(), result.runs["duration"].to_numpy()
    # Steps come at random, so even identical motors cover different distances.
    variance = float((result.steps["size"] ** 2).sum() / duration.sum() ** 2)
    return pooled_mean(distance / np.maximum(duration, 1e-300), duration, variance)


def occupancy_intervals(result: Kinetics) -> Floats:
    """[state, (value, low, high)]: from the visits, or the molecules' scatter if that is wider."""
    points = np.array([np.bincount(p[p >= 0], minlength=result.states) for p in result.paths])
    totals = points.sum(axis=1) * np.array([trace.time_step for trace in result.data])
    shares, rows = points / np.maximum(points.sum(axis=1, keepdims=True), 1), []
    for state, value in enumerate(result.occupancy):
        visits = result.transitions[state].sum()
        found = pooled_mean(shares[:, state], totals, 1.0)
        # On the logit scale, exponential dwells in and out of the state each add 1 / visits.
        spread = 4 * found.value * found.scatter / max(value * (1 - value), 1e-9) ** 2
        logit = Estimate(np.zeros(1), np.array([2 / (visits + 0.5)]), spread, found.dof)
        reach = min(float(np.sqrt(logit.intervals()[0, 1])), 50.0)
        odds = value / max(1 - value, 1e-12) * np.exp([0, -reach, reach])
        rows.append(odds / (1 + odds))
    return np.where(determined_states(result)[:, None], rows, np.nan)
