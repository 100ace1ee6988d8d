import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from dashboard._state.hand import grasp_forces
from soc_core._checks import dense
from soc_core._maps.differences import differences


@pytest.mark.parametrize("name", soc.examples())
def test_catalogue_entries(name):
    problem = soc.example(name)
    assert problem.name == name and problem.source and problem.note
    assert all(problem.residual(point) <= 1e-9 for point in problem.solutions)
    v = np.random.default_rng(0).uniform(0, 1, problem.n)
    J = dense(problem.jacobian(v))
    assert_allclose(J, differences(problem.F, v), atol=1e-7 * np.abs(J).max())


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_tensor_map_is_the_plain_contraction(order):
    random = np.random.default_rng(order)
    value = T = random.normal(size=(3,) * order)
    x = random.normal(size=3)
    for _ in range(order - 1):
        value = value @ x
    problem = soc.tensor(T, [1, 2, 3])
    assert_allclose(problem.F(x), value - [1, 2, 3])
    assert_allclose(problem.jacobian(x), differences(problem.F, x), atol=1e-7)


@pytest.mark.parametrize(
    ("time", "forces"),
    [
        (
            0.25,
            [
                [0.728196, -0.362245, 0.053097],
                [0.117994, 0, 0.070796],
                [0.613354, 0.064897, -0.362245],
            ],
        ),
        (
            1.0,
            [
                [1.117648, -0.617755, 0.083704],
                [0.186008, 0, 0.111605],
                [1.043614, 0.102304, -0.617755],
            ],
        ),
    ],
)
def test_grasping_hand(time, forces):
    result = soc.solve(soc.example("sun2021-ex7", time=time))
    assert_allclose(grasp_forces(result.primal), forces, atol=1e-6)


@pytest.mark.parametrize(
    ("objective", "constraints", "equalities"),
    [
        ("(x1-2)^2+(x2-2)^2+x3^4", ["sqrt(2)", "x1", "x2"], ["x3-x1*x2"]),
        (
            lambda x: (x[0] - 2) ** 2 + (x[1] - 2) ** 2 + x[2] ** 4,
            lambda x: [2**0.5, x[0], x[1]],
            [lambda x: x[2] - x[0] * x[1]],
        ),
        (lambda x: ((x[:2] - 2) ** 2).sum() + x[2] ** 4, ["sqrt(2)", "x1", "x2"], ["x3-x1*x2"]),
    ],
)
def test_program_from_formulas_or_callables(objective, constraints, equalities):
    result = soc.solve(soc.program(objective, constraints, [3], equalities))
    x1, x2, x3 = result.primal
    assert result.success and x3 == pytest.approx(x1 * x2) and np.hypot(x1, x2) <= 2**0.5 + 1e-8
    assert result.objective == pytest.approx((x1 - 2) ** 2 + (x2 - 2) ** 2 + x3**4)
    # The stationary point with x1 = x2 is a saddle; the minima lie on the circle.
    u, w = 2**0.5 * np.exp(1j * np.linspace(0, 2, 10**5)).view(float).reshape(-1, 2).T
    assert result.objective == pytest.approx(((u - 2) ** 2 + (w - 2) ** 2 + (u * w) ** 4).min())


def test_variational_callables_agree_with_formulas():
    formulas = soc.variational(["x1+3*x2-1", "x2-3*x1"], ["1-x1^2", "x2"], [2], ["x1-2*x2"])
    callables = soc.variational(
        lambda x: [x[0] + 3 * x[1] - 1, x[1] - 3 * x[0]],
        lambda x: [1 - x[0] ** 2, x[1]],
        [2],
        lambda x: x[0] - 2 * x[1],
    )
    v = np.array([0.3, -0.2, 0.5, 2.0, 1.0])
    assert_allclose(formulas.F(v)[:2], [-1.3 + 0.5 + 1.2, -1.1 - 1 - 1])
    assert_allclose(callables.F(v), formulas.F(v), atol=1e-10)
    assert_allclose(callables.jacobian(v), formulas.jacobian(v), atol=1e-5)


def test_ambiguous_length_is_asked_for():
    parts = (lambda x: ((x - 1) ** 2).sum(), lambda x: x[:2], [2])
    with pytest.raises(ValueError, match="n="):
        soc.program(*parts)
    assert len(soc.solve(soc.program(*parts, n=4)).primal) == 4


def test_quadratic_cone_program():
    # min u + |x|^2/2 with u = -x1 - 2 x2: the projection of (1, 2) onto the cone.
    problem = soc.socp([1, 0, 0], [[1, 1, 2]], [0], [2], free=1, P=sparse.diags_array([0.0, 1, 1]))
    result = soc.solve(problem)
    assert_allclose(result.primal, [-4.5, 1.5, 1.5], atol=1e-7)
    assert result.objective == pytest.approx(-2.25)


def test_contact_reactions_lie_in_the_friction_cone():
    problem = soc.contact(np.eye(3), [-1, 2, 0], [0.5])
    assert_allclose(soc.solve(problem).primal, [1.6, -0.8, 0], atol=1e-8)
    assert "not Coulomb" in problem.note


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hao2022-ex5.2", (False, True, True, True)),
        ("hao2022-ex5.3", (True, True, False, True)),
        ("dong2022-ex6.4", (True, False, False, False)),
    ],
)
def test_diagnosis(name, expected):
    found = soc.diagnose(soc.example(name))
    assert (found.symmetric, found.monotone, found.definite, found.exact) == expected


@pytest.mark.parametrize("shift", [0.1, -0.1])
def test_diagnosis_of_a_sparse_matrix(shift):
    A = sparse.diags_array([-1.0, 2 + shift, -1.0], offsets=[-1, 0, 1], shape=(300, 300))
    assert soc.diagnose(soc.linear(A, np.ones(300), [3] * 100)).monotone == (shift > 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: soc.linear([[1, 2]], [1], [1]), "square"),
        (lambda: soc.linear([[1, 2], [3]], [1, 2], [2]), "equal length"),
        (lambda: soc.linear([[1j]], [1], [1]), "complex"),
        (lambda: soc.linear(np.eye(2), [1], [2]), "b has 1"),
        (lambda: soc.linear(np.eye(2), [1, 1], [3], free=-1), "free"),
        (lambda: soc.nonlinear(["x1"], [2]), "1 formulas"),
        (lambda: soc.solve(soc.nonlinear(lambda x: x[:1], [2])), "shape"),
        (lambda: soc.tensor(np.ones((2, 2, 3)), [1, 1]), "axes"),
        (lambda: soc.variational(["x1"], ["x1"], [2]), "constraints has 1"),
        (lambda: soc.socp([1, 1], [[1]], [1], [2]), "columns"),
        (lambda: soc.contact(np.eye(3), [1, 1, 1], -1), r"mu\[0\]"),
        (lambda: soc.example("hao2022-ex51"), "Did you mean hao2022-ex5"),
        (lambda: soc.example("hao2022-ex5.1", n=3), "no option n"),
        (lambda: soc.example("nguyen2024-lcp5", n=5, rank=9), "rank"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
