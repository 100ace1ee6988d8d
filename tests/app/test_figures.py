"""The public figures hold the data of their source, or say why they cannot."""

import warnings

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dashboard
import soc_core as soc

PROBLEM = soc.example("hao2022-ex5.1")
ALPHA = [1e2, 1e3, 1e4]


def drawn(figure):
    """The points of each layer that the legend names."""
    return {layer.label: layer.array([0, 1]) for layer in figure if layer.label}


def option(item, name):
    return item.opts.get().kwargs[name]


def shares(index, name="tau", **columns):
    return pd.DataFrame(columns, index=pd.Index(index, name=name))


def height_at(points, x):
    return points[np.searchsorted(points[:, 0], x, side="right") - 1, 1]


def test_a_profile_is_drawn_alike_from_the_runs_and_from_their_shares():
    runs = pd.DataFrame({"problem": list("ppqq"), "method": list("abab"), "f_evals": [1, 3, 8, 2]})
    runs["success"] = True
    profile = soc.profile(runs, "f_evals")
    for figure in (dashboard.profile_plot(runs, "f_evals"), dashboard.profile_plot(profile)):
        assert height_at(drawn(figure)["a"], [1, 3.9, 4]).tolist() == [0.5, 0.5, 1]
        assert height_at(drawn(figure)["b"], [1, 2.9, 3]).tolist() == [0.5, 0.5, 1]
        assert "evaluations of F" in option(figure, "title")
        assert "evaluations of F" in figure.get(0).kdims[0].label
    with pytest.raises(ValueError, match="counts f_evals, not seconds"):
        dashboard.profile_plot(profile, "seconds")


def test_a_data_profile_rises_from_nothing_over_its_own_unit():
    profile = shares([2.0, 5.0], "budget", a=[0.5, 1.0])
    profile.attrs = {"cost": "f_evals", "unit": "evaluations of F / (n + 1)"}
    figure = dashboard.profile_plot(profile)
    assert height_at(drawn(figure)["a"], [0, 1.9, 2, 5]).tolist() == [0, 0, 0.5, 1]
    assert figure.get(0).kdims[0].label == "budget: evaluations of F / (n + 1)"


@pytest.mark.parametrize(("budgets", "is_log"), [([1e-3, 2e-3], False), ([0, 1e-4, 1.0], True)])
def test_the_axis_of_a_data_profile_follows_its_budgets(budgets, is_log):
    figure = dashboard.profile_plot(shares(budgets, "budget", a=np.linspace(0.5, 1, len(budgets))))
    first, *_, last = drawn(figure)["a"][:, 0]
    assert option(figure, "logx") == is_log == (first > 0)
    assert budgets[-1] < last < 2 * budgets[-1]


def test_a_method_without_a_cost_is_left_out_and_named():
    with pytest.warns(UserWarning, match="not known: outside"):
        figure = dashboard.profile_plot(shares([1.0], ours=[1.0], outside=[np.nan]))
    assert list(drawn(figure)) == ["ours"] and "outside" in option(figure, "title")


def test_a_curve_is_wider_than_one_that_covers_it():
    figure = dashboard.profile_plot(shares([1.0, 2], a=[0.5, 1], b=[0, 1], c=[0.5, 1]))
    a, b, c = (option(curve, "line_width") for curve in figure)
    assert a > b == c


def test_a_large_profile_keeps_few_points_and_its_shape():
    tau = np.geomspace(1, 1e3, 100_000)
    share = np.linspace(0.1, 0.87654, len(tau))
    points = drawn(dashboard.profile_plot(shares(tau, a=share)))["a"]
    assert len(points) < 1100 and points[-1, 1] == share[-1]
    assert_allclose(height_at(points, tau), share, atol=1e-3)


def test_labels_that_differ_only_in_their_paper_stay_whole():
    labels = ["Mine (Smith 2024)", "Smooth penalty", soc.SmoothPenalty.title]
    figure = dashboard.profile_plot(shares([1.0], **dict.fromkeys(labels, (1.0,))))
    assert list(drawn(figure)) == labels


@pytest.mark.parametrize("residuals", [[0.0], [1e-3, 1e-9, 0.0]])
def test_a_residual_of_zero_is_marked_below_the_others(residuals, caplog):
    history = pd.DataFrame({"f_evals": np.arange(len(residuals)) + 2, "residual": residuals})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = dashboard.convergence_plot({"run": history}, against="f_evals")
        hv.render(figure, backend="bokeh")
    ((at, height),) = drawn(figure)["exactly 0"]
    assert at == len(residuals) + 1 and 0 < height < min([1, *residuals[:-1]])
    assert not caplog.records


