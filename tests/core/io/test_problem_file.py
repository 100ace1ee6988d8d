import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import soc_core as soc

DATA = Path(__file__).parents[2] / "data"
PROBLEMS = [
    *map(soc.example, soc.examples()),
    soc.linear(sparse.eye_array(3) / 3, [1, 2, 3], [2], free=1).replace(name="<b>é</b>", start="e"),
    soc.socp([1, 0, 0], [[1, 1, 2]], [0], [2], free=1, P=np.diag([0, 1, 1])),
    soc.socp([1, 0], None, None, [2]),
    soc.contact(sparse.eye_array(6), np.arange(6) - 3, [0.1, 0, 0.3]),
    soc.contact(np.eye(2), [-1, 1], 0.3),
    soc.contact(np.eye(2), [-1, 1], 0.3, law="coulomb"),
    soc.program("x1^2", ["x1-1"], [1], n=2),
    soc.load(DATA / "rotated.cbf"),
]


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_saving_and_loading_gives_the_same_problem(problem, tmp_path):
    soc.save(problem, tmp_path / "p.json")
    loaded = soc.load(tmp_path / "p.json")
    for key in ("kind", "cones", "free", "note", "source"):
        assert getattr(loaded, key) == getattr(problem, key)
    assert loaded.name == (problem.name or "p")
    assert_array_equal(loaded.solutions, problem.solutions)
    ours, theirs = (soc.solve(p, soc.ReSNA(), max_iterations=1) for p in (problem, loaded))
    assert_array_equal(ours.primal, theirs.primal)
    assert ours.objective == theirs.objective


@pytest.mark.parametrize(
    "path", sorted(DATA.glob("version-*/*")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_files_of_every_format_version_still_open(path):
    problem = soc.load(path)
    assert problem.kind == path.stem
    assert_allclose(soc.solve(problem).x, problem.solutions[0], atol=1e-6)


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError("No space left on device")

    (path := tmp_path / "p.json").write_text("old")
    with pytest.raises(ValueError, match="callables"):
        soc.save(soc.nonlinear(lambda x: x, [1]), path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="space"):
        soc.save(PROBLEMS[0], path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "newer"),
        ({"format": "other"}, "not a problem file"),
        ({"kind": "cubic"}, "kind must"),
        ({"kind": "nonlinear"}, 'needs "F"'),
        ({"kind": "tensor", "T": [[1]], "free": 1}, "free"),
        ({"name": 3}, "name must"),
        ({"solution": [1, 2]}, "solution has 2"),
        ({"A": [["1"]]}, "text"),
        ({"A": [[None]]}, r"A\[0, 0\]"),
        ({"cones": [10**9]}, "add up"),
        ({"A": {"shape": [10**12, 10**12], "row": [], "col": [], "data": []}}, "A.shape"),
        ({"A": {"shape": [1, 1], "row": [1], "col": [0], "data": [1]}}, "row index 1"),
    ],
)
def test_faults_are_named(change, cause, tmp_path):
    document = {
        "format": "soc-problem",
        "version": 1,
        "kind": "linear",
        "cones": [1],
        "A": [[1]],
        "b": [1],
    }
    (tmp_path / "p.json").write_text(json.dumps(document | change))
    with pytest.raises(ValueError, match=f"p.json: .*{cause}"):
        soc.load(tmp_path / "p.json")
