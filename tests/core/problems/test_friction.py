import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from soc_core._cli import main
from tests.coulomb import fclib_error, planted_contacts

G, STEP, STEPS = 9.81, 0.01, 20


def block_on_a_slope(degrees, mu, law, size=3):
    """Height and velocity after each step from rest, and the last state. The normal comes first."""
    theta = np.radians(degrees)
    gravity = G * np.array([-np.cos(theta), 0.6 * np.sin(theta), 0.8 * np.sin(theta)])
    gravity = gravity if size == 3 else G * np.array([-np.cos(theta), np.sin(theta)])
    problem = soc.contact(np.eye(size), STEP * gravity, mu, law=law)
    height, velocity, x, rows = 0.0, np.zeros(size), None, []
    for _ in range(STEPS):
        gap = height / STEP * np.eye(size)[0]
        free = velocity + STEP * gravity
        result = soc.solve(problem.replace(q=free + gap), x0=x)
        assert result.success
        velocity, x = free + result.primal, result.x
        height += STEP * velocity[0]
        rows.append((height, np.linalg.norm(velocity[1:])))
    return *np.transpose(rows), result.contacts.states[0]


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("law", ["coulomb", "relaxed"])
@pytest.mark.parametrize("excess", [-20, -0.01, 0, 0.01, 20])
def test_a_block_sticks_exactly_while_the_slope_is_at_most_mu(excess, law, size):
    degrees = np.degrees(np.arctan(0.5)) + excess
    _, speeds, state = block_on_a_slope(degrees, 0.5, law, size)
    assert state == ("slide" if excess > 0 else "stick")
    assert (speeds[-1] > 1e-7) == (excess > 0)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize(("degrees", "mu"), [(30, 0), (30, 0.3), (70, 1.5)])
def test_a_block_slides_as_in_the_textbook_and_lifts_off_only_when_relaxed(degrees, mu, size):
    theta = np.radians(degrees)
    heights, speeds, _ = block_on_a_slope(degrees, mu, "coulomb", size)
    assert_allclose(np.diff(speeds) / STEP, G * (np.sin(theta) - mu * np.cos(theta)), rtol=1e-6)
    assert_allclose(heights, 0, atol=1e-9)
    heights, speeds, _ = block_on_a_slope(degrees, mu, "relaxed", size)
    assert_allclose(heights, mu * STEP * speeds, atol=1e-9)


@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.integers(2, 9), st.integers(-5, 5))
def test_planted_forces_and_states_are_found_in_any_units(seed, size, count, decades):
    W, q, mu, r, states = planted_contacts(seed, size, count)
    W, r = W * 10.0**decades, r / 10.0**decades
    result = soc.solve(soc.contact(sparse.csr_array(W) if seed % 2 else W, q, mu, law="coulomb"))
    assert result.success and fclib_error(W, q, mu, result.primal) <= 1e-8
    assert_allclose(result.primal, r, atol=1e-4 / 10.0**decades)
    assert result.contacts.states.tolist() == states.tolist()
    assert_allclose(result.contacts.velocities, W @ result.primal + q, atol=1e-12)


@pytest.mark.parametrize(("mu", "load"), [(1e3, 1e-5), (1e5, 1e-3), (1e6, 1e-2), (1e8, 1)])
def test_a_large_mu_excuses_no_penetration(mu, load):
    problem = soc.contact(np.eye(3), [-load, 1, 2], mu, law="coulomb")
    result = soc.solve(problem, max_iterations=100)
    assert result.success or mu > 1e5
    assert not result.success or result.primal[0] == pytest.approx(load, abs=3e-6)


def test_states_survive_a_far_neighbour_and_a_loose_tolerance():
    result = soc.solve(soc.contact(np.eye(4), [-1, 0.7, 1e10, 0], [0.5, 0.5], law="coulomb"))
    assert result.contacts.states.tolist() == ["slide", "open"]
    W, q, mu, _, states = planted_contacts(0, 3, 60)
    rough = soc.solve(soc.contact(W, q, mu, law="coulomb"), soc.Auto(tol=0.02))
    assert rough.contacts.coulomb_error > 1e-3 and rough.contacts.states.tolist() == states.tolist()


