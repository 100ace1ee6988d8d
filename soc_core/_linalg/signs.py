"""Whether a sparse matrix becomes symmetric when some of its rows change sign.

The optimality conditions of a program do, when the rows of its multipliers change sign. The rows of
one cone must share their sign, so that it commutes with D.
"""

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import Cones, partition

# An entry may miss its mirror image by this share of its row's largest entry. The rounding in a
# product such as H'M^-1 H must not cost a matrix its symmetric factors; refinement makes up for it.
_ASYMMETRY = 1e-12


def symmetrising_signs(
    cones: Cones, rows: Array, columns: Array, halves: Array, scale: Array
) -> Array | None:
    """A sign for each row that makes J symmetric, or None if there is no such choice.

    `halves` holds the entries of J and of J' at (rows, columns), and `scale` the size of each row.
    """
    own, mirrored = halves
    slack = _ASYMMETRY * np.minimum(scale[rows], scale[columns])
    must_differ = np.abs(own - mirrored) > slack
    if not must_differ.any():
        return np.ones(cones.n)
    must_agree = np.abs(own + mirrored) > slack
    if (must_differ & must_agree).any():
        return None
    from scipy.sparse.csgraph import connected_components

    # In a graph, block k stands twice: as k with the sign +, and as k + count with the sign -.
    # An entry joins the copies of its two blocks that can hold together.
    block_of = np.r_[np.arange(cones.free), cones.free + partition(cones).cone_of]
    count = cones.free + cones.count
    joins = np.flatnonzero(must_differ | must_agree)
    a = block_of[rows[joins]]
    b = block_of[columns[joins]]
    flip = np.where(must_differ[joins], count, 0)
    sources = np.r_[a, a + count]
    targets = np.r_[b + flip, b + count - flip]
    graph = sparse.coo_array((np.ones(len(sources)), (sources, targets)), (2 * count, 2 * count))
    _, component = connected_components(graph, directed=False)
    plus, minus = component.reshape(2, count)
    if (plus == minus).any():
        return None  # some block would need both signs
    # The components come in opposite pairs. Of each pair, the one with the lower number holds.
    return np.sign(minus - plus)[block_of].astype(float)
