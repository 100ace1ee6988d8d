"""A short text that says which problem this is, whatever it is called."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._maps.affine import Affine
from soc_core._meter import uncounted
from soc_core._problems.form import Form

_DIGITS = 16  # hexadecimal: among a million problems, two agree with a chance of 3e-8
# A callable is known by its values. These ranges give points of several sizes, of which the
# positive ones lie in the domain of a root or a logarithm.
_PROBED_RANGES = ((0.1, 1), (1, 30), (-1, 1), (-30, 30))


def digest(*parts: Any, digits: int = _DIGITS) -> str:
    """Of plain data: text, numbers, arrays, sparse matrices, and lists and dicts of those."""
    hashed = hashlib.sha256()
    for piece in _pieces(parts):
        hashed.update(piece)
    # A letter comes first, lest a spreadsheet read it as a number.
    return "h" + hashed.hexdigest()[:digits]


def _pieces(item: Any) -> Iterator[Any]:
    if isinstance(item, dict):
        yield from _pieces(sorted(item.items()))
    elif isinstance(item, list | tuple):
        yield f"[{len(item)}:".encode()
        for entry in item:
            yield from _pieces(entry)
    elif isinstance(item, Affine):
        yield from _pieces(item.as_dict())
    elif sparse.issparse(item):
        matrix = sparse.csr_array(item, copy=True)
        matrix.sum_duplicates()  # which also sorts the entries
        indices = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        yield from _pieces(("sparse", matrix.shape, matrix.data, *indices))
    elif isinstance(item, np.ndarray):
        yield f"{item.dtype}{item.shape}".encode()
        yield item.ravel().view(np.uint8)
    else:
        plain = item.item() if isinstance(item, np.generic) else item
        yield f"{plain!a};".encode()


def fingerprint_of(form: Form) -> str:
    cones = form.regime.cones
    content: Any = form.arguments
    if content is None:
        random = np.random.default_rng(0)
        points = [random.uniform(low, high, cones.n) for low, high in _PROBED_RANGES]
        content = [_value(form, point) for point in points]
        content.append(form.regime.map.jacobian_source)  # on which all counts depend
    return digest(form.kind, form.law, cones.sizes.tolist(), cones.free, content)


@np.errstate(all="ignore")
def _value(form: Form, point: Array) -> Array | str:
    try:
        return uncounted(form.regime.map.value, point)
    except Exception as error:  # a run will report it, should it come to this point
        return f"{type(error).__name__}: {error}"
