"""Student's t as a model of noise with outliers."""

import math

import numpy as np

from segcore.numerics.arrays import Floats

_DEGREES_OF_FREEDOM = (1.0, 1.5, 2.0, 3.0, 4.5, 7.0, 12.0, 20.0)
USUAL_DOF = 4.5


def log_norm(dof: float) -> float:
    """The log density at 0. Here and below, 0 degrees of freedom stand for the normal."""
    if not dof:
        return -0.5 * math.log(math.tau)
    return math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - 0.5 * math.log(dof * math.pi)


def student_t_logpdf_of_squares(squares: Floats, dof: float) -> Floats:
    """The log density at the square roots of `squares`."""
    return log_norm(dof) - 0.5 * ((dof + 1) * np.log1p(squares / dof) if dof else squares)


def likeliest_dof(squares: Floats) -> float:
    """The degrees of freedom that best fit these squared, standardised residuals."""
    return max(_DEGREES_OF_FREEDOM, key=lambda dof: student_t_logpdf_of_squares(squares, dof).sum())
