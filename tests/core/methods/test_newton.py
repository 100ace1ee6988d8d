import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc

STARTS = [(1, "x0"), (10, "x0"), (1000, "x0"), (1, "F"), (-1, "F"), (10, "F"), (-10, "F")]


def on_the_ray(method):
    return [soc.solve(soc.example("dong2022-ex6.2"), method(y0=y0), x0) for x0, y0 in STARTS]


def test_example_6_2_with_the_defaults():
    results = on_the_ray(soc.RegularizedNewton)
    assert [result.iterations for result in results] == [5, 6, 7, 5, 5, 6, 6]
    expected = [0.0101, 0.0088, 0.3524, 0.0316, 0.0022, 0.0384, 0.0015]
    assert_allclose([result.x[0] for result in results], expected, atol=1e-4)


def test_fischer_burmeister_goes_to_the_vertex():
    for result in on_the_ray(soc.FischerBurmeisterNewton):
        assert result.iterations == 2 and np.abs(result.x).max() <= 1e-4


@pytest.mark.parametrize("name", ["dong2022-ex6.3", "dong2022-ex6.4"])
@pytest.mark.parametrize("h", ["expm1", "mu", "expm1-plus-mu"])
def test_final_points(name, h):
    for x0 in (0, 1, -1, 10, -10):
        assert soc.solve(soc.example(name), soc.RegularizedNewton(h=h), x0).err <= 1e-4


def test_t_of_one_restores_the_quadratic_tail():
    method = soc.RegularizedNewton(t=1, tol=1e-12)
    sizes = soc.solve(soc.example("dong2022-ex6.3"), method, 0).history.norm_h
    assert_allclose(sizes[-3:-1], [8.6e-6, 7.6e-12], rtol=0.02)
