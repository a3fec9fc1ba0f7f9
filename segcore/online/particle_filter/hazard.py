"""The prediction step: the hazard of a change point (the paper's f), with its gradient."""

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import IMPOSSIBLE, log
from segcore.online.particle_filter import particles as rows
from segcore.online.particle_filter.likelihood import softmax, total_of
from segcore.online.particle_filter.parameters import RHO, SIZE, Current
from segcore.online.particle_filter.particles import ENDING, HAZARD, LOG_HAZARD, SLOPE, Rules


@inner
def hazards(table: Floats, width: int, rules: Rules, now: Current, end: int) -> None:
    """The chance that each segment stops at `end`, and the slope of its logarithm by logit ρ.

    With k points beyond the shortest, and a whole d, the hazard of the negative binomial is
    ρ / Σ termⱼ over j < d, where term₀ = 1 and termⱼ = termⱼ₋₁ · (d − j)/(k + j) · (1 − ρ)/ρ.
    """
    term, total, moment = table[ENDING], table[HAZARD], table[rows.HAZARD_SLOPE]
    rho, latest = 1.0 / (1.0 + now.odds), float(end - rules.shortest)
    for slot in range(width):
        term[slot], total[slot], moment[slot] = 1.0, 1.0, 0.0
    for order in range(1, rules.shape):
        for slot in range(width):
            beyond = abs(latest - table[rows.START, slot])
            term[slot] *= (rules.shape - order) * now.odds / (beyond + order)
            total[slot] += term[slot]
            moment[slot] += order * term[slot]
    for slot in range(width):
        inverse, may_end = 1.0 / total[slot], table[rows.START, slot] <= latest
        log_hazard = log(rho * inverse)
        table[rows.HAZARD_SLOPE, slot] = 1.0 - rho + moment[slot] * inverse
        table[HAZARD, slot] = rho * inverse if may_end else 0.0
        table[LOG_HAZARD, slot] = log_hazard if may_end else IMPOSSIBLE


@inner
def break_posterior(table: Floats, width: int) -> float:
    """Leave P(start | a break here) in ENDING; return the log probability of that break (16)."""
    ending = table[ENDING]
    for slot in range(width):
        ending[slot] = table[rows.LOG_WEIGHT, slot] + table[LOG_HAZARD, slot]
    return softmax(ending, ending, width)


@inner
def best_ending(table: Floats, count: int) -> int:
    """The particle that the best segmentation with a break here comes from (6)."""
    chosen, highest = 0, IMPOSSIBLE
    for slot in range(count):
        score = table[rows.BEST, slot] + table[LOG_HAZARD, slot]
        if score > highest:
            chosen, highest = slot, score
    return chosen


@inner
def gather_gradients(
    table: Floats, width: int, rules: Rules, score: Floats, inherited: Floats
) -> None:
    """The gradient of the log evidence so far (19), and that of a new start's weight (18)."""
    for place in range(SIZE):
        score[place] = inherited[place] = 0.0
    inverse = 1.0 / total_of(table[rows.WEIGHT], width)
    for row in range(rows.slope_rows(rules)):
        mean, ending = _means(table, width, rows.KIND + rows.SLOPES[row, 0], SLOPE + row)
        score[rows.SLOPES[row, 1]] += mean * inverse
        inherited[rows.SLOPES[row, 1]] += ending
    inherited[RHO] += _means(table, width, rows.KIND + rows.ANY, rows.HAZARD_SLOPE)[1]


@reduction
def _means(table: Floats, width: int, kind: int, slope: int) -> tuple[float, float]:
    mean = ending = 0.0
    for slot in range(width):
        term = table[kind, slot] * table[slope, slot]
        mean += table[rows.WEIGHT, slot] * term
        ending += table[ENDING, slot] * term
    return mean, ending


@inner
def survive(table: Floats, width: int) -> None:
    """Every segment survives to the next point (15, 17)."""
    for slot in range(width):
        hazard = table[HAZARD, slot]
        log_survival = log(1.0 - hazard)
        table[rows.LOG_WEIGHT, slot] += log_survival
        table[rows.BEST, slot] += log_survival
        table[SLOPE + RHO, slot] -= hazard / (1.0 - hazard) * table[rows.HAZARD_SLOPE, slot]