def test_rates_have_a_curve_and_a_law_for_each_sigma():
    table = soc.penalty_table(PROBLEM, ["uniform", "exact"], [1, 0.5], ALPHA, mu=1e-12)
    curves = drawn(dashboard.rate_plot(table, law=soc.error_law(PROBLEM)))
    law = curves["error law"].reshape(2, -1, 2)[:, :-1]
    for sigma, predicted in zip([1, 0.5], law, strict=True):
        for name in ("φ₅ uniform", "μ = 0"):
            slope = np.polyfit(*np.log(curves[f"{name}, σ = {sigma}"]).T, 1)[0]
            assert slope == pytest.approx(-1 / sigma, abs=0.02)
        assert_allclose(predicted, curves[f"φ₅ uniform, σ = {sigma}"], rtol=0.1)


def test_rates_keep_every_function_and_mu():
    table = soc.penalty_table(PROBLEM, ["log", "sqrt", "uniform"], alpha=ALPHA, mu=[0.1, 0.01])
    curves = drawn(dashboard.rate_plot(table))
    assert len(curves) == 6
    assert_array_equal(
        curves["φ₄ sqrt, μ = 0.01"],
        table.query("smoothing == 'sqrt' and mu == 0.01")[["alpha", "err"]],
    )


@pytest.mark.parametrize("draw", [dashboard.error_map, dashboard.rate_plot])
def test_a_table_with_nothing_to_draw_says_why(draw):
    table = soc.penalty_table(soc.linear(PROBLEM.A, PROBLEM.b, [2]), alpha=ALPHA)
    with pytest.warns(UserWarning, match=r'no known solution.*measure="residual"'):
        (words,) = draw(table)
    assert words.text.startswith("Err is nan")
    assert len(draw(table, measure="residual"))
    with pytest.warns(UserWarning, match="solved in no row"):
        draw(table.assign(converged=False), measure="residual")


def test_the_cone_shows_the_chosen_block_of_a_method_its_steps_or_its_result():
    # F(x) = x - b, so that block 2 ends at the projection of (1, 3), which is (2, 2).
    problem = soc.linear(np.eye(6), [7, 1, 3, 4, 1, 3], [3, 2], free=1)
    start = [0, 1, 0, 0, 5, -1]
    steps = list(soc.iterate(problem, soc.ReSNA(), start))
    path = [[-1, 5], *(step.x[[5, 4]] for step in steps)]
    for run in (soc.ReSNA(), steps):
        layers = drawn(dashboard.cone_plot(problem, run, start, block=2))
        assert_allclose(layers["x"], path)
        assert_allclose(layers["last F(x)"], [[-1, 1]], atol=1e-6)
    layers = drawn(dashboard.cone_plot(problem, soc.solve(problem), block=2))
    assert_allclose(layers["x"], [[2, 2]], atol=1e-6)
    assert "start" not in layers
    with pytest.raises(ValueError, match="no block 3"):
        dashboard.cone_plot(problem, block=3)
    with pytest.raises(ValueError, match="of this problem"):
        dashboard.cone_plot(PROBLEM, steps)


def test_half_a_turn_mirrors_the_solid_cone():
    problem = soc.linear(np.eye(3), [1, 3, 4], [3])
    result = soc.solve(problem)
    front, back = (drawn(dashboard.cone_plot(problem, result, turn=by))["x"] for by in (0, 180))
    assert front[0, 0] == pytest.approx(-back[0, 0]) and abs(front[0, 0]) > 0.1


def test_the_graphs_are_those_of_the_formulas():
    own = soc.Smoothing.from_profile("log(1 + exp(-s))", name="mine")
    curves = drawn(dashboard.smoothing_plot([own, "uniform"], mu=[0.5, 2], sigma=0.5))
    assert len(curves) == 5
    t, values = curves[f"{own.label}, μ = 2"].T
    assert_allclose(values, np.sqrt(2 * np.log1p(np.exp(-t / 2))))
    t, values = drawn(dashboard.smoothing_plot(own, 2, show="derivative"))[own.label].T
    assert_allclose(values, -1 / (1 + np.exp(t / 2)))
    with pytest.raises(ValueError, match="mu must be a positive"):
        dashboard.smoothing_plot(mu=0)
