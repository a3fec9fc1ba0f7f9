import numpy as np
import pytest
from scipy.linalg import expm

from segcore.hmm.parameters import generator, transition_matrix


@pytest.mark.parametrize("scale", [0, 1e-6, 0.05, 3, 200])
def test_the_transition_matrix_is_the_exponential_of_the_generator(scale):
    rates = scale * np.random.default_rng(0).random((3, 4, 4)) * (1 - np.eye(4))
    np.testing.assert_allclose(transition_matrix(rates), expm(generator(rates)), rtol=1e-9)
