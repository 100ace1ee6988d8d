import json
import subprocess
import sys

import pytest

import soc_core as soc
from soc_core._cli import main


def test_solve_a_table_as_json(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("1,1,0\n0,2,4\n")
    assert main(["solve", str(path), "--cones", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["x"] == pytest.approx([1, 1]) and answer["err"] is None and answer["success"]


def test_method_flags_and_the_status_of_an_unsolved_run(capsys):
    flags = "--method lower-order --sigma 1/2 --x0=0,2 --max-iterations 1"
    assert main(["solve", "hao2022-ex5.1", *flags.split()]) == 1
    assert "1.2639e-03" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.csv", "cannot be read"),
        ("solve hao2022-ex9", "no example"),
        ("solve hao2022-ex5.1 --method sppa --c2 3", "c2 must"),
        ("solve hao2022-ex5.1 --sigma 1", "no parameter"),
        ("solve hao2022-ex5.1 --cones 2", "does not apply"),
        ("reproduce table0", "table must"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_status_2(line, cause, capsys):
    assert main(line.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


def test_examples_and_reproduce(capsys):
    assert main(["examples"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == soc.examples()
    assert main(["reproduce", "wu2025-table1"]) == 0
    assert "48 of 48" in capsys.readouterr().out


def test_importing_the_core_loads_nothing_slow():
    script = "import sys, soc_core; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {
        "panel",
        "bokeh",
        "holoviews",
        "pandas",
        "h5py",
        "openpyxl",
        "scipy.optimize",
    }
