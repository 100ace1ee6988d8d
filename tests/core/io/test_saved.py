"""Small files as users save and paste them, each with its right result."""

import struct
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from dashboard._state.entry import Entered, File, entered_problem
from soc_core._linalg import structure
from tests.printers import market, mat, mat73, npy, written

SAVED = Path(__file__).parents[2] / "data" / "saved"
FOUR_AND_ONE = (
    *("matlab-scale-Ab.txt", "A-then-b.m", "matlab-comments.txt", "columns-through.txt"),
    *("fractions.txt", "mathematica.txt", "bmatrix.txt", "numpy-dtype.txt", "octave-text.mat"),
    *("array.npy", "save_npz.npz", "matrix-market.mtx", "struct.mat"),
)
SOLUTIONS = dict.fromkeys(FOUR_AND_ONE, ([2], [4, 1])) | {
    "pandas-sheets-A-and-b.xlsx": ([3], [2.4, -0.2, -0.2]),
    "superscript.json": (None, [256 ** (1 / 23)]),
    "nan-padding.hdf5": (None, [1, 0, 0]),
    "e.json": (None, [np.log(2)]),
    "max.json": (None, [1]),
}
# The objective, and the warning.
PROGRAMS = {
    "change.cbf": (5, "sequence of problems"),
    "duplicate.cbf": (np.hypot(1.5, 4), "entry 0 1 more than once"),
    "empty-psdvar.cbf": (5, None),
    "no-acoord.cbf": (0, None),
    "sedumi-lp-no-K.mat": (1, None),
    "square-of-sum-1000.json": (0, None),
}
REFUSALS = {
    "pandas-A-alone.csv": "b is missing",
    "matrix-market-one-entry.mtx": "b is missing",
    "savetxt-header-q.csv": "column q",
    "pandas-print-q.txt": "column q",
    "capital-RHS-first.csv": "column RHS",
    "misspelt-key.json": "'equality' is not \"equalities\"",
    "inv.txt": "inv is not applied",
    "julia-hcat.txt": "ambiguous",
    "rolling.hdf5": "rolling friction",
    "formula-cell.xlsx": "B2 is a formula with no saved value",
    "limit-message.json": "multipliers",
    "exp-of-sum-2000.json": "operations, above the limit",
    "past-operations.json": "operations, above the limit",
    "b-is-a-sparse-matrix.mat": "b must be a vector",
}


@pytest.mark.parametrize("name", SOLUTIONS)
def test_solutions(name):
    cones, x = SOLUTIONS[name]
    result = soc.solve(soc.load(SAVED / name, cones))
    assert result.success
    assert_allclose(result.primal, x, atol=1e-6)


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs(name):
    objective, warning = PROGRAMS[name]
    with pytest.warns(match=warning) if warning else warnings.catch_warnings(action="error"):
        problem = soc.load(SAVED / name)
    assert soc.solve(problem).objective == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(name):
    with pytest.raises(ValueError, match=REFUSALS[name]):
        soc.load(SAVED / name)


@pytest.mark.parametrize("name", ["captured", "nested", "containers", "range"])
def test_what_an_octave_container_holds_is_no_variable(name):
    problem = soc.load(SAVED / f"octave-{name}.mat", [3])
    assert problem.A.tolist() == [[4, 1, 0], [2, 5, 1], [0, 3, 6]]
    assert problem.b.tolist() == [1, 2, 3]


def test_an_octave_range_keeps_its_end_and_has_a_limit():
    text = (SAVED / "octave-range.mat").read_text()
    assert_allclose(soc.loads(text.replace("1 3 1", "0.1 0.3 0.1"), "f", [3]).b, [0.1, 0.2, 0.3])
    with pytest.raises(ValueError, match="length of b"):
        soc.loads(text.replace("1 3 1", "1 1e15 1"), "f", [3])


def element(kind, body):
    """Of a .mat file, padded to 8 bytes."""
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


