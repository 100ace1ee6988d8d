"""The random problems that several rows of the speed benchmark solve. Each has a fixed seed."""

import numpy as np
from scipy import sparse

import soc_core as soc


def dense_problem(rank, size, n=2000, skew=0.0):
    """Monotone, on cones of one size. It is symmetric unless `skew` weights a skew part."""
    random = np.random.default_rng(0)
    B = random.normal(size=(n, rank))
    sizes = [size] * (n // size)
    x, y = complementary_pair(sizes, random)
    A = B @ B.T / rank
    if skew:
        C = random.normal(size=(n, n))
        A += skew * (C - C.T) / np.sqrt(n)
    return soc.linear(A, A @ x - y, sizes)


def banded_problem(cones):
    n = 3 * cones
    random = np.random.default_rng(0)
    B = sparse.diags_array([random.uniform(-1, 1, n - k) for k in range(4)], offsets=range(4))
    return soc.linear(B @ B.T + 0.1 * sparse.eye_array(n), random.normal(size=n), [3] * cones)


def filling_program(m):
    """c, A, b and a solution of a program with m equalities of 6 entries, and m cones of size 3."""
    random = np.random.default_rng(0)
    A = sparse.random_array((m, 3 * m), density=2 / m, rng=random)
    x, z = complementary_pair([3] * m, random)
    return A.T @ random.normal(size=m) + z, A, A @ x, x


def complementary_pair(sizes, random):
    cones = soc.Cones(sizes)
    v = random.normal(size=cones.n)
    return cones.project(v), cones.project(-v)
