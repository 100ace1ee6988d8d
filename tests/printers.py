"""Write A and b as other programs print and save them. A style gives one file, or two."""

import io

import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
from scipy import sparse


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def joined(M, between, after, form="{!r}"):
    return after.join(between.join(map(form.format, row)) for row in np.atleast_2d(M).tolist())


def chunks(M, width=3):
    return [(k, M[:, k : k + width]) for k in range(0, M.shape[1], width)]


def matlab(name, M, colon="", factor="1.0e+03 *"):
    text = f">> {name}\n\n{name} =\n\n   {factor}\n\n"
    for k, part in chunks(M):
        last = k + part.shape[1]
        word = "and" if colon and last == k + 2 else "through"
        heading = f"Columns {k + 1} {word} {last}" if last > k + 1 else f"Column {last}"
        text += f"  {heading}{colon}\n\n" * (M.shape[1] > 3)
        text += joined(part / 1000, "", "\n", "{:14.8f}") + "\n\n"
    return text


def r_matrix(M):
    lines = []
    for k, part in chunks(M):
        lines.append("    " + "".join(f"{f'[,{k + j + 1}]':>10}" for j in range(part.shape[1])))
        lines += [f"[{i + 1},]{joined(row, '', '', '{:10}')}" for i, row in enumerate(part)]
    return "\n".join(lines)


def r_vector(b):
    return "\n".join(f"[{k + 1}] {joined(part, ' ', '')}" for k, part in chunks(b[None]))


def julia(A, b):
    rows = (" ".join(f"{x or '⋅':>9}" for x in row) for row in A.tolist())
    matrix = f"julia> A\n{len(A)}×{len(A)} Matrix{{Float64}}:\n" + "\n".join(rows)
    return f"{matrix}\n\njulia> b\n{len(b)}-element Vector{{Float64}}:\n " + joined(b, "\n ", "")


def bmatrix(M):
    return "\\begin{bmatrix}\n" + joined(M, " & ", " \\\\\n") + "\n\\end{bmatrix}"


def frame(A, b):
    return pd.DataFrame(A).assign(b=b)


def printed(table):
    options = ("display.width", 40, "display.max_columns", 99, "display.precision", 8)
    with pd.option_context(*options):
        return repr(table)


def workbook(A, b, names=("A", "b"), **options):
    def write(stream):
        with pd.ExcelWriter(stream) as book:
            for name, values in zip(names, (A, b), strict=True):
                pd.DataFrame(values).to_excel(book, sheet_name=name, **options)

    return written(write)


def sheets(rows_by_title):
    book = openpyxl.Workbook()
    for title, rows in rows_by_title.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def octave(name, M):
    sizes = f"# rows: {M.shape[0]}\n# columns: {M.shape[1]}\n"
    if not sparse.issparse(M):
        return f"# name: {name}\n# type: matrix\n{sizes} " + joined(M, " ", "\n ") + "\n\n\n"
    entries = "".join(f"{i + 1} {j + 1} {x}\n" for i, j, x in zip(*M.coords, M.data, strict=True))
    return f"# name: {name}\n# type: sparse matrix\n# nnz: {M.nnz}\n{sizes}{entries}\n\n"


def mat(**arrays):
    return written(lambda stream: scipy.io.savemat(stream, arrays, do_compression=True))


def mat73(**arrays):
    def store(group, name, value):
        if isinstance(value, dict):
            item = group.create_group(name)
            for key, part in value.items():
                store(item, key, part)
        elif sparse.issparse(value):
            item, value = group.create_group(name), value.tocsc()
            item.attrs["MATLAB_sparse"], item["jc"] = value.shape[0], value.indptr.astype("u8")
            if value.nnz:
                item["data"], item["ir"] = value.data, value.indices.astype("u8")
        else:
            item = group.create_dataset(name, data=np.atleast_2d(value).T.astype(float))
        item.attrs["MATLAB_class"] = np.bytes_("struct" if isinstance(value, dict) else "double")

    def write(stream):
        with h5py.File(stream, "w", userblock_size=512) as file:
            for name, value in arrays.items():
                store(file, name, value)

    return b"MATLAB 7.3 MAT-file".ljust(512) + written(write)[512:]


def market(M):
    return written(lambda stream: scipy.io.mmwrite(stream, M))


def npy(M):
    return written(lambda stream: np.save(stream, M))


def both(A, b):
    return np.c_[A, b]


def column(b):
    return b[:, None]


