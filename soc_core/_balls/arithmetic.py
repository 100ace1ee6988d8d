"""Arb's precision, and the few things that are done with whole vectors of balls."""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from flint import arb, arb_mat, ctx

from soc_core._checks import Array

Balls = list[arb]
ZERO, ONE, NAN = arb(0), arb(1), arb("nan")

# Arb has one precision for the whole process, and notebooks solve in threads.
_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """All work on balls goes on within this. It must not last across a `yield`."""
    with _lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def bits() -> int:
    return ctx.prec


def half_to_the(power: float) -> arb:
    """2 to minus about that power, which may be far below any float."""
    return arb(2) ** -int(power)


def as_balls(v: Array) -> Balls:
    """Exactly."""
    return [arb(entry) for entry in v.tolist()]


def rounded(v: Balls) -> Array:
    return np.array([float(entry) for entry in v])


def are_finite(v: Iterable[arb]) -> bool:
    return all(entry.is_finite() for entry in v)


def largest(v: Iterable[arb]) -> arb:
    """An exact number that no entry exceeds in size. The entries must be finite."""
    return max((entry.abs_upper() for entry in v), default=ZERO)


def length(v: Iterable[arb]) -> arb:
    """The Euclidean one."""
    return sum((entry * entry for entry in v), ZERO).nonnegative_part().sqrt()


def log2(ratio: arb) -> float:
    """Of its size, which may be far beyond any float."""
    return float(abs(ratio.mid()).log()) / math.log(2)


def float_above(ball: arb) -> float:
    """A float that is not below any number in the ball."""
    upper = ball.upper()
    nearest = float(upper)
    return nearest if arb(nearest) >= upper else math.nextafter(nearest, math.inf)


def column(v: Balls) -> arb_mat:
    return arb_mat(len(v), 1, v)


def identity(n: int) -> arb_mat:
    matrix = arb_mat(n, n)
    for k in range(n):
        matrix[k, k] = ONE
    return matrix


def solve_roughly(A: arb_mat, B: arb_mat) -> arb_mat:
    """Exact numbers near A^-1 B, with no bound on their error. They are nan if A is singular."""
    return A.mid().solve(B.mid(), nonstop=True, algorithm="approx").mid()
