"""Starts for the interior path: points inside the cone at which the map is defined.

A map does not tell where its domain lies, nor which side of a pole is meant, and the path never
crosses a pole. So it is started from the user's point, from below all poles and from above them.
If the map is undefined at the user's point, another takes its place: one that meets the program's
constraints, which mostly describe that domain, or else the first of many guesses.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix
from soc_core._clock import check_time
from soc_core._inner.barrier import barrier_path, inside
from soc_core._inner.units import scale_columns
from soc_core._linalg.structure import scale_rows
from soc_core._maps.base import Map, made_finite
from soc_core._workspace import Workspace

_TINY_START, _HUGE_START = 1e-9, 1e9  # beyond most data, and some thirty doublings from 1
_DECADES = 16  # on each side of 1, within which a domain is sought
_RANDOM_BUDGET = 5000  # guesses times unknowns: with many unknowns, a guess is unlikely to hit


def path_starts(work: Workspace, mapping: Map, is_variable: Array, x0: Array) -> Iterator[Array]:
    """Only the variables of each count. Its multipliers are 0."""
    cones = work.cones

    def as_start(guess: Array) -> Array:
        return inside(cones, guess) * is_variable

    def is_defined(guess: Array) -> bool:
        check_time()
        return bool(np.isfinite(mapping.value(as_start(guess))).all())

    ones = cones.join(np.ones(cones.free), cones.identity[cones.free :])
    feasible = _feasible_points(work, mapping, is_variable, inside(cones, x0))
    likely = filter(is_defined, chain([x0], feasible, _of_one_size(ones)))
    lucky = (_moderated(hit, is_defined) for hit in filter(is_defined, _of_mixed_sizes(cones.n)))
    extreme = filter(is_defined, (_TINY_START * ones, _HUGE_START * ones))
    return map(as_start, chain(islice(chain(likely, lucky), 1), extreme))


@dataclass
class _ConstraintsAlone(Map):
    """A program's conditions without its objective, and without the constraints' curvature."""

    mapping: Map
    is_variable: Array

    def value(self, v: Array) -> Array:
        return np.where(self.is_variable, self.jacobian(v) @ v, self.mapping.value(v))

    def jacobian(self, v: Array) -> Matrix:
        J = made_finite(self.mapping.jacobian(v))
        slopes = scale_columns(scale_rows(J, ~self.is_variable), self.is_variable)
        skew = slopes - slopes.T
        return skew.tocsr() if sparse.issparse(skew) else skew


def _feasible_points(
    work: Workspace, mapping: Map, is_variable: Array, start: Array
) -> Iterator[Array]:
    """The path of the constraints alone, which keeps well inside them."""
    constraints = mapping.value(start)[~is_variable]
    if len(constraints) and np.isfinite(constraints).all():
        yield from barrier_path(work, _ConstraintsAlone(mapping, is_variable), is_variable, start)


def _of_one_size(ones: Array) -> Iterator[Array]:
    """Two in each decade, outwards from 1."""
    for power in np.arange(0, _DECADES, 0.5):
        for size in (10**-power, 10**power):
            yield size * ones
            yield -size * ones


def _of_mixed_sizes(n: int) -> Iterator[Array]:
    """With random signs. They are seeded, so that a run can be repeated."""
    random = np.random.default_rng(0)
    for _ in range(_RANDOM_BUDGET // n):
        widest = random.uniform(0, _DECADES)
        least, most = np.sort(random.uniform(-widest, widest, 2))
        yield random.choice([-1, 1], n) * 10 ** random.uniform(least, most, n)


def _moderated(guess: Array, is_defined: Callable[[Array], bool]) -> Array:
    """With each entry as near 1 as the domain allows, since far out differences are noise."""
    for k, decades in enumerate(np.log10(np.abs(guess))):
        for _ in range(int(abs(decades))):
            nearer = guess.copy()
            nearer[k] /= 10 ** np.sign(decades)
            if not is_defined(nearer):
                break
            guess = nearer
    return guess
