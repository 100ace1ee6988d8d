"""What the sensitivity view says, held against runs and equations that are solved here."""

import json
from html import unescape

import numpy as np
import param
import pytest

import dashboard
import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._state.accuracy import at_these_settings
from dashboard._state.case import OWN, Case
from dashboard._state.costs import axis_names, map_of_costs
from dashboard._state.error_map import map_of_errors
from dashboard._state.influence import influence_of
from dashboard._state.law import settings_for, theorems
from dashboard._state.shown import shown_run
from dashboard._state.starts import Window, map_of_starts

SMALLEST = Case.example("hao2022-ex5.1")
CUBIC = soc.nonlinear(["(x1+x2-2)^3 + x1 - 3*x2 + 3", "(x1+x2-2)^3 + x1 + x2 - 3"], [2])


class Relaxed(soc.Method):
    """Only `step` has an effect, a long one diverges, and `idle` must not exceed it by much."""

    max_iterations = 40
    step = param.Number(0.2, bounds=(0.05, 1.5), label="length")
    idle = param.Number(1.0)
    rounds = param.Integer(3, bounds=(1, 3))

    def check_settings(self):
        if self.idle > 10 * self.step:
            raise ValueError("idle is too large.")

    def steps(self, run):
        x = run.x0
        while True:
            x = run.problem.K.project(x - self.step * run.F(x))
            yield x


def values(work, *arguments):
    return [one for one in work(Pace(), *arguments) if not isinstance(one, Progress)]


def accuracy(case=SMALLEST, **settings):
    method = soc.LowerOrderPenalty(**settings)
    return values(at_these_settings, case, "", method, [], {"alpha": [100.0]})[-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"alpha0": 100, "mu0": 1e-8}, "α limits the accuracy"),
        ({"alpha0": 1e6, "mu0": 1e-3, "sigma": 1}, "the rounded corner"),
        ({"alpha0": 1e4, "mu0": 1e-6, "smoothing": "chks"}, "the tail"),
        ({"alpha0": 1e8, "mu0": 1e-5, "smoothing": "chks"}, "the tail"),
        ({"alpha0": 1e4, "mu0": 1e-6}, "partly cancel"),
    ],
)
def test_the_cause_is_named_and_its_advice_works(settings, words):
    verdict = accuracy(**settings).verdict
    method = soc.LowerOrderPenalty(**settings)
    alpha, mu = method.alpha0, method.mu0
    grid = method.smoothing, method.sigma, [alpha, 10 * alpha], [mu, mu / 10]
    here, lowered, raised, _ = soc.penalty_table(SMALLEST.problem(), *grid).err
    assert words in verdict and f"Err is {here:.1e}" in verdict
    assert ("Raise α" in verdict) == (raised < here / 2)
    assert ("Lower μ" in verdict) == (lowered < here / 2)


@pytest.mark.parametrize(("alpha", "is_against"), [(1e3, True), (1e5, False)])
def test_it_says_when_the_method_s_rule_goes_against_its_advice(alpha, is_against):
    case = SMALLEST
    settings = {"smoothing": "chks", "alpha0": alpha, "mu0": 1e-5}
    first, second = soc.solve(case.problem(), soc.LowerOrderPenalty(**settings)).history.alpha[:2]
    verdict = accuracy(case, **settings).verdict
    assert "Val is +" in verdict and "Lower μ" in verdict
    assert (second > first) == ("whether x is outside K" in verdict) == is_against


def test_alpha_is_not_blamed_where_it_plays_no_part():
    flat = soc.nonlinear(["(x1-2)^3"], [1]).replace(solutions=[[2]])
    verdict = accuracy(Case(OWN, {}, flat)).verdict
    assert "Raise α" not in verdict and "inner solver's tolerance" in unescape(verdict)


def test_in_large_units_alpha_is_still_to_blame():
    problem = SMALLEST.problem()
    large = soc.linear(1e6 * problem.A, 1e6 * problem.b, [2])
    assert "Raise α by several powers" in accuracy(Case(OWN, {}, large), alpha0=1.5).verdict


def test_the_inner_solver_s_level_is_not_fitted():
    """At μ = 0 the root has an Err of 2√2/α², but the solver stops near 1e-4."""
    found = accuracy(Case.example("nguyen2024-tcp2"))
    assert json.loads(found.rates)["title"]["text"] == "Slope: fitted -2.00"
    assert "levels off at 1." in found.verdict


def test_another_solution_is_not_called_an_error():
    four = soc.linear(-np.eye(2), [-1, -2], [1, 1]).replace(solutions=[[0, 0]], start=[1, 2])
    case = Case(OWN, {}, four)
    assert "reaches another solution" in accuracy(case).verdict
    with pytest.raises(ValueError, match="approaches another solution"):
        values(settings_for, case, "", soc.LowerOrderPenalty(), 1e-6)
    assert "probably another solution" in values(shown_run, case, soc.Auto(), "1,2")[-1].status


def test_a_run_that_stalls_gets_no_err():
    verdict = accuracy(inner="direct", sigma=0.25).verdict
    assert "the run stalls" in verdict and "Err is" not in verdict


