import numpy as np
import pytest

from simchain.forecast.models.drivers import Pool


def test_a_series_without_evidence_takes_the_coefficient_of_its_own_product():
    precision = np.array([1e6, 0, 1e6, 0]).reshape(4, 1, 1)
    measured = np.array([0.5, 0, -0.2, 0]).reshape(4, 1, 1)
    pool = Pool(np.array([0, 0, 1, 1]), 1)
    for _ in range(6):
        coefficients = pool.solve(precision, precision * measured)
    assert coefficients.ravel() == pytest.approx([0.5, 0.5, -0.2, -0.2], abs=0.01)
