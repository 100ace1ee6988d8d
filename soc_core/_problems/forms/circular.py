"""Complementarity on circular cones, which open at any angle.

The cone {|x̄| <= x₁ tan(angle)} is D K for the diagonal matrix D = (cos, sin, ..., sin). Its dual
opens at the complementary angle, and F lies in it just if D F lies in K. So with x = D v, the
standard form has the map D F(D v), which is monotone if F is. Each block of D is scaled so that its
largest entry is 1, which makes it the identity at 45°.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from soc_core._balls.arithmetic import ONE, Balls, as_balls
from soc_core._checks import Array, as_vector
from soc_core._cones import Cones, layout, partition
from soc_core._evidence.findings import Standard
from soc_core._maps.callables import Naming
from soc_core._maps.composed import Term, composed
from soc_core._maps.embedding import Embedding
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.form import NoSolution
from soc_core._problems.maps import Built, labels_of, length_of, read_map, square_map
from soc_core._problems.problem import Problem
from soc_core._problems.restated import RestatedForm
from soc_core._problems.variables import Restated
from soc_core._regimes import regime_for


class _CircularCones(Restated):
    angles: Array

    def __init__(self, term: Term, cones: Cones, angles: Array) -> None:
        super().__init__(term, cones)
        self.angles = angles

    def __str__(self) -> str:
        least, most = np.degrees((self.angles.min(), self.angles.max()))
        span = f"{least:.4g}°" if least == most else f"{least:.4g}° to {most:.4g}°"
        return f"{self.cones} at {span}"

    def residual(self, x: Array, y: Array) -> Any:
        """The longest block of x - Proj(x - F)."""
        blocks, z = partition(self.cones), x - y
        cos, sin = np.cos(self.angles), np.sin(self.angles)
        head, radius = blocks.head(z), blocks.radius(z)
        along_edge = np.maximum(head * cos + radius * sin, 0.0)
        on_edge = blocks.spread(along_edge * sin / np.where(radius > 0, radius, 1.0)) * z
        on_edge[blocks.at_heads] = along_edge * cos
        # Where x - F is in the cone the value is F itself, which a large x would round away.
        is_inside = blocks.spread(radius * cos <= head * sin)
        return blocks.longest(np.where(is_inside, y, x - on_edge))

    def to_standard(self, x: Array) -> Array:
        return x / self.term.columns.factors


@dataclass(eq=False)
class CircularForm(RestatedForm):
    own: _CircularCones

    def with_map(self, F: Built) -> "CircularForm":
        return _form(F, self.own.cones, self.own.angles)

    def about_certificate(self, v: Array, certificate: Array, standard: Standard) -> NoSolution:
        return NoSolution(
            "There is no solution: no x in the cone has F(x) in the dual cone, as the certificate "
            "proves. Check the angle, and the signs: F(x) is A x − b."
        )


def circular(
    F: Any, cones: Any, angle: Any, *, jacobian: Any = None, sparsity: Any = None
) -> Problem:
    """Find x in the cones {|x̄| ≤ x₁ tan(angle)}, with F(x) in their duals and x·F(x) = 0.

    The dual of such a cone has the half-angle π/2 − angle. At π/4, both are the Lorentz cone.

    Args:
        F: A list of formulas in x1..xn, a callable, or `affine(A, b)`.
        cones: The size of each cone.
        angle: The half-angle in radians, between 0 and π/2. One for all cones, or one for each.
        jacobian, sparsity: For a callable F, as in `nonlinear`.

    Returns:
        A `Problem` in x itself.

    Example:
        >>> nearest = soc.circular(soc.affine(np.eye(2), [0, 4]), [2], np.pi / 6)
        >>> soc.solve(nearest).x.round(6)
        array([1.732051, 1.      ])
    """
    F = read_map("F", F)
    n = length_of(F)
    blocks = layout(cones, 0, n, f"F has {n}")
    built = square_map(F, blocks.n, Naming(sizes="the cones"), jacobian, sparsity)
    form = _form(built, blocks, _angles(angle, blocks.count))
    form.labels = labels_of(F)
    return Problem(form)


def _angles(given: Any, count: int) -> Array:
    angles = as_vector("angle", given)
    if len(angles) not in (1, count):
        cones = "is 1 cone" if count == 1 else f"are {count} cones"
        raise ValueError(
            f"angle has {len(angles)} entries, but there {cones}. Give one angle, or one for each."
        )
    is_bad = (angles <= 0) | (angles >= np.pi / 2)
    if is_bad.any():
        k = is_bad.argmax()
        which = "The angle" if len(angles) == 1 else f"The angle of cone {k + 1}"
        hint = f" For {angles[k]:g}°, give {angles[k]:g}*pi/180." if 2 <= angles[k] < 90 else ""
        raise ValueError(
            f"{which} is {angles[k]:g}, but a half-angle must lie strictly between 0 and π/2, in "
            f"radians.{hint}"
        )
    return np.broadcast_to(angles, count)


def _diagonal(cones: Cones, angles: Array) -> Array:
    blocks, slopes = partition(cones), np.where(cones.sizes > 1, np.tan(angles), 1.0)
    diagonal = blocks.spread(np.minimum(slopes, 1.0))
    diagonal[blocks.heads] = np.minimum(1 / slopes, 1.0)
    return diagonal


def _exact_diagonal(cones: Cones, angles: Array) -> Balls:
    """Each angle is taken as the double that it is, and its tangent to the precision in use."""
    diagonal = []
    for size, angle, exact in zip(cones.sizes, angles, as_balls(angles), strict=True):
        if size > 1 and np.tan(angle) > 1:
            diagonal += [1 / exact.tan(), *[ONE] * (size - 1)]
        else:
            diagonal += [ONE, *[exact.tan()] * (size - 1)]
    return diagonal


def _form(F: Built, cones: Cones, angles: Array) -> CircularForm:
    exact = partial(_exact_diagonal, cones, angles)
    D = Embedding(np.arange(cones.n), _diagonal(cones, angles), cones.n, exact)
    term = Term(F.map, D, D)
    regime = regime_for(composed([term]), cones)
    arguments = {"F": F.argument, "cones": cones.sizes, "angle": angles}
    own = _CircularCones(term, cones, angles)
    return CircularForm("circular", regime, None if F.argument is None else arguments, own)


register_kind("circular", FileKind(circular, ("F", "cones", "angle"), maps=("F",), version=3))
