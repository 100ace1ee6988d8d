import re
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.changes import changed
from dashboard._state.paper_table import paper_table, run_of
from dashboard._state.state import State
from dashboard._state.trace import finished
from soc_core.papers import TABLES, tally

NETWORK_RUNS = {}


def solved_once(problem, method, x0):
    """A network's run is slow, and the tests of the networks need those of the paper's table."""
    if not isinstance(method, soc.Network):
        return soc.solve(problem, method, x0)
    key = problem.name, repr(method), tuple(x0)
    if key not in NETWORK_RUNS:
        NETWORK_RUNS[key] = soc.solve(problem, method, x0)
    return NETWORK_RUNS[key]


@cache
def table(name):
    with patch("soc_core._studies.tables.cells.solve", solved_once):
        return soc.reproduce(name)


# The cells of each table that must agree; None for all.
AGREEING = {
    **dict.fromkeys(["hao2022-table1", "hao2022-table2", "hao2022-table4", "hao2022-table5"]),
    **dict.fromkeys(["wu2025-table1", "wu2025-table2", "dong2022-table1"]),
    "hao2022-table3": "printed.notna() and not (smoothing == 'softplus' and sigma == 0.2)",
    "hao2022-table6": "printed.notna()",
    "nguyen2024-table1": "method != 'SNFB'",
    "nguyen2024-table3": "method != 'SNFB' and problem != 'nguyen2024-ncp3' and printed.notna()",
    "nguyen2024-table5": "method == 'SPPA' and n <= 20",
    "wu2025-table3": "printed.notna()",
    "wu2025-table4": "printed.notna() and quantity == 'iterations'",
    "wu2025-table5": "problem == 'wu2025-ex1' or quantity == 'iterations'",
    "dong2022-table2": "not (start == 1000 and quantity == 'x₁')",
    "dong2022-table3": "not (method == 'fb-newton' and start == -100)",
    "dong2022-table4": "not (method == 'fb-newton' and start in (-4, -5))",
}


@pytest.mark.parametrize("name", TABLES)
def test_each_difference_is_explained(name):
    cells = table(name)
    assert len(cells) >= 8 and (cells.note[~cells.agrees].str.len() > 20).all()
    assert (cells.tolerance[cells.comparable] != "").all()


@pytest.mark.parametrize("name", AGREEING)
def test_what_agrees(name):
    cells = table(name).query(AGREEING[name]) if AGREEING[name] else table(name)
    assert len(cells) >= 6 and cells.agrees.all()


@pytest.mark.parametrize("name", TABLES)
def test_the_papers_view_lays_out_every_cell_once(name):
    html, cells = paper_table(name, table(name)), table(name)
    assert sorted(map(int, re.findall(r'"open (\d+)"', html))) == list(cells.index)
    assert html.count("<tr>") < len(cells) and "<td></td>" not in html


def test_values_that_the_tolerance_dwarfs_are_counted_apart():
    cells = pd.concat(map(table, TABLES), ignore_index=True)
    apart = cells.agrees & ~(cells.ours / cells.printed).fillna(1).between(0.5, 2)
    assert ((cells.verdict == "within precision") == apart).all() and apart.sum() > 50
    assert ((cells.verdict == "matches") == (cells.agrees & ~apart)).all()
    assert ((cells.verdict == "not compared") == ~cells.comparable).all()
    assert f"{apart.sum()} are only within precision" in tally(cells)


def test_known_differences_are_reported_as_such():
    third = table("hao2022-table3").query("quantity == 'Err' and not agrees")
    assert third.ours.notna().all() and third.printed.isna().sum() == 6
    assert third.dropna().ours.item() == pytest.approx(1.2724e-4, rel=1e-4)
    assert table("dong2022-table2").query("not agrees").ours.item() == pytest.approx(
        1.7792, abs=1e-4
    )


def test_resna_s_31_step_counts():
    cells = [table(f"nguyen2024-table{k}").query("method == 'ReSNA'") for k in (1, 3)]
    assert sum((part.printed == part.ours).sum() for part in cells) == 31


@pytest.mark.parametrize("k", [4, 5, 6])
def test_hao_s_runs_end_alike_from_every_start(k):
    ends = table(f"hao2022-table{k}").groupby("smoothing").ours
    assert ends.max().max() <= 1e-6
    assert_allclose(ends.min(), ends.max(), rtol=1e-3)


def test_wu_s_values_and_counts():
    assert_allclose(table("wu2025-table3").ours, 2.0328e-7, rtol=1e-4)
    fourth = table("wu2025-table4").query("method == 'smooth'")
    assert fourth.query("quantity == 'iterations'").ours.tolist() == [8, 9, 10, 1, 1, 1, 5, 6, 7]
    assert fourth.query("problem == 'wu2025-ex4'").ours.iloc[0] == pytest.approx(
        8.5625e-7, rel=1e-4
    )
    assert table("wu2025-table5").ours[0] == pytest.approx(2.113e-7, rel=1e-3)
    assert soc.solve(soc.example("wu2025-ex2"), soc.SmoothPenalty(), [2, 1, 0, 1]).iterations == 7


