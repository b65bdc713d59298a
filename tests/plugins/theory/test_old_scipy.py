"""The theory works on the lowest SciPy that is declared."""

import numpy as np
import scipy.linalg
from mgframe_plugins.theory.processes import _extend_cholesky


def test_the_first_row_of_a_factor_solves_no_empty_system(monkeypatch):
    solve = scipy.linalg.solve_triangular

    def as_in_1_13(matrix, *more, **options):
        assert matrix.size, "illegal value in 7th argument"
        return solve(matrix, *more, **options)

    monkeypatch.setattr(scipy.linalg, "solve_triangular", as_in_1_13)
    covariance, factor = np.array([[4.0, 2.0], [2.0, 3.0]]), np.zeros((2, 2))
    for row in range(2):
        _extend_cholesky(factor, covariance[row, : row + 1])
    np.testing.assert_allclose(factor @ factor.T, covariance, rtol=1e-3)  # it adds a jitter
