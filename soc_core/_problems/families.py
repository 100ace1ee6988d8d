"""Published examples that are generated. Their options come checked from the catalogue."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._problems import reference
from soc_core._problems.forms.box import box
from soc_core._problems.forms.direct import linear, tensor
from soc_core._problems.forms.programs import program, variational
from soc_core._problems.maps import affine
from soc_core._problems.problem import Problem

_GRASP_PERIOD = 2.5
_LARGEST_SOLVED = 3000  # unknowns; beyond, the solution would add many seconds to the making
_NO_REFERENCE = (
    "No solution is attached {}, so Err is nan. "
    "To measure from Auto's answer, give that to replace(solutions=)."
)


def _on_one_cone(A: Array, b: Array) -> Problem:
    problem = linear(A, b, [len(b)])
    if len(b) > _LARGEST_SOLVED:
        return problem.replace(note=_NO_REFERENCE.format(f"above n = {_LARGEST_SOLVED}"))
    found = reference.on_one_cone(A, b)
    note = "" if found else _NO_REFERENCE.format("because none was found to full precision")
    return problem.replace(solutions=found, note=note)


def _with_isolated_solution(build: Callable[[], Problem]) -> Problem:
    found = reference.isolated(build())
    note = "" if found else _NO_REFERENCE.format("because none was proved to be isolated")
    return build().replace(solutions=found, note=note)


def large_cone(n: int, rank: int, seed: int) -> Problem:
    """It has one solution at any rank: all have the same F, which fixes the ray of x, and A x."""
    random = np.random.default_rng(seed)
    B = random.uniform(-1, 1, (n, rank))
    A = B @ B.T
    exponent, angle = random.uniform(-1, 1), random.uniform(0, np.pi / 2)
    w = random.uniform(-1, 1, n - 1)
    w /= np.linalg.norm(w)
    p = (np.cos(angle) * np.r_[1, w] + np.sin(angle) * np.r_[1, -w]) / np.sqrt(2)
    return _on_one_cone(A, A[:, 0] - 10**exponent * np.sqrt(n) * p)


def arctan_tensor(n: int) -> Problem:
    k = np.arange(1.0, n + 1)
    T = np.multiply.outer(np.multiply.outer(np.outer(k, k**2), k**3), k**4)
    return tensor(np.arctan(T, out=T), -np.eye(n)[0])


def positive_definite(n: int, seed: int) -> Problem:
    random = np.random.default_rng(seed)
    B = random.uniform(-1, 1, (n, n))
    return _on_one_cone(B @ B.T + np.eye(n), random.uniform(-1, 1, n))


def affine_formula(coefficients: Array, constant: float) -> str:
    terms = "".join(f"{a:+}*x{k}" for k, a in enumerate(coefficients.tolist(), start=1))
    return f"{terms}{constant:+}".lstrip("+")


def random_program(seed: int) -> Problem:
    random = np.random.default_rng(seed)
    M = np.triu(random.uniform(-1, 1, (5, 5)))
    M += np.triu(M, 1).T
    A, b, c = (random.uniform(-1, 1, shape) for shape in ((3, 5), 3, 5))
    quadratic = "+".join(f"x{k + 1}*({affine_formula(M[k], c[k])})" for k in range(5)) + "+1"
    objective = "exp(x1-x2)+(x1-x5)^4+(x1^2+x2^2+x3^2+x4^2+x5^2)/2-x1-x2-x3-x4-x5"
    return program(objective, [quadratic, *map(affine_formula, A, -b)], [4])


def grasping_hand(time: float) -> Problem:
    """Three fingers carry 0.1 kg round a vertical circle of radius 0.5 m at 0.4 pi m/s.

    Finger i pushes with y = (tangent, tangent, normal), held as x = (0.6 normal, tangents).
    """
    angle = 2 * np.pi * time / _GRASP_PERIOD
    centripetal = 0.1 * (0.4 * np.pi) ** 2 / 0.5
    sideways, upwards = centripetal * np.sin(angle), centripetal * np.cos(angle) - 0.98
    balance = [
        "x3-x4/0.6+x8",
        f"-x1/0.6-x6+x7/0.6{sideways:+}",
        f"-x2-x5-x9{upwards:+}",
        "-x2-0.5*x5+x9",
        "x5",
        "-x3+0.5*x4/0.6-x6+x8",
    ]
    x = [f"x{k}" for k in range(1, 10)]
    gradient = [f"{name}/0.36" if k % 3 == 0 else name for k, name in enumerate(x)]
    return _with_isolated_solution(partial(variational, gradient, x, [3, 3, 3], balance))


def obstacle(m: int) -> Problem:
    """A membrane under a load, between two wavy obstacles, on an m by m grid."""
    h = 1 / (m + 1)
    second_difference = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(m, m))
    A = sparse.kronsum(second_difference, second_difference, format="csr")
    grid = h * np.arange(1, m + 1)
    wave = np.outer(np.sin(9.2 * grid), np.sin(9.3 * grid)).ravel()
    lower, upper = wave**3, wave**2 + 0.2
    problem = box(affine(A, h * h), lower, upper)
    if m * m > _LARGEST_SOLVED:
        return problem.replace(note=_NO_REFERENCE.format(f"above n = {_LARGEST_SOLVED}"))
    return problem.replace(solutions=reference.in_box(A, problem.b, lower, upper))


def robust_nash(rho: float) -> Problem:
    """One player minimises y'Az + rho |A'y| over y, and the other y'Bz + rho |Bz| over z.

    The unknowns are (y, t1, z, t2), where each t bounds a player's norm. The matrices are

        A = [[0, 2, -1], [-1, 0, 3], [2, -2, 1]],    B = [[1, -2, 2], [3, 0, -1], [-1, 2, 0]].
    """
    Az = ["2*x6-x7", "-x5+3*x7", "2*x5-2*x6+x7"]
    Bz = ["x5-2*x6+2*x7", "3*x5-x7", "-x5+2*x6"]
    yA = ["-x2+2*x3", "2*x1-2*x3", "-x1+3*x2+x3"]
    yB = ["x1+3*x2-x3", "-2*x1+2*x3", "2*x1-x2"]
    F = [*Az, repr(rho), *yB, repr(rho)]
    constraints = ["x4", *yA, "x8", *Bz, "x1", "x2", "x3", "x5", "x6", "x7"]
    simplices = ["x1+x2+x3-1", "x5+x6+x7-1"]
    cones = [4, 4, 1, 1, 1, 1, 1, 1]
    return _with_isolated_solution(partial(variational, F, constraints, cones, simplices))
