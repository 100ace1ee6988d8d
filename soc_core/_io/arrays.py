"""From the arrays that one file or two hold to a problem: which is A, and which is b."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from scipy import sparse

from soc_core._checks import Array, Matrix, as_matrix, as_vector
from soc_core._io.labels import check_augmented, check_pair, doubt_in_vector, warn_of_sign_in_vector
from soc_core._io.reading import Arrays, Grid, Misfit, Reading, Shape, listed, nearest
from soc_core._io.sedumi import from_sedumi
from soc_core._problems.forms.direct import linear
from soc_core._problems.problem import Problem

_MATRICES = ("A", "M")
_VECTORS = ("b", "q", "rhs", "B")
_LAYOUT = ("cones", "free")
_MOST_TRIED = 50  # each try reads an array, and a file may hold thousands
_WANTED = (
    "The file must hold A and b (F = A x - b), or M and q (F = M x + q), or SeDuMi's A, b, c and K"
)


class Apart(NamedTuple):
    """A second file, which holds b."""

    name: str
    arrays: Arrays


def _out_of_struct(arrays: Arrays, reading: Reading) -> Arrays:
    """The fields of the struct that holds the problem, unless the file itself does."""
    places = {
        name.rpartition(".")[0] for name in arrays if name.split(".")[-1] in (*_MATRICES, "At")
    }
    if not places or "" in places:
        return arrays
    if len(places) > 1:
        raise ValueError(f"The structs {listed(sorted(places))} each hold a matrix; keep only one.")
    prefix = f"{places.pop()}."
    reading.notes.append(f"from the struct {listed([prefix[:-1]])}")
    inner = {name[len(prefix) :]: read for name, read in arrays.items() if name.startswith(prefix)}
    return {name: read for name, read in arrays.items() if not name.startswith(prefix)} | inner


def _take(arrays: Arrays, names: tuple[str, ...], shape: Shape) -> tuple[str, Grid]:
    """Remove the array with one of the names, or else the only one of this shape."""
    others = [name for name in arrays if name not in _LAYOUT]
    others = [name for name in others if name not in _VECTORS] or others
    candidates = [name for name in names if name in arrays][:1] or others[:_MOST_TRIED]
    fits = {}
    misfits = []
    for name in candidates:
        try:
            fits[name] = arrays[name](shape)
        except Misfit as misfit:
            misfits.append(misfit)
    if len(fits) > 1:
        raise ValueError(
            f"The arrays {listed(k.lstrip('#') for k in fits)} each fit; keep only one."
        )
    if not fits:
        raise nearest(misfits or [ValueError(f"{_WANTED}; it has no matrix.")])
    name, grid = fits.popitem()
    del arrays[name]
    return name, grid


def _vector(arrays: Arrays, matrix: Grid) -> tuple[str, Grid]:
    n = matrix.values.shape[0]
    try:
        return _take(arrays, _VECTORS, n)
    except Misfit as misfit:
        is_numbered = any(names[:2] == ("0", "1") for _, names in matrix.headers)
        if not is_numbered or matrix.rows:
            raise
        # Without its index, pandas heads a vector with a 0, as it headed A with 0, 1, ...
        try:
            name, grid = _take(arrays, _VECTORS, n + 1)
        except Misfit:
            raise misfit from None
        if grid.values[0, 0] != 0 or grid.values.shape[1] > 1:
            raise
        return name, replace(grid, values=grid.values[1:], notes=("its first 0 taken as a header",))


@contextmanager
def about(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}" if name else str(error)) from None


def _is_program(arrays: Arrays, is_matlab: bool, has_cones: bool) -> bool:
    if "c" not in arrays:
        return False
    if any(name.partition(".")[0] == "K" for name in arrays):
        return True
    if not is_matlab or set(arrays) not in ({"A", "b", "c"}, {"At", "b", "c"}):
        return False
    if "At" in arrays or len(set(arrays["A"](None).values.shape)) > 1:
        return True
    if not has_cones:
        raise ValueError(
            "With a square A, b and c, the file may be F = A x - b or a linear program. Give the "
            "cones for the first, or add K.l for the second."
        )
    return False


def _augmented(arrays: Arrays, reading: Reading) -> tuple[Matrix, Array]:
    _, table = _take(arrays, ("Ab", *_MATRICES), "augmented")
    check_augmented(table, reading)
    whole = as_matrix("The table", table.values)
    reading.notes += ("b is the last column", *table.notes)
    return whole[:, :-1], as_vector("b", whole[:, [-1]])


def _pair(
    matrices: Arrays, vectors: Arrays, reading: Reading, file: str = ""
) -> tuple[Matrix, Array]:
    matrix_name, matrix = _take(matrices, _MATRICES, "square")
    with about(file):
        name, vector = _vector(vectors, matrix)
        is_unnamed = name[0] == "#" and not file
        is_q = name == "q"
        doubt = doubt_in_vector(vector)
        if doubt and not is_q:
            raise ValueError(doubt)
        name = "q" if is_q else "b"
        values = as_vector(name, vector.values)
    has_bare_index = bool(matrix.rows) and matrix.rows[0].isdigit() and not matrix.headers
    if has_bare_index and is_unnamed:
        # Nothing calls the vector b, so the table may as well be A with its own b.
        raise Misfit("The first column may be an index, or a column of A.")
    check_pair(matrix, vector, reading)
    if not is_q:
        warn_of_sign_in_vector(matrix, vector, reading)
    own = [note for note in vector.notes if note not in matrix.notes or "scaled" in note]
    reading.notes += (*matrix.notes, *(f"in {name}, {note}" for note in own))
    if is_q:
        reading.notes.append("b = −q")
        values = 0.0 - values  # which has no -0.0
    A = as_matrix("M" if matrix_name == "M" else "A", matrix.values)
    return A, values


def _system(arrays: Arrays, apart: Apart | None, reading: Reading) -> tuple[Matrix, Array]:
    """A and b, whose arrays are removed."""
    names = [name for name in arrays if name not in _LAYOUT]
    pairs = [pair for pair in (("A", "b"), ("M", "q")) if set(pair) <= set(arrays)]
    has_vector = len(names) > 1 and any(name in arrays for name in _VECTORS)
    if apart:
        if apart.name != "b":
            reading.notes.append(f"b from {apart.name}")
        return _pair(arrays, _out_of_struct(apart.arrays, reading), reading, apart.name)
    if len(pairs) == 1:
        matrix, vector = ({name: arrays.pop(name)} for name in pairs[0])
        return _pair(matrix, vector, reading)
    if "Ab" in arrays and not pairs:
        return _augmented(arrays, reading)
    # Other names may mean another kind of problem, as W, q and mu do.
    is_plain = [name[0] == "#" or name in (*_MATRICES, *_VECTORS) for name in names]
    if len(names) == 2 and all(is_plain):
        trial = dict(arrays)  # a failed try must remove nothing
        try:
            found = _pair(trial, trial, reading)
        except Misfit:
            if has_vector:
                raise
        else:
            for name in names:
                del arrays[name]
            return found
    if pairs or has_vector or (len(names) > 1 and not any(is_plain)):
        raise ValueError(f"{_WANTED}; it has {'both pairs' if pairs else listed(names)}.")
    return _augmented(arrays, reading)


def _layout(arrays: Arrays, cones: Any, free: Any, prefer_file: bool) -> tuple[Any, Any]:
    if "cones" in arrays and prefer_file:
        cones = free = None
    if "cones" in arrays and cones is None:
        cones = as_vector("cones", arrays["cones"](None).values)
    if "free" in arrays and free is None:
        free = as_vector("free", arrays["free"](None).values, 1)[0]
    return cones, free or 0


def kind_and_size(problem: Problem) -> str:
    return f"a problem of kind {problem.kind} with n = {problem.n}"


def leave_b(prefer_file: bool, reading: Reading) -> None:
    if not prefer_file:
        raise ValueError("The file has its own b; give no other.")
    reading.notes.append("its own b, not the one given")


def from_arrays(
    arrays: Arrays, apart: Apart | None, cones: Any, free: Any, prefer_file: bool, reading: Reading
) -> Problem:
    arrays = _out_of_struct(arrays, reading)
    used: tuple[str, ...] = _LAYOUT
    if apart and len(arrays.keys() - set(_LAYOUT)) > 1 and arrays.keys() & set(_VECTORS):
        leave_b(prefer_file, reading)
        apart = None
    if not apart and _is_program(arrays, reading.is_matlab, cones is not None):
        problem = from_sedumi(arrays, reading)
        reading.notes.insert(0, kind_and_size(problem))
        used = ("A" if "A" in arrays else "At", "b", "c", "K")
    else:
        A, b = _system(arrays, apart, reading)
        n = len(b)
        cones, free = _layout(arrays, cones, free, prefer_file)
        if cones is None:
            raise ValueError(
                f"The file has {n} unknowns but does not say how they split into cones. Give the "
                f"cones: {n} for one cone, or sizes that add up to {n}."
            )
        problem = linear(A, b, cones, free)
        reading.notes.insert(0, f"{n} × {n} sparse" if sparse.issparse(A) else f"{n} × {n}")
    left = dict.fromkeys(name.partition(".")[0] for name in arrays)
    skipped = [name.lstrip("#") for name in left if name not in used]
    if skipped:
        reading.notes.append(f"{listed(skipped)} skipped")
    return problem