def test_the_law_s_band_runs_through_the_points():
    patch = json.loads(accuracy(smoothing="psi2", p=3, mu0=1e-3).rates)
    band, points = (np.array(patch[f"layer{k}"]["columns"]["y"], float) for k in (0, 2))
    is_drawn = ~np.isnan(band)
    assert is_drawn.sum() > 10 and band[is_drawn] == pytest.approx(points[is_drawn], rel=0.05)


@pytest.mark.parametrize(
    "case", [Case.example("nguyen2024-tcp2"), Case(OWN, {}, CUBIC.replace(solutions=[[1, 1]]))]
)
def test_no_rate_is_promised_without_a_theorem(case):
    patch = json.loads(accuracy(case, sigma=1).rates)
    assert "C =" not in patch["title"]["text"] and not any(patch["layer3"]["columns"]["y"])
    (text,) = values(theorems, case, "", soc.LowerOrderPenalty())
    assert "does not apply" in text and "slope is" not in text


@pytest.mark.parametrize("name", ["hao2022-ex5.2", "wu2025-ex3"], ids=["regular", "not regular"])
def test_the_settings_that_are_found_reach_the_target(name):
    case = Case.example(name)
    method = soc.LowerOrderPenalty(smoothing="softplus")
    (found,) = values(settings_for, case, "", method, 1e-6)
    first = next(soc.iterate(case.ready().problem, method.replace(**found._asdict())))
    assert first.err <= 1e-6
    with pytest.raises(ValueError, match="1e-30"):
        values(settings_for, case, "", method, 1e-30)


@pytest.mark.parametrize("name", ["nguyen2024-ncp2", "three-solutions"])
def test_a_cell_of_the_map_is_the_equation_that_a_click_gives(name):
    case = Case.example(name)
    coarse, fine = values(map_of_errors, case, "", "uniform", 0.5, 2)
    patch = json.loads(fine.patch)
    sizes = np.array(patch["layer0"]["columns"]["image"][0]["flat"], float)
    (x,), (y,) = patch["layer4"]["columns"].values()
    least = soc.penalty_table(case.problem(), "uniform", 0.5, *fine.cell_at(x, y)).err[0]
    assert coarse.count < fine.count == 64
    assert least == pytest.approx(10 ** np.nanmin(sizes), rel=1e-3, abs=1e-10)


def test_a_user_s_method_is_ranked_with_all_its_failures():
    found = values(influence_of, SMALLEST, "", Relaxed())[-1]
    ranking = found.rankings["cost"]
    shares = ranking.table.set_index("parameter").total
    assert shares.index[0] == "length" and shares["Rounds"] == pytest.approx(0, abs=1e-12)
    failed = (~found.runs.success.astype(bool)).sum()
    assert len(found.runs) == 75 and f"{failed} of 75 runs failed" in ranking.words
    assert {"refused", "iteration_limit", "solved"} <= set(found.runs.status)
    assert "matters most for evaluations of F" in ranking.words


@pytest.mark.parametrize(
    ("method", "asked", "names"),
    [
        (soc.LowerOrderPenalty(), ("", ""), ("c1", "c2")),
        (soc.LowerOrderPenalty(), ("", "c1"), ("c2", "c1")),
        (soc.LowerOrderPenalty(), ("sigma", "sigma"), ("sigma", "c1")),
        (Relaxed(), ("sigma", "step"), ("idle", "step")),
        (soc.Auto(), ("c1", "tol"), ("tol", "")),
    ],
)
def test_any_two_parameters_are_the_axes_of_the_costs(method, asked, names):
    assert axis_names(method, *asked) == names
    if asked == ("", "c1"):
        return
    costs = values(map_of_costs, SMALLEST, "", method, *names)[-1]
    cells = json.loads(costs.patch)["layer0"]["columns"]["image"][0]
    row = min(1, cells["shape"][0] - 1)
    result = soc.solve(SMALLEST.problem(), method.replace(**costs.settings_at(2, row)))
    cost = result.newton_steps or result.iterations
    assert np.reshape(cells["flat"], cells["shape"])[row, 2] == cost


def test_a_cell_of_the_starts_has_the_colour_of_its_run():
    case = Case.example("sun2021-ex4")
    method = soc.LowerOrderPenalty()
    starts = next(map_of_starts(Pace(), case, "", method, Window(None, None, 3.0)))
    assert "reaches 3 different solutions" in starts.words
    for number, known in enumerate(case.problem().solutions, 1):
        cell = starts.runs[starts.runs.solution == number].iloc[0]
        result = soc.solve(case.problem(), method, starts.nearest(cell["x₄"], cell["x₁"]))
        assert result.x == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize("against", ["parameters", "influence", "start"])
@pytest.mark.parametrize(
    "problem",
    [soc.linear([[2]], [1], [1]), soc.linear([[0]], [1], [1])],
    ids=["line", "infeasible"],
)
def test_every_side_takes_one_unknown_and_one_parameter(against, problem):
    view = dashboard.SensitivityView(problem=problem, method="auto", against=against)
    assert view.__panel__().get_root() and not view._notice.object
    assert view._state.method.key == "auto"
