"""Boxes, circular cones and pairs of maps, each planted and checked by its own definition."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import soc_core as soc
from tests.planted import complementary_pair

WAYS = ("affine", "formulas", "callable")


class Planted(NamedTuple):
    problem: soc.Problem
    x: np.ndarray
    violation: Callable  # of the definition, at a point
    shifted: Callable  # the problem with F - delta


class Curve(NamedTuple):
    """x -> A (x - at) + cubic (x - at)^3 + value, which is strongly monotone if A is."""

    A: np.ndarray
    at: np.ndarray
    value: np.ndarray
    cubic: float

    def __call__(self, x):
        return self.A @ (x - self.at) + self.cubic * (x - self.at) ** 3 + self.value

    def given(self, way, delta=0.0):
        moved = self._replace(value=self.value - delta)
        if way == "affine":
            return soc.affine(self.A, self.A @ self.at - moved.value)
        if way == "callable":
            return moved.__call__
        d = [f"(x{k + 1}-({at!r}))" for k, at in enumerate(self.at.tolist())]
        return [
            "+".join(f"({a!r})*{one}" for a, one in zip(row, d, strict=True))
            + f"+{self.cubic}*{own}^3+({value!r})"
            for row, own, value in zip(self.A.tolist(), d, moved.value.tolist(), strict=True)
        ]


def definite(random, n):
    B, S = random.normal(size=(2, n, n))
    return B @ B.T / n + np.eye(n) + 0.3 * (S - S.T) / np.sqrt(n)


def _cubic(way):
    return 0.0 if way == "affine" else 0.1


def in_box(seed, way, n=6):
    random = np.random.default_rng(seed)
    lower = random.choice([-3, -1, 0, 0.5, 2], n) * random.uniform(0.5, 1, n)
    upper = lower + random.uniform(1, 4, n)
    place = random.choice(["lower", "upper", "between", "fixed"], n, p=[0.3, 0.3, 0.3, 0.1])
    upper[place == "fixed"] = lower[place == "fixed"]
    x = np.select([place == "lower", place == "upper"], [lower, upper], (lower + upper) / 2)
    y = random.uniform(0.5, 2, n) * np.select([place == "lower", place == "between"], [1, 0], -1)
    lower[(x != lower) & (random.random(n) < 0.4)] = -np.inf
    upper[(x != upper) & (random.random(n) < 0.4)] = np.inf
    F = Curve(definite(random, n), x, y, _cubic(way))

    def violation(x):
        may_rise, may_fall = np.minimum(upper - x, -F(x)), np.minimum(x - lower, F(x))
        return np.max([lower - x, x - upper, may_rise, may_fall])

    def shifted(delta):
        return soc.box(F.given(way, delta), lower, upper)

    return Planted(shifted(0.0), x, violation, shifted)


def _outside(x, cones, slopes):
    """How far each block lies from the cone |tail| <= slope head, at most."""
    blocks = np.split(x, np.cumsum(cones)[:-1])
    return max(
        (np.linalg.norm(block[1:]) - slope * block[0]) / np.hypot(1, slope)
        for block, slope in zip(blocks, slopes, strict=True)
    )


def in_circular_cones(seed, way, cones=(3, 2, 1), angles=None):
    random = np.random.default_rng(seed)
    angles = random.uniform(0.3, 1.25, len(cones)) if angles is None else np.array(angles)
    x, y = complementary_pair(random, cones, 0, False)
    turn = np.concatenate(
        [[np.cos(a), *[np.sin(a)] * (size - 1)] for a, size in zip(angles, cones, strict=True)]
    )
    dual_turn = np.sqrt(1 - turn**2)
    x, y = turn * x, dual_turn * y
    F = Curve(definite(random, len(x)), x, y, _cubic(way))

    def violation(x):
        slopes = np.tan(angles)
        return max(_outside(x, cones, slopes), _outside(F(x), cones, 1 / slopes), abs(x @ F(x)))

    def shifted(delta):
        return soc.circular(F.given(way, delta), cones, angles)

    return Planted(shifted(0.0), x, violation, shifted)


def of_two_maps(seed, way, cones=(3, 2, 1)):
    random = np.random.default_rng(seed)
    g, f = complementary_pair(random, cones, 0, False)
    n, ones = len(g), np.ones(len(cones))
    x = random.normal(size=n)
    P = np.eye(n) + 0.2 * random.normal(size=(n, n)) / np.sqrt(n)
    G, F = Curve(P, x, g, _cubic(way) / 2), Curve(definite(random, n) @ P, x, f, _cubic(way))

    def violation(x):
        return max(_outside(G(x), cones, ones), _outside(F(x), cones, ones), abs(G(x) @ F(x)))

    def shifted(delta):
        return soc.generalized(G.given(way), F.given(way, delta), cones)

    return Planted(shifted(0.0), x, violation, shifted)


PLANTS = {"box": in_box, "circular": in_circular_cones, "generalized": of_two_maps}