def test_units_in_which_fclib_s_error_is_rounding_are_named():
    W, q, mu, _, _ = planted_contacts(2, 3, 12)
    result = soc.solve(soc.contact(1e-12 * W, q, mu, law="coulomb"), max_iterations=50)
    assert not result.success and "unit of mass" in result.message


def test_the_relaxation_reports_how_far_it_is_from_the_law():
    W, q, mu, _, _ = planted_contacts(2, 3, 12)
    result = soc.solve(problem := soc.contact(W, q, mu))
    assert result.contacts.coulomb_error == pytest.approx(fclib_error(W, q, mu, result.primal))
    assert result.contacts.coulomb_error > 0.01 and 'law="coulomb"' in problem.note


@pytest.mark.parametrize("method", soc.methods().values(), ids=soc.methods())
def test_every_method_solves_the_law(method):
    result = soc.solve(soc.contact(np.eye(3), [-1, 1.2, 1.6], 0.5, law="coulomb"), method())
    assert result.success and result.contacts.states.tolist() == ["slide"]
    assert_allclose(result.primal, [1, -0.3, -0.4], atol=2e-3)


@pytest.mark.parametrize("count", [2, 60])
def test_the_jacobian_is_that_of_differences(count):
    W, q, mu, _, _ = planted_contacts(0, 3, count)
    problem = soc.contact(sparse.csr_array(np.triu(np.tril(W, 4), -4)), q, mu, law="coulomb")
    x, d = np.random.default_rng(0).normal(size=(2, problem.n))
    change = (problem.F(x + 1e-6 * d) - problem.F(x - 1e-6 * d)) / 2e-6
    assert_allclose(problem.jacobian(x) @ d, change, atol=1e-7)


def test_painleve_s_rod_has_no_solution_and_is_not_called_solved():
    # Friction pulls the sliding tip into the ground, and the tangential force moves nothing else.
    W, q = np.outer([1, 2], [1, 2]) * 1.0, np.array([-1.0, 3.0])
    result = soc.solve(soc.contact(W, q, 1.0, law="coulomb"))
    assert not result.success and result.contacts.coulomb_error > 1e-3
    assert "Coulomb" in result.message


def test_only_the_law_needs_version_2_of_the_file():
    problem = soc.contact(np.eye(2), [-1, 2], 0.5, law="coulomb")
    text = soc.dumps(problem)
    assert json.loads(text)["version"] == 2
    assert json.loads(soc.dumps(problem.replace(law="relaxed")))["version"] == 1
    for law, r in ((None, [1, -0.5]), ("relaxed", [1.6, -0.8])):
        loaded = soc.loads(text.encode(), "p.json", law=law)
        assert_allclose(soc.solve(loaded).primal, r, atol=1e-7)
    with pytest.warns(UserWarning, match='needs "version": 2'):
        earlier = soc.loads(json.dumps(json.loads(text) | {"version": 1}).encode(), "p.json")
    assert "law" not in earlier.arguments


def test_the_law_on_the_command_line(tmp_path, capsys):
    soc.save(soc.contact(np.eye(4), [-1, 2, 1, 0], [0.5, 0.5]), path := tmp_path / "p.json")
    assert main(["solve", str(path)]) == 0
    assert "--law coulomb" in capsys.readouterr().out
    assert main(["solve", str(path), "--law", "coulomb", "--output", f"{tmp_path}/r.csv"]) == 0
    assert "0 sticking, 1 sliding, 1 open" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "r.csv")
    assert table["contact"].tolist() == ["slide", "slide", "open", "open"]
    assert table["contact number"].tolist() == [1, 1, 2, 2]
    assert list(table)[:6] == ["entry", "x", "F(x)", "your variables", "u", "contact"]
    assert_allclose(table[["your variables", "u"]].T, [[1, -0.5, 0, 0], [0, 1.5, 1, 0]], atol=1e-7)
    assert main(["solve", str(path), "--law", "hooke"]) == 2
    assert "law must" in capsys.readouterr().err
