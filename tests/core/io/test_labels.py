"""A table's labels bear out the place of each row and column, or the table is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import soc_core as soc
from tests.printers import sheets

TABLE = [[2, 1, 8], [0, 2, 2]]
A = [[2, 1], [0, 2]]


def lines(text):
    return text.replace(" / ", "\n")


def read(data, b=None, n=2):
    with warnings.catch_warnings(action="error"):
        problem = soc.loads(data, "file", [n], b=b)
    return np.c_[problem.A, problem.b]


def below(header):
    """The table under that header: in CSV, with an index, and between tabs."""
    plain = lines(f"{header} / 2,1,8 / 0,2,2")
    indexed = lines(f",{header.replace(' / ', ' / ,')} / 0,2,1,8 / 1,0,2,2")
    return plain, indexed, plain.replace(",", "\t")


@pytest.mark.parametrize(
    "header",
    [
        *("x1,x2,b", "V1,V2,V3", "a,b,c", "x,y,f", "ux,uy,price", "0,1,b"),
        *("x100,x1000,b", "A,,b", "x1,x2,", "w,b,rhs", "x(1),x(2),b", "coef x1,coef x2,b"),
        *("Var1_1,Var1_2,Var2", "A_1_1,A_1_2,A_1_3", "q1,q2,q3", "q1,q2,f", "e1,e2,b"),
        *("x1 (mm),x2 (mm),b (kN)", "x1 [1/s],x2 [m^2],b [N/m^2]", "x1,x2,b / m,m,N"),
    ],
)
def test_headers_that_agree(header):
    for text in below(header):
        assert_array_equal(read(text), TABLE)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("x2,x1,b", "'x2' before 'x1'"),
        ("x10,x2,b", "'x10' before 'x2'"),
        ("x₂ [m],x₁ [m],b", "before"),
        ("x2 width,x1 height,b", "before"),
        ("1,0,b", "'1' before '0'"),
        ("x2,x1,b / m,m,N", "before"),
        ("x2,x1,b / [m],[1/s],[N]", "before"),
        ("const,x1,x2", "column const"),
        ("x1,anything,x2", "column anything"),
        ("price,ux,uy", "column price"),
        ("load,alpha,beta", "column load"),
        ("x1,x2,b (x1000)", "factor"),
        ("x1,x2,b_x1000", "factor"),
        ("x1,x2,b/2", "factor"),
        ("x1,x2,b e3", "factor"),
        ("x1,x2,b (E-3)", "factor"),
        ("M1,M2,q1", "column q1"),
        ("M_1,M_2,Q_1", "column Q_1"),
        ("Var1,Var2_1,Var2_2", "column Var1"),
        ("x1,x2,b [1e-3]", "factor"),
        ("x1,x2,b (000s)", "factor"),
        ("x1,x2,b (%)", "factor"),
        ("x1,x2,minus b", "a sign"),
        ("-x1,x2,b", "a sign"),
        ("x1 (x10),x2,b", "factor"),
        ("x1,x2,b / ,,x1000", "factor"),
        ("x1 [N],x2 [N],b [kN]", "in kN, and another is in N"),
    ],
)
def test_headers_that_disagree(header, cause):
    for text in below(header):
        with pytest.raises(ValueError, match=cause):
            read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",x1,x2,b / 1,0,2,2 / 0,2,1,8", "'1' before '0'"),
        ("x2,x1,b / 1,2,8 / 2,0,2", "'x2' before 'x1'"),
        ("x1,x2,b (x1000) / 2,1,0.008 / 0,2,0.002", "a factor"),
        ("const,x1,x2 / 8,2,1 / 2,0,2", "names a column const"),
        ("id,x1,x2,b / 2,0,2,2 / 1,2,1,8", "'2' before '1'"),
        (",u,v,b / FV,0,2,2 / FU,2,1,8", "different orders"),
        (",x1,x3,b / x1,2,1,8 / x2,0,2,2", "differ"),
        (",g,u,w / u,8,2,1 / w,2,0,2", "b comes last"),
        ('"","price","","" / "1",8,2,1 / "2",2,0,2', "column price"),
        ("x1,x2,x3,b / 1,2,1,8 / 2,0,2,2", "is 2 × 4"),
        (",x2,b / 0,1,8 / 1,2,2", "b is missing"),
        (",x1,x2,b / 0,2,1, / 1,0,2,", "column b, which has no numbers"),
        ("x2,x1,b,notes / 1,2,8, / 2,0,2,", "before"),
        ("x1 x2 b per 1000 / 2 1 8 / 0 2 2", "factor"),
        ("# const x1 x2 / 8 2 1 / 2 0 2", "column const"),
        ("x2 [m] x1 [m] b [N] / 1 2 8 / 2 0 2", "before"),
        ("8,,2,1 / 2,,0,2", "column 2 is empty"),
        ("x1,x2,x3,b / 2,1,,8 / 0,2,,2", "column 3 is empty"),
        ("A,, / ,u,v / u,2,1 / v,0,2 / b,, / v,2, / u,8,", "different orders"),
        ("   u  v / u  2  1 / v  0  2 / v    2 / u    8 / dtype: int64", "not those of A's rows"),
        (r"\begin{tabular}{ccc}$x_2$&$x_1$&$b$\\1&2&8\\2&0&2\end{tabular}", "before"),
    ],
)
def test_tables_that_would_be_another_problem(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(lines(text))


@pytest.mark.parametrize(
    "text",
    [
        "id,x1,x2,b,notes / 1,2,1,8, / 2,0,2,2,",
        "A,,,b / 2,1,,8 / 0,2,,2",
        "A, / 2,1 / 0,2 / , / b, / 8, / 2,",
        "M; / 2;1 / 0;2 / q; / -8;-2",
        "Vector b, / 8, / 2, / Matrix A, / 2,1 / 0,2",
        ",x1,x2,b / 3,2,1,8 / 9,0,2,2",
        ",corn,wheat,price / corn,2,1,8 / wheat,0,2,2",
        '"x1" "x2" "b" / "row 1" 2 1 8 / "row 2" 0 2 2',
        "Result / #3,1,5 / 2 1 8 / 0 2 2",
    ],
)
def test_layouts(text):
    assert_allclose(soc.solve(soc.loads(lines(text), "f.csv", [2])).x, [3.5, 1])


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("wheat,corn,price", "the last, 'price', is taken"),
        ("y,x,b", "taken as they stand"),
        ("x1,x2,const", "change its sign"),
        ("x1,x2,Intercept", "change its sign"),
        ("b", "over no column"),
    ],
)
def test_a_header_that_cannot_decide_gets_a_warning(header, warning):
    with pytest.warns(match=warning):
        problem = soc.loads(lines(f"{header} / 2,1,8 / 0,2,2"), "f", [2])
    assert_array_equal(np.c_[problem.A, problem.b], TABLE)


@pytest.mark.parametrize(
    ("b", "cause"),
    [
        (",0 / 1,2 / 0,8", "before"),
        ("x2,x1 / 2,8", "before"),
        ("b*10 / 0.8 / 0.2", "factor"),
        ("b e3 / 8 / 2", "factor"),
        ("q1 / 8 / 2", "column q1"),
    ],
)
def test_the_labels_of_a_b_that_is_given_apart(b, cause):
    with pytest.raises(ValueError, match=cause):
        read("2,1\n0,2", lines(b))


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_string])
@pytest.mark.parametrize("index", [True, False])
def test_a_frame_whose_columns_were_sorted_as_text(write, index):
    names = [f"x{k}" for k in range(1, 12)]
    frame = pd.DataFrame(np.arange(132).reshape(11, 12), names, [*names, "y"])
    assert_array_equal(read(write(frame, index=index), n=11), frame)
    with pytest.raises(ValueError, match="'x11' before 'x2'"):
        read(write(frame.sort_index().sort_index(axis=1), index=index), n=11)


def test_sheets():
    stacked = [["A"], *A, [], ["b"], [8], [2]]
    beside = [["A", None, None, "b"], [2, 1, None, 8], [0, 2, None, 2]]
    assert_array_equal(read(sheets({"data": stacked})), TABLE)
    assert_array_equal(read(sheets({"data": beside})), TABLE)
    for given, cause in (
        ({"data": [["const", "x1", "x2"], *TABLE]}, "column const"),
        ({"A": A, "q vector": [[-8], [-2]]}, "title names a column q"),
        ({"old": stacked, "new": stacked}, "b twice"),
    ):
        with pytest.raises(ValueError, match=cause):
            read(sheets(given))


A3 = [[4, 1, 0], [2, 5, 1], [0, 3, 6]]
B3 = [13, 12, 9]
TABLE3 = np.c_[A3, B3]
INDEXED = [
    pd.DataFrame(A3).to_csv(header=False),
    lines('"1",4,1,0 / "2",2,5,1 / "3",0,3,6'),
    sheets({"data": [[k, *row] for k, row in enumerate(A3)]}),
]


@pytest.mark.parametrize(
    "data",
    [*INDEXED, lines("x1 x2 x3 b / 0 4 1 13 / 1 2 5 12 / 2 0 3 9")],
    ids=["pandas", "R", "sheet", "a column is missing"],
)
def test_a_first_column_that_may_be_an_index_gets_a_warning(data):
    with pytest.warns(match="first column counts the rows"):
        problem = soc.loads(data, "f", [3])
    assert_array_equal(problem.A[:, 1], [4, 2, 0])


@pytest.mark.parametrize("data", INDEXED, ids=["pandas", "R", "sheet"])
def test_an_index_without_a_header_is_labels_if_b_is_given_apart(data):
    assert_array_equal(read(data, B3, n=3), TABLE3)


@pytest.mark.parametrize(
    "text",
    [
        "[1 4 1 0; 2 2 5 1; 3 0 3 6]",
        ",x1,x2,x3,b / 0,1,4,1,0 / 1,2,2,5,1 / 2,3,0,3,6",
        "1 4 1 / 2 2 5 / 3 0 3 / 0 / 1 / 6",
    ],
)
def test_a_counting_column_that_cannot_be_an_index(text):
    assert_array_equal(read(lines(text), n=3)[:, 0], [1, 2, 3])


def test_a_vector_without_a_name_does_not_make_a_column_an_index():
    table = [[1, 4, 1, 0], [2, 2, 5, 1], [3, 0, 3, 6]]
    with pytest.warns(match="first column counts the rows"):
        problem = soc.loads(sheets({"data": table, "answer": [[3], [1], [1]]}), "f", [3])
    assert_array_equal(np.c_[problem.A, problem.b], table)


@pytest.mark.parametrize("b", ["const / 8 / 2", "q1,q2 / 8,2", "q1,8 / q2,2"])
def test_a_b_apart_that_may_have_the_other_sign(b):
    with pytest.warns(match="sign"):
        problem = soc.loads("2,1\n0,2", "f", [2], b=lines(b))
    assert_array_equal(problem.b, [8, 2])


@pytest.mark.parametrize(
    "words",
    ["b in the first column", "First column is b", "columns: b, then A", "column 1 = rhs"],
)
def test_words_that_put_b_first(words):
    for title in (words, f"# {words}"):
        with pytest.raises(ValueError, match="another place"):
            read(lines(f"{title} / 13,4,1,0 / 12,2,5,1 / 9,0,3,6"), n=3)
    with pytest.raises(ValueError, match="another place"):
        read(lines(f"% {words} / [8 2 1; 2 0 2]"))
    assert_array_equal(read("2,1\n0,2", lines(f"# {words} / 8 / 2")), TABLE)


@pytest.mark.parametrize(
    "words",
    ["columns: A, then b", "A and b, first example", "last column is b, first column is x"],
)
def test_words_that_leave_b_last(words):
    assert_array_equal(read(lines(f"# {words} / 2,1,8 / 0,2,2")), TABLE)


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_the_name_b_above_one_column_of_a_printout(shift):
    first = " " * (6 + shift) + "b / [1,] 13   4 1 0 / [2,] 12   2 5 1 / [3,]  9   0 3 6"
    last = " " * (12 + shift) + "b / [1,] 4 1 0 13 / [2,] 2 5 1 12 / [3,] 0 3 6  9"
    with pytest.raises(ValueError, match="names a column b"):
        read(lines(first), n=3)
    assert_array_equal(read(lines(last), n=3), TABLE3)


def test_a_frame_and_a_series_that_pandas_joined():
    parts = [pd.DataFrame(A3), pd.Series(B3)]
    frame = pd.concat(parts, axis=1)
    for text in (frame.to_csv(), frame.to_string(), frame.astype(float).to_csv(index=False)):
        assert_array_equal(read(text, n=3), TABLE3)
    with pytest.raises(ValueError, match="may be a header"):
        read(frame.to_csv(index=False), n=3)
    with pytest.raises(ValueError, match="last column must be b"):
        read(pd.concat(parts[::-1], axis=1).to_csv(), n=3)
