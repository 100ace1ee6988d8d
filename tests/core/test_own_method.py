import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from soc_core._cli import main
from soc_core._maps.differences import differences

PLUGIN = str(Path(__file__).parents[1] / "data" / "my_paper.py")
FAULT = "my_paper.py, line 41: yield soc.Iterate"


@pytest.fixture
def mine():
    soc.load_plugin(PLUGIN)
    return soc.methods()


def method_with(steps):
    return type("Mine", (soc.Method,), {"steps": lambda self, run: steps(run)})()


def test_the_ten_line_method_stops_at_its_tolerance(mine):
    result = soc.solve(soc.example("hao2022-ex5.1"), mine["extragradient"](step=0.2, tol=1e-9))
    assert result.success and result.err < 1e-8
    assert result.history.residual.iloc[-2] > 1e-9 >= result.residual


def test_an_iterate_that_is_changed_in_place_keeps_its_history(mine):
    first, second, *_ = soc.iterate(soc.example("mine"), mine["fussy"]())
    assert_allclose([first.x, second.x], [[1.4, 1.4], [1.64, 1.64]])


def test_a_variant_of_a_penalty_method(mine):
    history = soc.solve(soc.example("hao2022-ex5.1"), mine["tied"](smoothing="triangle")).history
    assert_allclose(history[["alpha", "mu"]], [[1e2, 1e-5], [1e3, 1e-7], [1e4, 1e-9]])
    assert mine["lower-order"] is soc.LowerOrderPenalty


@pytest.mark.parametrize("store", [np.array, sparse.csc_matrix])
def test_the_newton_system(store):
    random, problem = np.random.default_rng(0), soc.linear(np.eye(8), np.ones(8), [3, 1, 2], 2)
    J, (z, r) = random.normal(size=(8, 8)) + 4 * np.eye(8), random.normal(size=(2, 8))
    D = problem.K.lift_jacobian(lambda t: np.logaddexp(0, t), lambda t: 1 / (1 + np.exp(-t)), z)
    lifted = differences(lambda v: problem.K.lift(lambda t: np.logaddexp(0, t), v), z)
    assert_allclose(D @ np.eye(8), lifted, atol=1e-8)
    method = method_with(lambda run: iter([run.solve_newton(store(J), D, r)]))
    dx = next(soc.iterate(problem, method)).x
    assert_allclose((lifted @ J + np.eye(8) - lifted) @ dx, r, atol=1e-7)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [(lambda run: run.x0, "must yield"), (lambda run: iter([[1, 2, 3]]), "vector of 2 numbers")],
)
def test_a_method_that_breaks_the_rules_is_told_so(steps, cause):
    with pytest.raises(ValueError, match=cause):
        soc.solve(soc.example("hao2022-ex5.1"), method_with(steps))


def test_a_setting_that_is_no_parameter_is_refused_and_not_lost():
    class Plain(soc.ReSNA):
        def __init__(self, h=0.1, **settings):
            super().__init__(**settings)
            self.h, self.derived = h, np.random.default_rng(0)

    problem = soc.example("hao2022-ex5.1")
    assert soc.solve(problem, Plain()).success
    with pytest.raises(ValueError, match="keeps h outside its parameters"):
        soc.solve(problem, Plain(0.3))


@pytest.mark.parametrize("pair", [None, 10.0, (10.0, -1.0)])
def test_an_update_must_return_both_numbers(pair):
    variant = type("Variant", (soc.LowerOrderPenalty,), {"update": lambda *_: pair})
    with pytest.raises(ValueError, match=r"Variant\.update must return"):
        soc.solve(soc.example("hao2022-ex5.1"), variant())


@pytest.mark.parametrize("status", ["solved", "infeasible"])
def test_its_claims_are_checked(status):
    def steps(run):
        yield run.x0
        return soc.Stop(status, certificate=run.x0)

    result = soc.solve(soc.example("hao2022-ex5.1"), method_with(steps))
    assert result.status in ("inaccurate", "stalled") and result.certificate is None


def test_an_exception_is_shown_with_its_line(mine, capsys):
    runs = soc.sweep(soc.example("mine"), mine["fussy"](), faulty=[False, True], progress=False)
    assert runs.status.tolist() == ["solved", "error"]
    assert "ZeroDivisionError" in runs.message[1] and FAULT in runs.message[1]
    assert main(["solve", "mine", "--method", "fussy", "--faulty", "yes"]) == 2
    assert FAULT in capsys.readouterr().err


def test_all_of_it_travels_to_a_fresh_process(mine):
    problem, functions = (
        soc.example("mine"),
        ["triangle", soc.Smoothing.from_profile("log1p(exp(-s))")],
    )
    options = {"smoothing": functions, "progress": False}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = soc.sweep(problem, soc.SmoothPenalty(), executor=pool, **options)
        variant = soc.sweep(problem, mine["tied"](), executor=pool, **options)
    assert there.err.tolist() == soc.sweep(problem, soc.SmoothPenalty(), **options).err.tolist()
    assert variant.success.all() and there.smoothing.tolist() == ["triangle", "own"]


@pytest.mark.parametrize(
    "flags",
    [
        "--method extragradient --step 1/5",
        "--method fussy --mu 0.3 --method_seed 4 --rounds 2 --weights 1,3",
        "--method tied --smoothing triangle",
        "--method smooth --smoothing own --density 1-abs(s) --support=-1,1",
        "--method sppa --profile log(1+exp(-s))",
    ],
)
def test_flags(flags, capsys):
    assert main(["solve", "mine", "--plugin", PLUGIN, "--json", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx([2, 2], abs=1e-5)


def test_a_broken_plugin_names_its_line(tmp_path, capsys):
    (path := tmp_path / "broken.py").write_text("x = 1\ny = x / 0\n")
    assert main(["serve", "--plugin", str(path)]) == 2
    assert "broken.py, line 2: y = x / 0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (type("Mine", (soc.Method,), {"key": "auto"}), "built-in"),
        (soc.smoothing("log"), "built-in"),
        (soc.linear([[1]], [1], [1]), "needs a name"),
        (soc.Auto(), "tuned method needs a name"),
    ],
)
def test_what_cannot_be_registered(item, cause):
    with pytest.raises(ValueError, match=cause):
        soc.register(item)


@pytest.mark.parametrize("tol", [1e-2, 1e-6])
@pytest.mark.parametrize("key", soc.methods())
def test_one_residual_stops_every_method(key, tol):
    problem = soc.example("hao2022-ex5.2")
    result = soc.solve(problem, soc.methods()[key](tol=1e-4), tol=tol)
    assert result.success and problem.residual(result.x) <= tol
    assert (result.history.residual[:-1] > tol).all()


def test_an_outside_solver_is_judged_by_our_residual():
    def exact(problem, x0):
        return problem.solutions[0]

    solvers = [exact, lambda p, x0: exact(p, x0) + 1e-4, lambda p, x0: None, lambda p, x0: x0[5]]
    runs = soc.compare("hao2022-ex5.1", [*solvers, soc.Auto()], progress=False)
    assert runs.status.tolist() == ["solved", "inaccurate", "stalled", "error", "solved"]
    assert runs.method[0] == "exact" and runs.newton_steps[:4].isna().all()
    assert soc.compare("hao2022-ex5.1", solvers[1], tol=1e-2, progress=False).success.all()
    assert soc.profile(runs).exact.iloc[-1] == 1
