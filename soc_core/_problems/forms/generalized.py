"""Complementarity between two maps: G(x) in K, F(x) in K and G(x).F(x) = 0.

The standard form has v = (x, z), of which x is free, and the map (G(x) - z, F(x)). So z is G(x),
and the penalty equation becomes F(x) = alpha phi(mu, G(x))^sigma. For G(x) = x, that is the one in
the papers.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import Cones, layout
from soc_core._evidence.findings import Standard
from soc_core._maps.callables import Naming
from soc_core._maps.composed import Term, composed
from soc_core._maps.embedding import Embedding
from soc_core._maps.linear import LinearMap
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.form import NoSolution
from soc_core._problems.maps import Built, labels_of, length_of, read_map, square_map
from soc_core._problems.problem import Problem
from soc_core._problems.restated import RestatedForm
from soc_core._problems.variables import Restated
from soc_core._regimes import regime_for
from soc_core._regimes.base import Jacobians


class _Pair(Restated):
    def __init__(self, term: Term, cones: Cones, first: Built) -> None:
        super().__init__(term, cones)
        self.first = first

    def G(self, x: Array) -> Array:
        return self.first.map.point_by_point().value(x)

    def residual(self, x: Array, y: Array) -> Any:
        return self.cones.residual(self.G(x), y)

    def jacobians(self) -> Jacobians | None:
        """An affine pair is monotone if a change in G and that in F never have a product < 0."""
        G, F = self.first.map.coefficients(), self.map.coefficients()
        if G is None or F is None:
            return None
        return Jacobians([LinearMap(G.A.T @ F.A, F.b).matrix], is_all=True)

    def to_standard(self, x: Array) -> Array:
        z = self.G(x)
        return np.r_[x, np.where(np.isfinite(z), z, 0.0)]

    def own_certificate(self, d: Array) -> Array:
        """The weight of each row of G, and then of F."""
        return d


@dataclass(eq=False)
class GeneralizedForm(RestatedForm):
    own: _Pair

    def with_map(self, F: Built) -> "GeneralizedForm":
        return _form(self.own.first, F, self.own.cones)

    def about_certificate(self, v: Array, certificate: Array, standard: Standard) -> NoSolution:
        return NoSolution(
            "There is no solution: no x has both G(x) and F(x) in the cone, as the certificate "
            "proves. Check the signs: an affine map is A x − b."
        )


def generalized(
    G: Any, F: Any, cones: Any, *, jacobian: Any = None, G_jacobian: Any = None
) -> Problem:
    """Find x with G(x) in K, F(x) in K and G(x)·F(x) = 0.

    Args:
        G, F: Each is a list of formulas in x1..xn, a callable, or `affine(A, b)`. Each has as many
            values as x has entries.
        cones: The size of each cone of K.
        jacobian, G_jacobian: Callables that give the Jacobians of a callable F and G.

    Returns:
        A `Problem` in x itself.

    Example:
        >>> soc.solve(soc.generalized(["x1 - 2"], ["x1^2 - 1"], [1])).x.round(6)
        array([2.])
    """
    G, F = read_map("G", G), read_map("F", F)
    lengths = {"G": length_of(G), "F": length_of(F)}
    if None not in lengths.values() and lengths["G"] != lengths["F"]:
        raise ValueError(
            f"G and F must have as many entries, but G has {lengths['G']} and F has {lengths['F']}."
        )
    name = "F" if lengths["G"] is None else "G"
    blocks = layout(cones, 0, lengths[name], f"{name} has {lengths[name]}")
    form = _form(
        square_map(G, blocks.n, Naming("G", "G_jacobian", "the cones"), G_jacobian),
        square_map(F, blocks.n, Naming(sizes="the cones"), jacobian),
        blocks,
    )
    form.labels = labels_of(G, F)
    return Problem(form)


def _form(G: Built, F: Built, cones: Cones) -> GeneralizedForm:
    n = cones.n
    at_x, at_z = Embedding.at(np.arange(n), 2 * n), Embedding.at(np.arange(n, 2 * n), 2 * n)
    term = Term(F.map, at_x, at_z)
    minus_z = Term.of_matrix(sparse.csr_array(-at_x.matrix.T @ at_z.matrix))
    mapping = composed([term, Term(G.map, at_x, at_x), minus_z])
    arguments = None
    if G.argument is not None and F.argument is not None:
        arguments = {"G": G.argument, "F": F.argument, "cones": cones.sizes}
    regime = regime_for(mapping, layout(cones.sizes, n))
    return GeneralizedForm("generalized", regime, arguments, _Pair(term, cones, G))


register_kind("generalized", FileKind(generalized, ("G", "F", "cones"), maps=("G", "F"), version=3))
