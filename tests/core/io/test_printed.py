"""Matrices as other programs print them: each is read exactly, or refused by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from tests.printers import STYLES, market, mat, workbook

TABLE = [[2, 1, 8], [0, 3, -2]]


def read(files, n=2):
    data, b = files if isinstance(files, tuple) else (files, None)
    problem = soc.loads(data, "file", [n], b=b)
    return np.c_[problem.A @ np.eye(n), problem.b]


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=20)
@given(st.integers(2, 7), st.data())
def test_random_matrices_come_back(style, n, data):
    # Small whole numbers often look like an index or a header.
    eighths = st.integers(-4000, 4000) | st.integers(0, 3).map(lambda k: 8 * k)
    table = data.draw(arrays(int, (n, n + 1), elements=eighths)) / 8
    assert_allclose(read(STYLES[style](table[:, :-1], table[:, -1]), n), table, rtol=1e-15)


@pytest.mark.parametrize(
    "files",
    [
        "n = 2\nLarge-scale problem [3], 2 x 3 (100 x 100 in the paper)\n2 1 8\n0 3 -2",
        "F(x) = A x - b\nb = last column\nx1 [m],x2 [m],b [N]\n2,1,8\n0,3,-2",
        "# b is last\n2 1 8  # first\n0 3 -2",
        "[2022]\nx0 = [1 1]\nfor the thesis\n(1)x 2 1 8\n(2)x 0 3 -2",
        "b = last column\ncase 3\nAb =\n2 1 8\n0 3 -2",
        "T = np.array(\n[[2, 1, 8],\n [0, 3, -2]]\n)",
        "T = [ ...\n2 1 8; ...\n0 3 -2;]",
        ">> p.M\nans =\n 2 1\n 0 3\n>> q'\nans =\n -8 2",
        ">> [A b]\nans =\n 2 1 8\n 0 3 -2",
        ">>> A.toarray()\narray([[2, 1],\n [0, 3]])\n>>> q.T\narray([-8, 2])",
        "          b\n[1,] 2 1  8\n[2,] 0 3 -2",
        "[1,] 2 1\n[2,] 0 3\n      b\n[1,]  8\n[2,] -2",
        "  X1 X2\n1  2  1\n2  0  3\n   b\n1  8\n2 -2",
        "2 1\n0 3\n8\n-2",
        "# M\n2 1\n0 3\n\n# q\n-8\n2",
        "2 1 | 8\n0 3 | -2",
        "A = [2 1; 0 3];\n[m, n] = size(A);\ne = 2;\nb = [8 -2];",
        r"$A=\frac12\begin{pmatrix}4&\sqrt{4}\\0&6\end{pmatrix}$ and $b=(8,-2)^T$",
        r"\begin{pmatrix}20&10&80\\0&30&-20\end{pmatrix} \times 10^{-1}",
        "(1/2)*[4 2 16; 0 6 -4]",
        "  A b\n2 1 8\n0 3 -2",
        "A\n2 1\n0 3\n\nb\n8\n-2",
        "A = 2 1\n    0 3\nb = 8 -2",
        "[[2 1; 0 3] [8; -2]]",
        "[[2; 0], [1; 3], [8; -2]]",
        "A = 1/2*[4 2; 0 6], b = [sqrt(64) -2^1]",
        "%{\nA = [1 0; 0 1];\n%}\nA = [2 1\n0 3];\nb = [80 -20]/10;",
        ">> A = [2 1; 0 3]\nA =\n 2 1\n 0 3\n>> b = [8; -2];",
        "structure(c(2, 0, 1, 3, 8, -2), dim = c(2L, 3L))",
        r"\left(\begin{array}{cc|c} \frac{4}{2} & 1 & 0.8\times 10^{1} \\"
        r"0 & 3 & - 2 \end{array}\right)",
        "| x1 | x2 | b |\n|---|---|---|\n| 2 | 1 | 8 |\n| 0 | 3 | -2 |",
        '"V1" "V2" "V3"\n"1" 2 1 8\n"2" 0 3 -2',
        ("node,x1,x2\n1,2,1\n2,0,3", "q = [-8 2]"),
        (",u,v\nu,2,1\nv,0,3", "u,8\nv,-2"),
        ("2 1\n0 3", "q\n-8\n2"),
        ("2;1\n0;3", "8,0\n-2,0"),
    ],
)
def test_ordinary_forms(files):
    assert_allclose(read(files), TABLE)


PMATRIX = r"\begin{pmatrix}2&1&8\\0&3&-2\end{pmatrix}"
AB = "A = [2 1; 0 3];\nb = [8; -2];\n"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ("values × 10^3\n2,1,8\n0,3,-2", "Line 1.*a factor"),
        ("# scale = 1000\n2,1,8\n0,3,-2", "Line 1.*a factor"),
        ("1.0e+03 *,,\n2,1,8\n0,3,-2", "Line 1.*a factor"),
        ("2 1 8\n1.0e+03 *\n0 3 -2", "Line 2 has a factor"),
        ("A transposed, and b\n2,1,8\n0,3,-2", "a transpose"),
        ("F = M x + q\n2,1,8\n0,3,-2", "column q"),
        ("Mq = [2 1 8; 0 3 -2]", "column Mq"),
        ("x1,x2,-b\n2,1,8\n0,3,-2", "column -b"),
        (("2 1\n0 3", ",q\n0,8\n1,-2"), "column q"),
        (("2 1\n0 3", "0    8\n1   -2\nName: q, dtype: int64"), "column q"),
        (("2 1\n0 3", ("q.txt", b"8 -2")), "named as the q"),
        (("2 1\n0 3", "- 8\n- 2"), "no rows"),
        (("2 1 8\n0 3 -2", "8 -2"), "must be square"),
        ((AB, "8 -2"), "its own b"),
        ((",u,v\nu,2,1\nv,0,3", "v,8\nu,-2"), "different orders"),
        ("   x1  x2\n0   2   1\n1   0   3", "b is missing"),
        ("node,x1,x2\n1,2,1\n2,0,3", "b is missing"),
        (AB + "A(1, 2) = 5;", r"Line 3, 'A\(1, 2\) = 5'"),
        (">> [b A]\nans =\n 8 2 1\n -2 0 3", r"asks for '\[b A\]'"),
        (">>> np.c_[M, q]\narray([[2, 1, 8], [0, 3, 2]])", "asks for"),
        (("> -A\n 2 1\n 0 3", "8 2"), "asks for"),
        (AB + ">> A(1, 2) = 5", "Line 3"),
        ("\\[\n\\frac{1}{2}\n" + PMATRIX, "Line 2"),
        ("-\n" + PMATRIX, "Line 1"),
        (PMATRIX + "\n^T", "Line 2"),
        (PMATRIX + "\n+ I", "Line 2"),
        (PMATRIX.replace("2", "a", 1), "'a' is not a number"),
        ("      b    \n[1,]  8 2 1\n[2,] -2 0 3", "column b"),
        ("# columns: b, a1, a2\n8 2 1\n-2 0 3", "names a column b"),
        ("F(x) = Ax + b\n2,1,8\n0,3,-2", "another place or sign"),
        ("[A | -b]\n2,1,8\n0,3,-2", "another place or sign"),
        ("A^T and b\n2,1,8\n0,3,-2", "a transpose"),
        (AB + "F = @(x) A*x + b;", "adds b"),
        (AB + "[A, b] = deal(2*A, b);", "Line 3"),
        (AB + "2*A -> A", "Line 3"),
        ("e = 2;\nA = [4 e 5; 2 3 6];", "'e' is not"),
        ("[4 1 5; 2 3 2^3^2]", "is not a finite"),
        ("np.array([[4, 1, 5], [2, 3, 7//2]])", "rounded in Python"),
        (repr(pd.DataFrame(np.ones((70, 71)))), "leaves entries out"),
        (AB + "A *= 2", "Line 3"),
        (AB + "b = -b;", "Line 3"),
        (AB + "np.fill_diagonal(A, 5)", "Line 3"),
        (AB + "A = [1 0; 0 1];", "Lines 1 and 3"),
        ("if k > 1\n" + AB + "end", "never run"),
        ("A = eye(2);\nb = [8; 2];", "function eye"),
        ("tril([2 1 8; 0 3 -2])", "function tril"),
        ("np.transpose([[2, 0], [1, 3], [8, -2]])", "function transpose"),
        ("{{2, 0}, {1, 3}, {8, -2}} // Transpose", "Transpose"),
        ("np.array([[2.5, 1, 8], [0, 3, -2]], dtype=int)", "arguments of array"),
        ("from cvxopt import matrix\n" + AB, "a transpose"),
        ("[2 1 8; 0 3 -2] + 1", r"'\+ 1' is not understood"),
        ("[2 1 8; 0 3 - 2]", "'-' is not"),
        ("[2 1 8i; 0 3 -2]", "'8i'"),
        ("[2 1 8; 0 3]", "row 2 has 2"),
        ("A = [2 1 8\n0 3 -2", "brackets are closed"),
        (str(np.ones((40, 41))), "leaves entries out"),
        ("Columns 1 through 2\n2 1\n0 3\nColumn 4\n8\n-2", "Column 4"),
        ("3×4 Matrix{Int64}:\n2 1 8\n0 3 -2", "another size"),
        ("(1,1) 2\n(2,2) 3", "sparse matrix"),
        (market(np.ones((2, 3))).replace(b"\n1\n", b"\n1,5\n", 1), "'1,5'"),
        (market(np.ones((2, 3)) * 1j), "complex"),
        (mat(p={"A": 1, "b": 1}, r={"A": 1, "b": 1}), "each hold a matrix"),
        (mat(A=np.eye(2), K={"q": 2}), "b is missing"),
        (mat(W=np.eye(2), q=[1, 2], mu=0.5), "must hold A and b"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_text_that_could_change_the_numbers_is_refused(files, cause):
    with pytest.raises(ValueError, match=cause):
        read(files)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("storage", [np.array, sparse.coo_array])
def test_one_triangle_in_matrix_market(sign, storage):
    half = np.tril(np.arange(9.0).reshape(3, 3))
    file = market(storage(A := half + sign * half.T))
    assert b"symmetric" in file
    assert_allclose(read((file, [1, 2, 3]), 3)[:, :3], A)


def test_only_a_shape_that_is_known_can_tell_an_index():
    A = r"\begin{pmatrix}0&5\\1&7\end{pmatrix}"
    assert_allclose(read((A, "0 8")), [[0, 5, 0], [1, 7, 8]])
    assert soc.loads("A = [1 0 0; 0 1 0; 0 0 1]\nb = 1 2 3\ncones =\n 1 2").cones == (1, 2)


def test_it_says_what_it_read():
    text = "My data\n  1.0e+03 *\n 2 1 8\n 0 3 -2"
    assert soc.loads(text, "f", [2]).reading == (
        "2 × 2; b is the last column; scaled by 1e3; line 1 taken as a title"
    )
    assert soc.loads("clc\nx0 = [1 1];\n" + AB, "f", [2]).reading == (
        "2 × 2; line 1 skipped; 'x0' skipped"
    )
    with pytest.warns(match="'times 1e3' is not applied"):
        soc.loads(AB + "% times 1e3", "f", [2])
    assert "b = −q" in soc.loads(workbook(np.eye(2), [1, 2], "Mq"), "f", [2]).reading


def test_the_file_s_own_cones_can_come_first():
    own = soc.dumps(soc.linear(np.eye(2), [1, 2], [2]))
    with pytest.raises(ValueError, match="own cones"):
        soc.loads(own, "f", [1, 1])
    for data in (own, mat(A=np.eye(2), b=[1, 2], cones=2)):
        problem = soc.loads(data, "f", [1], free=1, b=[7, 7], prefer_file=True)
        assert (problem.cones, problem.free, problem.b[0]) == ((2,), 0, 1)
        assert "not those given" in problem.reading


PIECES = [
    *"12 ,;\n[]{}()'-*/%#&",
    "A = ",
    "b = ",
    "c(",
    "matrix(",
    "...",
    "\\\\",
    "Column 1",
    ">> ",
]


@given(st.lists(st.sampled_from([*PIECES, r"\begin{bmatrix}", r"\end{bmatrix}"]), max_size=16))
def test_any_text_is_read_or_refused_by_the_parser(pieces):
    try:
        assert np.isfinite(read("".join(pieces), 1)).all()
    except ValueError as refusal:
        assert "damaged" not in str(refusal)


@pytest.mark.parametrize("kind", ["single", "int32"])
def test_matlab_states_the_size_and_the_class(kind):
    text = f"A =\n  2×2 {kind} matrix\n  2 1\n  0 3\nb =\n  2×1 {kind} column vector\n  8\n  -2"
    problem = soc.loads(text, cones=[2])
    assert np.c_[problem.A, problem.b].tolist() == [[2, 1, 8], [0, 3, -2]]
    with pytest.raises(ValueError, match="another size"):
        soc.loads(text.replace("2×2", "3×3"), cones=[2])


@pytest.mark.parametrize(
    "code", ["A = k*[2 1; 0 3]", "A = [2 1; 0 3]*k", "A = [2 1; 0 3];\nA = A';", "A = [2 k; 0 3]"]
)
def test_a_script_that_computes_with_names(code):
    with pytest.raises(ValueError, match="a script is never run"):
        soc.loads(f"k = 2;\n{code}\nb = [8; -2]", cones=[2])
