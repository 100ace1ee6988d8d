"""A smoothing function of the user's own with a shape parameter.

The truth is psi2, whose density is (1 - s)^(p - 2) between -1/(p - 1) and 1; and the uniform
density on (-p, p), which has D₁ = p/4.
"""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core._cli import main

from_density, from_profile = soc.Smoothing.from_density, soc.Smoothing.from_profile
PROBLEM = soc.example("hao2022-ex5.1")
S = np.linspace(-3, 3, 25)


def like_psi2(**shape):
    return from_density("(1 - s)^(p - 2)", "-1/(p - 1), 1", "mine", **shape)


def box(**shape):
    return from_density("1", ("-p", "p"), "box", **shape)


@pytest.mark.parametrize("p", [2, 3.5, 10])
def test_each_p_gives_the_function_of_that_p(p):
    phi = pickle.loads(pickle.dumps(like_psi2()))
    assert_allclose(soc.smoothing(phi, p)(1, S), soc.smoothing("psi2", p)(1, S), atol=1e-9)
    softplus = soc.smoothing("softplus")(1 / p, S)
    for given in ("log(1 + exp(-p s))/p", lambda s, p: np.logaddexp(0, -p * s) / p):
        assert_allclose(soc.smoothing(from_profile(given, p=2), p)(1, S), softplus, atol=1e-7)


@pytest.mark.parametrize(
    ("given", "p", "p_range"),
    [
        ({}, 2, (0.4, 10)),
        ({"p": "1/2"}, 0.5, (0.1, 2.5)),
        ({"p_range": "3, 5"}, 4, (3, 5)),
        ({"p": 1, "p_range": (1, 9)}, 1, (1, 9)),
    ],
)
def test_what_is_left_out_has_a_default_and_the_definition_builds_it_again(given, p, p_range):
    for phi in (box(**given), from_density(**box(**given).definition)):
        assert (phi.p, phi.p_range, phi.bounds[0]) == (p, p_range, pytest.approx(p / 4))


def test_a_method_takes_the_function_s_p_unless_it_is_given_one():
    phi = box(p=0.5)
    method = soc.LowerOrderPenalty(smoothing=phi)
    assert method.p == 0.5 and "p" not in method.unused_settings()
    assert method.replace(p=2).smoothing.bounds[0] == pytest.approx(0.5)
    assert method.replace(p=2).replace(sigma=1).smoothing.p == 2
    assert "box, p = 2" in repr(method.replace(p=2))
    assert method.replace(smoothing="psi2").p == 2
    assert soc.SmoothPenalty(smoothing="psi2", p=7).replace(smoothing=phi).p == 0.5
    assert soc.SmoothPenalty(smoothing="psi2", p=7).replace(smoothing="psi4").p == 7
    assert soc.LowerOrderPenalty.param.p.softbounds == (2, 10)
    soc.register(phi)
    assert soc.SmoothPenalty(smoothing="box", p=1).smoothing.label == "box, p = 1"
    soc.register(method.replace(p=0.25), name="narrow")
    assert soc.methods()["narrow"]().smoothing.p == 0.25


def test_sweeps_and_tables_over_p_are_those_of_psi2():
    method, powers = soc.LowerOrderPenalty(mu0=0.1), [2, 3, 6]
    both = [like_psi2(), "psi2"]
    runs = soc.sweep(PROBLEM, method, smoothing=both, p=powers, max_iterations=1, progress=False)
    assert runs.err.round(6).nunique() == 3
    assert_allclose(runs.err[:3], runs.err[3:], rtol=1e-6)
    table = soc.penalty_table(PROBLEM, [*both, "uniform"], mu=0.1, p=powers)
    assert_allclose(table.err[:6], runs.err, rtol=1e-6)
    assert_allclose(table.p, [*powers, *powers, np.nan])
    assert table.smoothing.tolist()[2:4] == ["mine, p = 6", "psi2, p = 2"]
    shapes = [soc.smoothing(both[0], p) for p in powers]
    again = soc.sweep(PROBLEM, method, smoothing=shapes, max_iterations=1, progress=False)
    assert again.smoothing.tolist() == table.smoothing.tolist()[:3]
    assert_allclose(again.err, runs.err[:3])
    law = soc.error_law(PROBLEM)
    assert law.err(shapes[2], 0.5, 100, 0.1) == pytest.approx(law.err("psi2", 0.5, 100, 0.1, 6))


def test_shapes_of_a_lambda_travel_to_a_pool_and_share_no_stored_run(tmp_path):
    phi = from_density(lambda s, p: np.exp(-((s / p) ** 2)), p=1)
    methods = [soc.LowerOrderPenalty(smoothing=phi, p=p, mu0=0.1) for p in (1, 2)]
    options = {"max_iterations": 1, "progress": False, "store": tmp_path / "runs.db"}
    first = soc.compare(PROBLEM, methods[:1], **options)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        runs = soc.compare(PROBLEM, methods, executor=pool, **options)
    assert (runs.attrs["reused"], runs.attrs["computed"], runs.method.nunique()) == (1, 1, 2)
    assert runs.err[0] == first.err[0] != runs.err[1]
    assert runs.err[1] == soc.solve(PROBLEM, methods[1], max_iterations=1).err


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: soc.smoothing(box(), 11), "range, from 0.4 to 10; not 11"),
        (lambda: soc.SmoothPenalty(smoothing=like_psi2(), p=1), "At p = 1, this density will not"),
        (lambda: from_density("(1 + s^2)^-p", p=1), "At p = 1.*no finite first moment"),
        (lambda: box(p=-1), "At p = -1.*a lower and a higher end"),
        (lambda: box(p_range=(3, 1)), "The range of p must be"),
        (lambda: box(p=np.nan), "p must be a finite number"),
        (lambda: from_density("1", "-p p"), "a comma between"),
        (lambda: from_density("1", "-p s, p"), "only on p"),
        (lambda: from_density("exp(-a*s^2)"), "a shape parameter is called p"),
        (lambda: from_density("exp(-s^2)", p=3), "has no p in it"),
        (lambda: from_density(lambda s, p: 1, (0, 1)), "come with a first p"),
        (lambda: from_density(lambda s: 1, (0, 1), p=1), "must take s alone; or s and p"),
        (lambda: soc.SmoothPenalty(p=1), "at least 2"),
    ],
)
def test_what_will_not_do_is_refused_in_words(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_the_command_line(capsys):
    def answer(*flags):
        main(["solve", "hao2022-ex5.1", "--method=lower-order", "--mu0=0.1", *flags])
        return [line for line in capsys.readouterr().out.splitlines() if line.startswith("Err")]

    own = "--density=(1 - s)^(p - 2)", "--support=-1/(p - 1),1", "--p-range=2,8"
    assert answer(*own, "--p=6") == answer("--smoothing=psi2", "--p=6") != answer(*own)