def test_sun_s_marks():
    differing = table("sun2021-table1").query("not agrees")
    assert sorted(differing.problem.str[-3:] + differing.network) == ["ex4dfb", "ex4dnr", "ex5dfb"]


def run(name, kind, seed=0):
    """A network's result, and its error in x."""
    problem = soc.example(f"sun2021-{name}")
    start = np.random.default_rng(seed).random(1 + problem.n)
    result = solved_once(problem, soc.Network(kind=kind, eps0=float(start[0])), start[1:])
    return result, np.linalg.norm(result.primal - problem.solutions[0][: len(result.primal)])


@pytest.mark.parametrize("kind", ["smoothed-nr", "smoothed-fb"])
@pytest.mark.parametrize(("k", "time"), list(enumerate([0.13, 0.23, 0.09, 0.034, 0.30, 5.3], 1)))
def test_smoothed_networks(kind, k, time):
    results, errors = zip(*(run(f"ex{k}", kind, seed) for seed in range(5)), strict=True)
    assert all(result.success and result.residual <= 1e-4 for result in results)
    assert sum(error <= 1e-4 for error in errors) >= (3 if k == 3 else 5)
    if kind == "smoothed-nr":
        stopped = np.median([result.history.time.iloc[-1] for result in results])
        assert time / 1.5 <= stopped <= time * 1.5


def test_projection_network():
    assert all(run(f"ex{k}", "projection")[1] <= 1e-5 for k in (1, 2, 6))
    elsewhere, error = run("ex4", "projection")
    assert elsewhere.residual <= 1e-5 and error > 1
    assert all(run(name, "projection")[0].status == "stalled" for name in ("ex3", "ex5"))


@pytest.mark.parametrize("kind", ["dfb", "dnr"])
def test_discrete_networks(kind):
    assert all(run(name, kind)[1] <= 1e-4 for name in ("ex2", "ex4"))
    for name in ["ex1", "ex3", "ex6"] + ["ex5"] * (kind == "dnr"):
        result, _ = run(name, kind)
        assert result.status == "inaccurate" and result.residual > 1e-2


def test_small_runs_claim_no_agreement():
    assert not table("nguyen2024-table2").comparable.any()
    assert (
        table("nguyen2024-table2")
        .query("method == 'SPPA' and quantity == 'share solved'")
        .ours.min()
        == 1
    )
    with pytest.raises(ValueError, match="wu2025-table1"):
        soc.reproduce("wu2025-table9")


def opened(keys):
    """The run that the solve view shows for these URL keys."""
    state, complaints = changed(State(), keys)
    assert not complaints
    ready = state.case.ready()
    return ready.problem, finished(ready.problem, state.method, ready.start(state.x0).x0, Pace())


def read_off_its_run(cell):
    keys = run_of(cell)
    k = int(keys.pop("at_iteration"))
    problem, trace = opened(keys)
    place = [0, *trace.columns["iteration"]].index(k) if trace.rows else 0
    row, x = ({"newton_steps": 0, "norm_h": 0}, *trace.shown)[place], trace.x[place]
    match cell["quantity"]:
        case "IT" | "iterations":
            return k
        case "|Val|":
            return abs(row["val"])
        case "x₁":
            return x[0]
        case "x₁ − x₂":
            return x[0] - x[1]
        case "solved (1 = yes)":
            own = len(trace.result.primal)
            return np.linalg.norm(x[:own] - problem.solutions[0][:own]) <= 1e-3
    columns = {"Val": "val", "Err": "err", "HK": "norm_h", "Newton steps": "newton_steps"}
    return row[columns[cell["quantity"]]]


@pytest.mark.parametrize("name", [name for name in TABLES if name != "nguyen2024-table2"])
def test_a_cell_s_keys_open_the_row_that_it_came_from(name):
    cells = table(name).dropna(subset="ours")
    assert cells.at_iteration.notna().all()
    # The shortest run of each quantity and method, of those that take a step.
    cells = cells.query("at_iteration > 0").sort_values("at_iteration", kind="stable")
    method = cells.run.str.extract(r"method=([\w-]+)", expand=False)
    for _, cell in cells.groupby(["quantity", method]).head(1).iterrows():
        assert read_off_its_run(cell) == pytest.approx(cell.ours, rel=1e-6, abs=1e-12)


def test_a_run_that_stops_on_err_goes_on_to_the_row_of_its_cell():
    for _, cell in table("wu2025-table5").query("quantity == 'Err'").iterrows():
        assert read_off_its_run(cell) == cell.ours


def test_a_cell_that_cannot_be_opened_at_its_size_names_the_command():
    fifth = table("nguyen2024-table5")
    for name, cells in (("table2", table("nguyen2024-table2")), ("table5", fifth.query("n > 60"))):
        assert len(cells)
        for _, cell in cells.iterrows():
            with pytest.raises(ValueError, match=f"run: soc reproduce nguyen2024-{name} --full"):
                run_of(cell)
    not_computed = run_of(fifth.query("n == 50").iloc[0])
    assert not_computed["n"] == "50" and "at_iteration" not in not_computed
