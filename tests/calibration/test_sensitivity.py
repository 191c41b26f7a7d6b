"""Sobol's indices of functions for which they are known exactly."""

import numpy as np
from pytest import approx

from urbancarbon.calibration.input_tables import sobol_indices


def test_a_sum_shares_its_variance_by_the_squares_of_its_slopes():
    first_order, total = sobol_indices(lambda x: [1000 + x @ [1, 2, 3], x[0]], 3, -1, 1)
    expected = np.array([[1 / 14, 4 / 14, 9 / 14], [1, 0, 0]])
    assert first_order == approx(expected, abs=0.02)
    assert total == approx(expected, abs=0.02)


def test_ishigamis_third_input_acts_only_through_the_first():
    def ishigami(x):
        return [np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])]

    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0.1**2 * np.pi**8 * 8 / 225
    variance = first + second + joint
    [first_order], [total] = sobol_indices(ishigami, 3, -np.pi, np.pi, samples=4096)
    assert first_order == approx(np.array([first, second, 0]) / variance, abs=0.01)
    assert total == approx(np.array([first + joint, second, joint]) / variance, abs=0.01)


def test_a_lone_input_explains_all_of_an_output_that_varies_and_none_of_a_constant():
    for indices in sobol_indices(lambda x: [x[0], 0.1], 1, -1, 1):
        assert indices == approx(np.array([[1], [0]]), abs=0.01)