NEW_LINE = "\n"
STYLES = {
    "MATLAB printout": lambda A, b: matlab("Ab", both(A, b)),
    "MATLAB prompt": lambda A, b: matlab("A", A) + matlab("b", column(b)) + ">> ",
    "Octave printout": lambda A, b: matlab("M", A, ":", "Common scale factor is 1000")
    + matlab("q", -b[None], ":"),
    "MATLAB script": lambda A, b: f"clear; clc % Example 2\nn = {len(b)};\n"
    f"A = [ ...\n{joined(A, ', ', '; % a row' + NEW_LINE)}]; b = [{joined(b, ' ', '')}]';\n"
    "x = A\\b;",
    "MATLAB transpose": lambda A, b: (f"[{joined(A.T, ' ', '; ')}].'", f"-[{joined(-b, ';', '')}]"),
    "fractions": lambda A, b: joined(both(A, b) * 8, " ", "\n", "{:.0f}/8"),
    "NumPy print": lambda A, b: f"{A}\n{b}",
    "NumPy repr": lambda A, b: f"In [1]: A\nOut[1]: \n{A!r}\n\n>>> b\n{b.astype('f4')!r}",
    "NumPy apart": lambda A, b: (str(A), np.array2string(b, formatter={"all": "{:.18e}".format})),
    "Python script": lambda A, b: "import numpy as np\n"
    f"A = np.array({A.T.tolist()}, dtype=float).T  # the matrix\nb = {list(b)}\nprint(A)",
    "savetxt": lambda A, b: written(lambda file: np.savetxt(file, both(A, b), header="A and b")),
    "pandas print": lambda A, b: printed(frame(A, b)),
    "pandas prints": lambda A, b: (printed(pd.DataFrame(A)), printed(pd.Series(b, name="b"))),
    "pandas csv": lambda A, b: frame(A, b).set_axis(range(7, 7 + len(b))).to_csv(),
    "pandas csvs": lambda A, b: (pd.DataFrame(A).to_csv(), pd.Series(b).to_csv()),
    "pandas without index": lambda A, b: tuple(pd.DataFrame(M).to_csv(index=False) for M in (A, b)),
    "pandas LaTeX": lambda A, b: frame(A, b).to_latex(),
    "sheets": workbook,
    "bare sheets": lambda A, b: workbook(A, b, ("Sheet1", "Sheet2"), index=False, header=False),
    "sheets M and q": lambda A, b: workbook(A, -b, "Mq", index=False),
    "R prompt": lambda A, b: f"> A\n{r_matrix(A)}\n> b\n{r_vector(b)}",
    "R prints": lambda A, b: f"{r_matrix(A)}\n{r_vector(b)}",
    "frame and series": lambda A, b: f"{printed(pd.DataFrame(A))}\n{printed(pd.Series(b))}",
    "R script": lambda A, b: f"A <- matrix(c({joined(A.T, ', ', ', ')}), nrow = {len(A)})\n"
    f"b <- c({joined(b, ', ', '')})",
    "R by rows": lambda A, b: f"matrix(c({joined(both(A, b), ',', ',')}), {len(A)}, byrow=TRUE)",
    "R rbind": lambda A, b: f"rbind(c({joined(both(A, b), ', ', '), c(')}))",
    "Julia prompt": julia,
    "Julia script": lambda A, b: f"A = [{joined(A, ' ', NEW_LINE)}]\nb = Float64{b.tolist()}",
    "Mathematica": lambda A, b: "(* data *)\nA = {{" + joined(A, ", ", "}, {") + "}};\n"
    "b = {" + joined(b / 100, ", ", "", "{:.6f}*^2") + "}",
    "LaTeX": lambda A, b: f"\\[ A = {bmatrix(A)}, \\quad b = {bmatrix(b)}^\\top \\]",
    "Octave file": lambda A, b: "# Created by Octave\n"
    + octave("A", sparse.coo_array(A))
    + octave("b", column(b)),
    "Matrix Market": lambda A, b: (market(sparse.coo_array(A)), market(column(b))),
    "dense Matrix Market": lambda A, b: market(both(A, b)),
    "npy": lambda A, b: (npy(np.asfortranarray(A)), npy(b)),
    "npz without names": lambda A, b: written(lambda file: np.savez(file, A, b)),
    "save_npz": lambda A, b: (written(lambda file: sparse.save_npz(file, sparse.csc_array(A))), b),
    "struct": lambda A, b: mat(note="mine", data={"A": sparse.csc_array(A), "b": b, "tol": 1}),
    "v7.3": lambda A, b: mat73(M=A, q=-b),
    "v7.3 struct": lambda A, b: mat73(p={"A": sparse.csc_array(A), "b": column(b)}),
}  # fmt: skip
