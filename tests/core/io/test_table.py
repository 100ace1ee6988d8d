import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import soc_core as soc
from tests.printers import sheets

TABLE = np.array([[1.5, -1, 0], [0.25, 2, 4e3]])
FRAME = pd.DataFrame(TABLE)


def read(data, name="table.csv", n=2):
    problem = soc.loads(data, name, [n])
    return np.c_[problem.A, problem.b]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-1,0\n0.25,2,4e3",
        "1,5;−1;0\r\n\r\n0,25;2;4E+03\r\n",
        '"1,5",-1,0\r"0,25",2,4000\r',
        "sep=;\nMy problem, no. 3;;\na1;a2;b\n1,5;-1;0;\n;;\n0,25;2;4000;",
        "Größe 2\n\t1,5\t-1\t0\n\t0,25\t2\t4000",
        "# saved by numpy\n  1.5  -1  0\n  .25  2.  4D3",
        ",x1,x2,b\nrow 1,1.5,-1,0\nrow 2,0.25,2,4000",
        "M = [1.5 -1 0; 0.25, 2, 4e3];",
        "np.array([[1.5, -1, 0],\n          [0.25, 2, 4000]])",
        str(TABLE),
        FRAME.to_csv(),
        FRAME.rename(columns="c{}".format).to_csv(),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_tables_as_people_save_them(text, encoding):
    assert_array_equal(read(text.encode(encoding)), TABLE)


def test_legacy_code_page():
    assert_array_equal(read("Größe\n1,5;–1;0\n0,25;2;4000".encode("cp1252")), TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3\n4,5", "Line 2 has 2 numbers"),
        ("1,2,3\n4,,6", "Line 2, column 2 is empty"),
        ("1,2,3\n4,five,6", "Line 2, column 2 is 'five'"),
        ("1,2,3O\n4,5,6", "Line 1, column 3"),
        ("1,2,nan\n4,5,6", "Line 1, column 3"),
        ("1,2\n3,4", "last column"),
        ("1;2;1,234\n4;5;6", "Line 1: in 1,234"),
        ("1;2.5;3\n4;5,5;6", "one decimal mark"),
        ("1;2;1.234,5\n4;5;6", "Line 1, column 3"),
        ("0,1,2\n1,2,3\n4,5,6", "header"),
        ("b,a1,a2\n1,2,3\n4,5,6", "names a column b"),
        ("m1,m2,q\n1,2,3\n4,5,6", "negated"),
        ("just words", "no rows"),
        ("", "empty"),
    ],
)
def test_doubt_is_refused_with_its_place(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text.encode())


@given(
    st.integers(1, 4),
    st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ","), (" ", ".")]
    ),
    st.sampled_from(["", "Title\n", "A and b\n\n"]),
    st.data(),
)
def test_a_table_is_read_exactly_or_refused_as_ambiguous(n, marks, title, data):
    numbers = st.floats(-1e9, 1e9) | st.integers(-9, 9)
    rows = [data.draw(st.lists(numbers, min_size=n + 1, max_size=n + 1)) for _ in range(n)]
    text = title + "\n".join(
        marks[0].join(str(x).replace(".", marks[1]) for x in row) for row in rows
    )
    try:
        assert_array_equal(read(text, n=n), rows)
    except ValueError as refusal:
        assert "may" in str(refusal)


@given(st.text('0123,;.\t \n"[]-ex#', max_size=30))
def test_any_text_gives_a_table_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert np.isfinite(read(text, n=1)).all()


def workbook(*tables):
    return sheets({f"Table {k}": rows for k, rows in enumerate(tables)})


def test_workbooks():
    rows = [["Title"], [], [None, "a", "b", "c"], [None, 1.5, "−1", 0], [None, 0.25, 2, 4e3]]
    assert_array_equal(read(workbook(rows), "t.xlsx"), TABLE)
    with pytest.raises(ValueError, match="keep only one"):
        read(workbook(rows, rows), "t.xlsx")
    with pytest.raises(ValueError, match="B2 is a formula"):
        read(workbook([[1, 2, 3], [4, "=1+1", 6]]), "t.xlsx")


def test_cones_are_asked_for():
    with pytest.raises(ValueError, match=r"2 unknowns.*cones"):
        soc.loads(b"1,2,3\n4,5,6", "t.csv")


@pytest.mark.parametrize("cones", ["1,1", "K¹ × K¹", "2x1"])
def test_cones_as_text(cones, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("4,2,3\n2,5,6")
    assert soc.load(path, cones=cones).cones == (1, 1)
    assert soc.loads(path.read_text(), cones=cones).cones == (1, 1)


def test_text_that_is_not_cones():
    with pytest.raises(ValueError, match="cones must be sizes such as 3,2"):
        soc.loads("4,2,3\n2,5,6", cones="two")
