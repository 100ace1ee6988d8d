"""Examples that are generated from a size, a seed or a time."""

import numpy as np

from soc_core._checks import Array, as_count, as_vector
from soc_core._problems.forms.direct import linear, tensor
from soc_core._problems.forms.programs import program, variational
from soc_core._problems.problem import Problem

_GRASP_PERIOD = 2.5


def large_cone(n: int = 100, rank: int | None = None, seed: int = 0) -> Problem:
    n = as_count("n", n, 2, 10_000)
    rank = n if rank is None else as_count("rank", rank, 1, n)
    random = np.random.default_rng(as_count("seed", seed))
    B = random.uniform(-1, 1, (n, rank))
    A = B @ B.T
    exponent, angle = random.uniform(-1, 1), random.uniform(0, np.pi / 2)
    w = random.uniform(-1, 1, n - 1)
    w /= np.linalg.norm(w)
    p = (np.cos(angle) * np.r_[1, w] + np.sin(angle) * np.r_[1, -w]) / np.sqrt(2)
    return linear(A, A[:, 0] - 10**exponent * np.sqrt(n) * p, [n])


def arctan_tensor(n: int = 5) -> Problem:
    n = as_count("n", n, 2, 120)
    k = np.arange(1.0, n + 1)
    T = np.multiply.outer(np.multiply.outer(np.outer(k, k**2), k**3), k**4)
    return tensor(np.arctan(T, out=T), -np.eye(n)[0])


def positive_definite(n: int = 5, seed: int = 0) -> Problem:
    n = as_count("n", n, 2, 10_000)
    random = np.random.default_rng(as_count("seed", seed))
    B = random.uniform(-1, 1, (n, n))
    return linear(B @ B.T + np.eye(n), random.uniform(-1, 1, n), [n])


def _affine(coefficients: Array, constant: float) -> str:
    terms = "".join(f"{a:+}*x{k}" for k, a in enumerate(coefficients.tolist(), start=1))
    return f"{terms}{constant:+}".lstrip("+")


def random_program(seed: int = 0) -> Problem:
    random = np.random.default_rng(as_count("seed", seed))
    M = np.triu(random.uniform(-1, 1, (5, 5)))
    M += np.triu(M, 1).T
    A, b, c = (random.uniform(-1, 1, shape) for shape in ((3, 5), 3, 5))
    quadratic = "+".join(f"x{k + 1}*({_affine(M[k], c[k])})" for k in range(5)) + "+1"
    objective = "exp(x1-x2)+(x1-x5)^4+(x1^2+x2^2+x3^2+x4^2+x5^2)/2-x1-x2-x3-x4-x5"
    return program(objective, [quadratic, *map(_affine, A, -b)], [4])


def grasping_hand(time: float = 0.0) -> Problem:
    """Three fingers carry 0.1 kg round a vertical circle of radius 0.5 m at 0.4 pi m/s.

    Finger i pushes with y = (tangent, tangent, normal), held as x = (0.6 normal, tangents).
    """
    angle = 2 * np.pi * as_vector("time", time, 1)[0] / _GRASP_PERIOD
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
    return variational(gradient, x, [3, 3, 3], balance)
