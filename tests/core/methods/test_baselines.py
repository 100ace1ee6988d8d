"""The counts here come from a separate trial, with dense arrow matrices and SciPy's L-BFGS-B."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from dashboard._state.url_keys import method_keys
from soc_core._cli.flags import parameter_names
from soc_core._linalg import tally
from soc_core._linalg.routes import Route

NEWTON = [soc.ChenSunSun, soc.SemismoothNewton]
every_baseline = pytest.mark.parametrize("kind", [*NEWTON, soc.MeritDescent])
OF_THE_PAPERS = [name for name in soc.examples() if name.partition("-")[0] in soc.papers.PAPERS]


@pytest.mark.parametrize(
    ("kind", "steps"), [(soc.ChenSunSun, [5, 5, 6, 6, 5]), (soc.SemismoothNewton, [5, 6, 8, 6, 5])]
)
def test_the_counts_on_hao_s_examples(kind, steps):
    results = [soc.solve(soc.example(f"hao2022-ex5.{k}"), kind(), tol=1e-6) for k in range(1, 6)]
    assert [result.newton_steps for result in results] == steps


@pytest.mark.parametrize(
    ("kind", "limit", "failures"),
    [
        (soc.ChenSunSun, 30, ["wu2025-random"]),
        (soc.SemismoothNewton, 100, ["wu2025-random"]),
        (soc.MeritDescent, 300, []),
    ],
)
def test_which_of_the_papers_examples_are_solved(kind, limit, failures):
    # Merit descent solves these too, but in 400 to 8000 iterations.
    slow = ("wu2025-ex5", "nguyen2024-lcp5", "sun2021-ex3", "sun2021-ex6", "sun2021-ex7")
    names = [name for name in OF_THE_PAPERS if kind in NEWTON or name not in slow]
    results = {n: soc.solve(soc.example(n), kind(), tol=1e-6, max_iterations=limit) for n in names}
    assert len(OF_THE_PAPERS) == 33
    assert [name for name, result in results.items() if not result.success] == failures


@pytest.mark.parametrize(
    ("name", "x0", "solved"),
    [
        ("kojima-shindo", 0, [False, True]),
        ("kojima-shindo", 1, [True, True, True]),
        ("josephy", 0, [False, True]),
        ("josephy", 1, [True, True, True]),
        ("nash-cournot", 10, [True, True, True]),
        ("billups", 0, [False, False, False]),
        ("billups", 3, [True, True, True]),
    ],
)
def test_the_classic_problems(name, x0, solved):
    for kind, is_solved in zip([*NEWTON, soc.MeritDescent], solved, strict=False):
        result = soc.solve(soc.example(name), kind(), x0, tol=1e-6)
        assert result.success == is_solved == (result.err < 1e-4)


def test_only_a_memory_lets_the_merit_rise():
    def merits(memory):
        method = soc.SemismoothNewton(memory=memory)
        return soc.solve(soc.example("wu2025-random"), method, max_iterations=20).history.merit

    assert merits(1).is_monotonic_decreasing and not merits(np.int64(5)).is_monotonic_decreasing


def test_semismooth_newton_takes_the_gradient_where_its_system_is_singular():
    problem = soc.linear([[1, 1], [1, 1]], [4, 4], [], free=2)
    result = soc.solve(problem, soc.SemismoothNewton())
    assert result.success and not result.history.is_newton.any()


def test_merit_descent_factors_nothing():
    with tally.counting() as taken:
        steps = soc.iterate(soc.example("hao2022-ex5.2"), soc.MeritDescent())
        assert [next(steps).newton_steps for _ in range(10)] == [0] * 10
    assert not taken


@pytest.mark.parametrize("kind", NEWTON)
def test_rotation_to_a_band_changes_no_step(kind):
    class Unrotated(kind):
        any_axes = False

    problem = soc.example("hao2022-random", n=300)
    with tally.counting() as taken:
        rotated = soc.solve(problem, kind())
    plain = soc.solve(problem, Unrotated())
    assert rotated.success and taken[Route.BAND] >= rotated.newton_steps == plain.newton_steps
    assert_allclose(rotated.x, plain.x, atol=1e-9)


@every_baseline
def test_a_step_out_of_the_domain_is_shortened_and_a_start_there_is_named(kind):
    problem = soc.nonlinear(["log(x1) + 3"], [], free=1)
    assert_allclose(soc.solve(problem, kind()).x, np.exp(-3), atol=1e-6)
    assert soc.solve(problem, kind(), x0=-1).status == "not_finite"


@every_baseline
def test_a_tight_residual_is_reached_and_an_impossible_one_ends_the_run(kind):
    problem = soc.example("hao2022-ex5.2")
    assert soc.solve(problem, kind(), tol=1e-12).success
    assert soc.solve(problem, kind(), tol=1e-300).status == "stalled"


@every_baseline
def test_no_parameter_collides_with_a_flag_or_a_url_key(kind):
    assert list(parameter_names(kind)) == list(method_keys(kind)) == list(kind().settings())


def unpublished(source):
    """What a file takes from the core that the manual does not give to a user."""
    docs = Path(__file__).parents[3] / "docs"
    manual = "".join((docs / page).read_text("utf-8") for page in ("api.md", "extending.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", manual))))
    classes = [getattr(soc, name) for name in soc.__all__ if inspect.isclass(getattr(soc, name))]
    members = {name for one in classes if one is not soc.Status for name in vars(one)}
    members -= set(re.findall(r"def (\w+)", source))
    members -= {name for one in soc.methods().values() for name in one.param}
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import():
                yield from (one.name for one in node.names if one.name.startswith("soc_core"))
            case ast.ImportFrom(module=str(module)) if module.startswith("soc_core"):
                yield from (one.name for one in node.names if one.name not in soc.__all__)
            case ast.Attribute(attr=name) if name.startswith("_"):
                if ast.unparse(node.value) != "self" or name in members:
                    yield name
            case ast.Attribute(attr=name) if name in members - quoted:
                yield name


def test_the_check_sees_what_is_not_published():
    sample = "from soc_core._checks import norm\nrun._work\nD.frame()\nself._standard()\nK.project"
    assert sorted(unpublished(sample)) == ["_standard", "_work", "frame", "norm"]


@every_baseline
def test_each_is_written_on_public_names_and_runs_as_a_user_s_file(kind):
    source = Path(inspect.getfile(kind)).read_text("utf-8")
    assert not list(unpublished(source))
    names = {"__name__": __name__}
    exec(re.sub(r"from soc_core\S+ import", "from soc_core import", source), names)
    problem = soc.example("wu2025-ex1")
    copied, built_in = (soc.solve(problem, one()) for one in (names[kind.__name__], kind))
    assert copied.success and np.array_equal(copied.x, built_in.x)