@pytest.mark.parametrize("kind", [b"datetime", b"table"])
def test_a_struct_with_one_of_matlab_s_objects_is_skipped(kind):
    def array(array_class, *parts):
        return element(14, element(6, struct.pack("<II", array_class, 0)) + b"".join(parts))

    def size(rows):
        return element(5, struct.pack("<ii", rows, 1))

    # SciPy writes no objects. One is an opaque array (17) round a reference of six uint32 (13).
    no_name = element(1, b"")
    numbers = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    reference = array(13, size(6), no_name, numbers)
    opaque = array(17, no_name, element(1, b"MCOS"), element(1, kind), reference)
    field_names = struct.pack("<HHi", 5, 4, 8) + element(1, b"when".ljust(8, b"\0"))
    info = array(2, size(1), element(1, b"info"), field_names, opaque)
    problem = soc.loads(mat(A=[[2, 1], [0, 2]], b=[8, 2]) + info, "f.mat", [2])
    assert_allclose(soc.solve(problem).x, [3.5, 1])
    assert "'info' skipped" in problem.reading


def test_json_with_arrays_alone():
    keys = '{"A": [[2, 1], [0, 2]], "b": [8, 2], "cones": [2]}'
    for problem in (soc.loads("[[2,1,8],[0,2,2]]", "a.json", [2]), soc.loads(keys, "a.json")):
        assert_allclose(soc.solve(problem).x, [3.5, 1])
    with pytest.raises(ValueError, match="not a problem file"):  # it may be a cone program
        soc.loads(keys.replace("{", '{"c": [1, 0], '), "a.json")


def entered(entry, files=(), **fields):
    entered = Entered.of(entry, fields)
    for key, (name, content) in dict(files).items():
        entered = entered.with_file(key, File(key, name, content))
    return entered_problem(entered)


def test_the_boxes():
    A, b = ((SAVED / name).read_text() for name in ("matlab-scale-A.txt", "b-transposed.txt"))
    problem = entered("matrix", A=A, b="8000 2000", cones="2")
    assert problem.A[0, 0] == 2000 and soc.solve(problem).x == pytest.approx([4, 1])
    assert entered("matrix", A=A, b=b, cones="2").b.tolist() == [8, 2]
    for name in ("inv.txt", "julia-hcat.txt"):
        with pytest.raises(ValueError, match=REFUSALS[name]):
            entered("matrix", A=(SAVED / name).read_text(), b=b, cones="2")


def test_an_unknown_key_gets_a_warning_and_a_near_miss_a_refusal():
    def with_key(key):
        return soc.dumps(soc.example("hao2022-ex5.1")).replace("{", f'{{"{key}": 1,', 1)

    for key in ("author", "date", "P", "source_url", "comment"):
        with pytest.warns(match=f"'{key}' is unknown"):
            assert key in soc.loads(with_key(key)).reading
    for key in ("Free", "fre", "starts", "cone"):
        with pytest.raises(ValueError, match=f"'{key}' is not"):
            soc.loads(with_key(key))


HUGE = sparse.coo_array(([1.0], ([0], [0])), (4 * 10**6, 4 * 10**6))
DECLARED = {
    "CBF": (SAVED / "declares-15-million.cbf").read_bytes,
    "mat": (SAVED / "five-million.mat").read_bytes,
    "Matrix Market": lambda: market(HUGE),
    "save_npz": lambda: written(lambda file: sparse.save_npz(file, HUGE)),
    "v7.3": lambda: mat73(A=HUGE.tocsc()[:, :2], b=1, c=1, K={"l": 1}),
    "npy": lambda: npy(np.zeros((2, 3))).replace(b"(2, 3), }      ", b"(5700, 5701), }"),
    "struct": lambda: mat(p={"A": HUGE, "b": 1}),
    "JSON": lambda: (
        b'{"format": "soc-problem", "version": 1, "kind": "linear", "b": [1], "cones":'
        b' [1], "A": {"shape": [4000000, 4000000], "row": [], "col": [], "data": []}}'
    ),
}


@pytest.mark.parametrize("kind", DECLARED)
def test_an_upload_is_refused_before_it_allocates(kind):
    data = DECLARED[kind]()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="the limit is 1,000 MB"):
            entered("file", {"file": ("f", data)})
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_running_out_of_memory_is_one_line(monkeypatch):
    def exhausted(*_, **__):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(structure, "splu", exhausted)
    A = sparse.eye_array(600) + sparse.random_array((600, 600), density=0.002, rng=0) / 9
    result = soc.solve(soc.loads(mat(A=A, b=np.ones(600), cones=[3] * 200)))
    assert not result.success and "memory" in result.message and "\n" not in result.message
