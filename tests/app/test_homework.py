import csv
import re
import shutil
import subprocess
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import soc_core as soc
from dashboard._state.store import Store
from soc_core._cli import main
from soc_core._io.names import read_names

NAMES = ["Zoë Łukasiewicz", r"\input{secret} 100% & _Co_", "=1+1", "李 明", "../up", "Ann", "Ann"]


@pytest.fixture
def homework(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*flags, names=NAMES):
        (tmp_path / "class.txt").write_text("\n".join(names), encoding="utf-8")
        assert main(["homework", "class.txt", *flags]) == 0
        folder = tmp_path / "homework"
        files = (path for path in folder.rglob("*") if path.suffix in (".tex", ".csv"))
        return {path.relative_to(folder).as_posix(): path.read_text("utf-8-sig") for path in files}

    return write


def matrices(text):
    found = re.findall(r"\\begin\{pmatrix\}(.*?)\\end\{pmatrix\}", text)
    return [
        np.array([row.split("&") for row in one.split(r"\\")], float).squeeze() for one in found
    ]


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("face", ["edge", "interior", "tip", "degenerate"])
def test_the_sheet_the_link_and_the_key_agree(homework, face, n):
    files = homework("--face", face, "--n", str(n), "--url", "http://room5:5006/dashboard")
    rows = list(csv.DictReader(files["links.csv"].splitlines()))
    assert [row["name"] for row in rows] == [name.replace("=", "'=") for name in NAMES]
    key, seen = matrices(files["key.tex"]), set()
    for k, row in enumerate(rows):
        sheet = files[row["sheet"]]
        A, b = matrices(sheet)
        seen.add((A.tobytes(), b.tobytes()))
        assert row["link"] in sheet and row["link"].startswith("http://room5:5006/dashboard?")
        store = Store()
        assert not store.open(dict(parse_qsl(urlsplit(row["link"]).query)))
        linked = store.state.case.problem()
        *data, x, F = key[4 * k : 4 * k + 4]
        for ours in (data, (linked.A, linked.b)):
            assert np.array_equal(ours[0], A) and np.array_equal(ours[1], b)
        assert np.allclose(soc.solve(soc.linear(A, b, [n])).x, x, atol=1e-6)
        assert np.array_equal(F, A @ x - b)
        is_inside = x[0] > np.linalg.norm(x[1:])
        on_edge = "edge" if F.any() else "degenerate"
        assert face == ("tip" if not x.any() else "interior" if is_inside else on_edge)
        if (face, n) == ("edge", 3):
            assert F[0] / x[0] in (1, 2, 3)
    assert len(seen) == len(NAMES)


def test_the_same_seed_gives_the_same_sheets(homework):
    first = homework("--seed", "7")
    assert homework("--seed", "7") == first != homework("--seed", "8")
    longer = homework("--seed", "7", names=[*NAMES, "Late"])
    assert all(longer[name] == text for name, text in first.items() if name.startswith("sheets/"))
    assert homework("--seed", "7") == first  # without the late student's sheet


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex.")
def test_names_stay_text_in_latex(homework, tmp_path, capsys):
    files = homework("--title", "Week 3: 50% & more")
    assert "lacks some letters of 李 明. Compile" in capsys.readouterr().out
    assert not any(r"\input" in text for name, text in files.items() if name.endswith(".tex"))
    for name, pages in (("all-sheets", len(NAMES)), ("key", 1)):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"{name}.tex"]
        done = subprocess.run(command, cwd=tmp_path / "homework", capture_output=True)
        assert done.returncode == 0 and f"({pages} page".encode() in done.stdout, done.stdout[-900:]
    homework("--seed", "1")
    assert "from an earlier run" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "Doe, Jo\r\n\r\n  Zoë  Li \r\n"),
        ("a.txt", "Name\nDoe, Jo\nZoë Li"),
        ("a.csv", '"Doe, Jo"\nZoë Li\n'),
        ("a.csv", 'id,Student name,mail\n1,"Doe, Jo",j@x\n2,Zoë Li,z@x\n,,\n'),
        ("a.csv", "First name;Last name;ID\nDoe,;Jo;1\nZoë;Li;2"),
        ("a.txt", "Name\tEmail\nDoe, Jo\tj@x\nZoë Li\tz@x"),
        ("a.csv", "sep=;\nMATH 501\nStudent;ID\n  Points Possible;\nDoe, Jo;1\nZoë Li;2"),
        ("a.tsv", "name\tgroup\nDoe, Jo\t1\nZoë Li\t2"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_lists_as_people_save_them(name, text, encoding, tmp_path):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert read_names(tmp_path / name) == ["Doe, Jo", "Zoë Li"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "holds no names"),
        ("17,Jo\n18,Zoë", [], "not clear which cells"),
        ("name\nDoe, Jo,,x", ["--url", "http://a/}\\input{x}"], "--url must be an address"),
        ("\n".join(map(str, range(500))), ["--face", "tip"], "different problems with n = 2"),
    ],
)
def test_what_cannot_be_done_is_said(text, flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    assert main(["homework", "class.csv", *flags]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "homework").exists()
