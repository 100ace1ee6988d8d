"""SeDuMi's arrays: min c.x with A x = b and x in K."""

from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import as_count, as_matrix, as_vector
from soc_core._io.reading import Arrays, Reading
from soc_core._io.standard_form import ConeList, to_socp, unknowns
from soc_core._problems.problem import Problem

_KINDS = {"f": "F", "l": "L+", "q": "Q", "r": "QR"}
_UNSUPPORTED = {"s": "semidefinite", "e": "exponential", "ep": "exponential", "p": "power"}


def _cones(arrays: Arrays) -> ConeList:
    fields = {k[2:]: as_vector(k, read(None).values) for k, read in arrays.items() if k[:2] == "K."}
    fields = {name: sizes[sizes != 0] for name, sizes in fields.items()}
    unsupported = [name for name, sizes in fields.items() if name not in _KINDS and len(sizes)]
    if unsupported:
        name = min(unsupported)
        raise ValueError(
            f"The program has {_UNSUPPORTED.get(name, 'unsupported')} cones (K.{name}); "
            "SOC Lab reads K.f, K.l, K.q and K.r."
        )
    return [
        (kind, as_count(f"K.{name}", size, 1, limits.DIMENSION))
        for name, kind in _KINDS.items()
        for size in fields.get(name, ())
    ]


def from_sedumi(arrays: Arrays, reading: Reading) -> Problem:
    if "K" in arrays:
        raise ValueError("K must be a struct with fields such as f, l, q and r.")
    cones = _cones(arrays)
    if "b" not in arrays or not {"A", "At"} & set(arrays):
        raise ValueError("A SeDuMi file needs A or At, and b, beside c and K.")
    length = sum(size for _, size in cones) or None
    c = as_vector("c", arrays["c"](None).values, length)
    b = as_vector("b", arrays["b"](None).values)
    if not cones:
        cones = [("L+", len(c))]
        reading.notes.append("no K, so read as SeDuMi's min c·x with A x = b and x ≥ 0")
    given = arrays["A"](None).values if "A" in arrays else arrays["At"](None).values.T
    if not sparse.issparse(given):  # a sparse matrix has counted its own
        reading.reserve_unknowns(unknowns(cones, [("L=", len(b))]))
    A = sparse.csr_array(as_matrix("A", given))
    if A.shape != (len(b), len(c)):
        A = A.T.tocsr()  # SeDuMi takes either orientation
    if A.shape != (len(b), len(c)):
        raise ValueError(f"A has shape {A.T.shape}, but b has {len(b)} entries and c has {len(c)}.")
    return to_socp(c, A, -b, cones, [("L=", len(b))])
