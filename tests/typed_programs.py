"""Seeded cone programs without a solution, as a student types them: small integers, along the axes.

Each starts from balls, boxes and cones around a point of integers. Then it gets either one more
constraint that lies a whole unit beyond what the others allow, or an objective that falls along a
ray which they all leave open. So each has a certificate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

import soc_core as soc


class Constraint(NamedTuple):
    """rows @ x + constants is in one cone, or is 0."""

    rows: np.ndarray
    constants: np.ndarray
    is_equality: bool = False


@dataclass(frozen=True)
class TypedProgram:
    costs: np.ndarray
    constraints: list[Constraint]
    optimum: float  # +inf for contradictory constraints, and -inf for an unbounded objective

    @property
    def _in_cones(self):
        return [each for each in self.constraints if not each.is_equality]

    @property
    def _equalities(self):
        return [each for each in self.constraints if each.is_equality]

    @property
    def _cones(self):
        return [len(each.rows) for each in self._in_cones]

    def as_formulas(self, extra_cost=""):
        def formulas(constraints):
            return [
                _formula(row, constant)
                for each in constraints
                for row, constant in zip(each.rows, each.constants, strict=True)
            ]

        objective = _formula(self.costs, 0) + extra_cost
        in_cones, equalities = formulas(self._in_cones), formulas(self._equalities)
        return soc.program(objective, in_cones, self._cones, equalities, n=len(self.costs))

    def as_socp(self):
        """x is free, and each cone gets slack variables."""
        ordered = self._in_cones + self._equalities
        rows = np.vstack([each.rows for each in ordered])
        constants = np.concatenate([each.constants for each in ordered])
        slacks = sum(self._cones)
        A = sparse.csr_array(np.c_[rows, -np.eye(len(rows), slacks)])
        costs = np.r_[self.costs, np.zeros(slacks)]
        return soc.socp(costs, A, -constants, self._cones, free=len(self.costs))


def _formula(row, constant):
    return f"{constant:g}" + "".join(f"{row[k]:+g}*x{k + 1}" for k in np.flatnonzero(row))


def _at_least(row, bound):
    return Constraint(np.array([row]), np.array([-bound]))


def _equal_to(row, value):
    return Constraint(np.array([row]), np.array([-value]), is_equality=True)


def _ball(axes, centre, radius):
    return Constraint(np.r_[[0 * centre], axes], np.r_[radius, -axes @ centre])


def _cone(head, axes, tip):
    rows = np.r_[[head], axes]
    return Constraint(rows, -rows @ tip)


def _some_axes(random, among, n):
    count = random.integers(1, min(len(among), 3) + 1)
    return np.eye(n)[random.choice(among, count, replace=False)]


def _met_at(random, point, among):
    """Constraints on some of the variables `among`, which `point` meets."""
    axes, room = _some_axes(random, among, len(point)), random.integers(1, 4)
    row = random.choice([-2, -1, 1, 1, 3], len(axes)) @ axes
    match random.integers(7):
        case 0 | 1:
            return [_ball(axes, point, room)]
        case 2:
            sides = np.r_[axes, -axes]
            return [_at_least(side, side @ point - room) for side in sides]
        case 3:
            return [_cone(axes[0], axes[1:], point - (room - 1) * axes[0])]
        case 4:
            return [_at_least(row, row @ point - (room - 1))]
        case 5:
            return [_equal_to(row, row @ point)]
    return [_at_least(0 * row, 1 - room)]


def _contradiction(random, point):
    axes, radius = _some_axes(random, np.arange(len(point)), len(point)), random.integers(1, 4)
    first, total = axes[0], axes.sum(axis=0)
    beyond = random.choice([_at_least, _equal_to], 1)[0]
    ball = _ball(axes, point, radius)
    match random.integers(7):
        case 0 | 1:
            return [ball, beyond(first, first @ point + radius + 1)]
        case 2:
            return [ball, beyond(total, total @ point + 2 * radius + 1)]
        case 3:
            return [ball, _ball(axes, point + (2 * radius + 1) * first, radius)]
        case 4:
            return [_cone(first, axes[1:], point), beyond(-first, 1 - first @ point)]
        case 5:
            # Only a certificate on the edge of the cone shows this one.
            edge = axes[1:2].sum(axis=0) - first
            return [_cone(first, axes[1:], point), beyond(edge, edge @ point + 1)]
    return [_equal_to(total, total @ point), beyond(total, total @ point + 1)]


def _open_ray(random, point, costs):
    """Constraints on the first three variables, and the costs that fall along a ray in them."""
    axes = np.eye(len(point))[:3]
    cone = _cone(axes[0], axes[1:], point)
    third_held = _equal_to(axes[2], point[2] + 1)
    match random.integers(5):
        case 0:
            constraints, falling = [cone, third_held], [1, -2, costs[2]]
        case 1:
            constraints, falling = [cone], [-1, costs[1], 0]
        case 2:
            constraints, falling = [_ball(axes[1:], point, 2)], [-1, costs[1], costs[2]]
        case 3:
            # The only ray lies on the edge of the cone.
            tied = _equal_to(axes[0] - axes[1], point[0] - point[1] + 1)
            constraints, falling = [cone, tied], [-1, 0, costs[2]]
        case _:
            constraints, falling = [_at_least(axes[0] - axes[1], 0), third_held], [-1, 0, 1]
    return constraints, np.r_[falling, costs[3:]]


def typed_program(seed, outcome, n=None):
    """`outcome` is "contradictory" or "unbounded". Some variables may go unused."""
    random = np.random.default_rng(seed)
    n = n or random.integers(2, 6) + 2 * (outcome == "unbounded")
    point = random.integers(-2, 3, n) * random.integers(2)
    costs = random.integers(-2, 3, n)
    if outcome == "contradictory":
        constraints, among, optimum = _contradiction(random, point), np.arange(n), np.inf
    else:
        constraints, costs = _open_ray(random, point, costs)
        among, optimum = np.arange(3, n), -np.inf
    for _ in range(random.integers(n // 3, n)):
        constraints += _met_at(random, point, among)
    if random.random() < 0.3:
        constraints.append(constraints[random.integers(len(constraints))])
    constraints.append(_at_least(np.zeros(n), -1))  # a program needs a cone
    shuffled = [constraints[k] for k in random.permutation(len(constraints))]
    return TypedProgram(costs, shuffled, optimum)
