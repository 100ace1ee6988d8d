"""Farkas: if d is in K, -A'd is in K and b.d > 0, then d.F(x) < 0 for every x in K.

So F(x) is never in K, and there is no solution. Each block of A'd is held to the terms that make it
up, so that test does not depend on units. A d that passes is exact for a matrix whose entries
differ from those of A in about the 13th digit.

The edge of a cone with three entries or more is curved. There a vector can swing sideways by the
square root of what it lies outside the cone, which is far more than that defect itself. So if d or
-A'd lies on such an edge, b.d must exceed what the swing could gain.
"""

import numpy as np
from scipy import sparse

from soc_core._checks import TINY, Array, norm
from soc_core._cones import Cones, partition
from soc_core._maps.linear import LinearMap

# A certificate may be off by rounding. So a matrix with a condition above 1/_DEFECT, which is that
# near to a singular one, can get a certificate although it has a solution far out.
_DEFECT = 1e-13
_LEAST_GAIN = 1e-11  # of the terms of b.d; a smaller contradiction may be the rounding of b
# A piece of d that adds less than this share of another's b.d is mostly a leftover of the search.
# Alone and scaled to b.d = 1 it may hold, but with huge entries whose rounding nobody can check.
_LEAST_SHARE = 1e-5
_EPS = np.finfo(float).eps
_SWINGS = 4  # a defect of e on the edge of K³ allows a swing of about twice its root


def is_certificate(mapping: LinearMap, cones: Cones, d: Array, y_unit: Array) -> bool:
    """`y_unit` has units of F in which the matrix is well scaled."""
    if not mapping.b @ d > _LEAST_GAIN * (np.abs(mapping.b) @ np.abs(d)):
        return False
    defect = _largest_defect(mapping, cones, d)
    if not defect <= _DEFECT:
        return False
    both = np.array((d, -(mapping.transposed @ d)))
    lower, upper = cones.spectrum(both).values[..., cones.sizes > 2]
    if not ((upper > 0) & (lower <= _DEFECT * upper)).any():
        return True
    swing = np.sqrt(max(defect, _EPS))
    b = mapping.b * (partition(cones).lengths(d) > 0)
    return bool(b @ d > _SWINGS * swing * norm(d * y_unit) * norm(b / y_unit))


def _largest_defect(mapping: LinearMap, cones: Cones, d: Array) -> float:
    lengths = partition(cones).lengths
    of_d = lengths(d - cones.project(d)) / (lengths(d) + TINY)
    return float(np.maximum(of_d, _defects_of_image(mapping, cones, d)).max())


def _defects_of_image(mapping: LinearMap, cones: Cones, d: Array) -> Array:
    """At each entry, by what share of its terms its block of -A'd misses K.

    That block lies in K just if A'd has the projection 0.
    """
    lengths = partition(cones).lengths
    defect = lengths(cones.project(mapping.transposed @ d))
    return defect / (lengths(mapping.magnitudes.T @ np.abs(d)) + TINY)


def useful_part(mapping: LinearMap, cones: Cones, d: Array) -> Array:
    """d without the pieces that spoil it, or that add nothing to b.d.

    Pieces share no block of d and none of A'd, so each meets Farkas's conditions or fails them on
    its own. The multipliers of a linear program and its variables are always different pieces.
    """
    is_fault = ~(_defects_of_image(mapping, cones, d) <= _DEFECT)
    adds_to_a_fault = mapping.magnitudes @ is_fault > 0
    if not (mapping.b * d > 0)[~adds_to_a_fault].any():
        return np.zeros(cones.n)  # most candidates end here, which spares them the graph
    piece_of_d, piece_of_image = _pieces(mapping, cones, d)
    gains = np.bincount(piece_of_d, mapping.b * d)
    terms = np.bincount(piece_of_d, np.abs(mapping.b * d))
    gains = np.where(gains > _LEAST_GAIN * terms, gains, 0.0)
    is_spoilt = np.bincount(piece_of_image, is_fault, len(gains))[: len(gains)] > 0
    is_useful = (gains > _LEAST_SHARE * gains.max()) & ~is_spoilt
    return np.where(is_useful[piece_of_d], d, 0.0)


def _pieces(mapping: LinearMap, cones: Cones, d: Array) -> tuple[Array, Array]:
    """The number of the piece to which each entry of d belongs, and each entry of A'd."""
    from scipy.sparse.csgraph import connected_components

    starts = partition(cones).starts
    count = len(starts)
    block_of = np.repeat(np.arange(count), np.diff(starts, append=cones.n))
    # The graph has a node for each block of d, and then one for each block of A'd.
    used = np.flatnonzero(d)
    rows, columns = mapping.matrix[used].nonzero()
    sources, targets = block_of[used[rows]], count + block_of[columns]
    # The sources are in order, so they can be compressed directly, which is faster.
    pointers = np.searchsorted(sources, np.arange(2 * count + 1))
    graph = sparse.csr_array((np.ones(len(rows)), targets, pointers), (2 * count, 2 * count))
    _, piece = connected_components(graph, directed=False)
    return piece[block_of], piece[count + block_of]
