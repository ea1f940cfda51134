import numpy as np
import pytest

from simchain.simulation.luck.normals import Normals


@pytest.mark.parametrize("seed", [0, 2**62])
def test_the_draws_are_numpys_own_from_one_call_to_the_next(seed):
    normals, drawn = Normals(np.random.SeedSequence(seed)), np.empty((4, 500, 250))
    for part in drawn:
        normals.fill(part)
    expected = np.random.Generator(np.random.SFC64(seed)).standard_normal(drawn.shape)
    assert (abs(expected) > 3.66).sum() > 50  # so the tail's own method is tried too
    assert abs(drawn - expected).max() < 1e-9
