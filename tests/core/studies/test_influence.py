import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc


def table(function, failed=lambda runs: False, **grid):
    """As `sweep` lays it out, with the function's values as both y and err."""
    runs = pd.DataFrame(itertools.product(*grid.values()), columns=list(grid))
    values = function(runs)
    is_failed = np.broadcast_to(failed(runs), len(runs))
    status = np.where(is_failed, "stalled", "solved")
    return runs.assign(status=status, success=~is_failed, y=values, err=values)


def test_the_known_indices_of_ishigami_s_function():
    def ishigami(runs):
        return np.sin(runs.a) * (1 + 0.1 * runs.c**4) + 7 * np.sin(runs.b) ** 2

    def midpoints(count):
        return np.pi * ((2 * np.arange(count) + 1) / count - 1)

    runs = table(ishigami, a=midpoints(5), b=midpoints(5), c=midpoints(400))
    shares = soc.influence(runs.sample(frac=1, random_state=0), "y")
    assert shares.index.tolist() == ["a", "b", "c"]
    assert_allclose(shares.alone, [0.3139, 0.4424, 0], atol=1e-4)
    assert_allclose(shares.total, [0.5576, 0.4424, 0.2437], atol=1e-4)


def test_err_is_taken_by_its_logarithm_unless_told_otherwise():
    runs = table(lambda runs: runs.a * runs.b, a=[1, 10], b=[1, 100])
    assert_allclose(soc.influence(runs, "err"), [[0.8, 0.8], [0.2, 0.2]])
    linear = soc.influence(runs, "err", scale="linear")
    assert linear.attrs["scale"] == "linear" and (linear.total > linear.alone + 0.1).all()


@pytest.mark.parametrize("at_failure", [0.0, 1e-12, np.nan, np.inf])
@pytest.mark.parametrize("scale", ["log", "linear"])
def test_a_failure_is_counted_and_is_worse_than_every_success(at_failure, scale):
    def fails(runs):
        return runs.kind == "bad"

    grid = {"a": [[1, 2], [3, 4]], "kind": ["good", "bad", None]}
    runs = table(lambda runs: np.where(fails(runs), at_failure, 1e-3), fails, **grid)
    for shares in soc.influence(runs, "err", scale=scale), soc.influence(runs, "success"):
        assert shares.alone.to_dict() == pytest.approx({"kind": 1, "a": 0})
        assert shares.attrs["failed"] == 2
    assert soc.influence(runs, "err", scale=scale).attrs["failed_at"] == 2e-3


@pytest.mark.parametrize("value", [0.0, 0.3, 1.0])
def test_a_constant_outcome_has_no_ranking(value):
    runs = table(lambda runs: value * runs.a / 7 * 7 / runs.a, a=[0.1, 0.3, 11, 29], b=[1, 2])
    for outcome in "y", "err", "success":
        shares = soc.influence(runs, outcome)
        assert not shares.to_numpy().any() and shares.attrs["variance"] == 0


def test_a_real_sweep():
    grid = {"smoothing": ["uniform", "huber"], "c1": [2, 10, 100], "p": [2, 3], "c2": [0.1]}
    runs = soc.sweep(soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty(), progress=False, **grid)
    shares = soc.influence(runs, "newton_steps")
    assert shares.index[0] == "c1" and shares.alone.c1 > 0.5
    assert_allclose(shares.total[["p", "c2"]], 0, atol=1e-20)


@pytest.mark.parametrize(
    ("change", "outcome", "reason"),
    [
        (lambda runs: runs[:3], "y", "3 of the 4 combinations"),
        (lambda runs: pd.concat([runs, runs[:1]]), "y", "twice"),
        (lambda runs: runs.assign(err=np.nan), "err", "known solution"),
        (lambda runs: runs.assign(err=-1.0), "err", "linear"),
        (lambda runs: runs.drop(columns=["a", "b"]), "y", "no parameter"),
        (lambda runs: runs, "status", "outcome must be"),
        (lambda runs: runs.y, "y", "from soc.sweep"),
    ],
)
def test_what_is_refused(change, outcome, reason):
    with pytest.raises(ValueError, match=reason):
        soc.influence(change(table(lambda runs: runs.a, a=[1, 2], b=[1, 2])), outcome)
