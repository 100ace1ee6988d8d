"""Cones, formulas and numbers as people type and paste them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core.text import read_cones, read_number, read_start


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("K³×K²", [3, 2]),
        ("K^3 x K^{12}", [3, 12]),
        (r"K^{3} \times K^{2}", [3, 2]),
        (r"$\mathcal{K}^3\times\mathcal{K}^2$", [3, 2]),
        (str(soc.Cones([3] * 5 + [10])), [3] * 5 + [10]),
        ("[3]*4", [3, 3, 3, 3]),
        ("3*4", [4, 4, 4]),
        ("2*[3, 1] + [2]", [3, 1, 3, 1, 2]),
        ("3.0, 2.0", [3, 2]),
    ],
)
def test_cones(text, sizes):
    assert read_cones(text) == sizes


@pytest.mark.parametrize("text", ["K³×2", "2.5", "1.000", "3+2", "[3]*999999999", "2*[3]*2"])
def test_cones_that_are_unclear(text):
    with pytest.raises(ValueError, match="cones"):
        read_cones(text)


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        (["F1 = x1 - 4", "F_2(x) = x2"], [5, 2]),
        (["[x1-1; x2]"], [8, 2]),
        ("F = @(x) [x1 - 1, max(x2, 0)];", [8, 2]),
        (["[x1 - 1;", " x2]"], [8, 2]),
        (["√(x1)", "2√(x1 + 7)"], [3, 8]),
        (["x1 - 4,", "x2"], [5, 2]),
    ],
)
def test_formulas(typed, values):
    problem = soc.nonlinear(typed, [2])
    assert_allclose(problem.F([9, 2]), values)
    assert_allclose(soc.loads(soc.dumps(problem)).F([9, 2]), values)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (["0,5*x1", "x2"], "a comma.*decimals with a point"),
        (["2*(0,5 + x1)", "x2"], "a comma"),
        (["[0,5*x1; x2]"], "commas and semicolons"),
        (["[x1 -x2; x2]"], "commas between"),
        (["F2 = x2", "F1 = x1"], "formula 1, but its name"),
        (["√x1", "x2"], "brackets"),
    ],
)
def test_formulas_that_are_unclear(typed, cause):
    with pytest.raises(ValueError, match=cause):
        soc.nonlinear(typed, [2])


def pmatrix(body):
    return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"


A, B = pmatrix(r"2&-1\\0&2"), pmatrix(r"0.5\\2")


@pytest.mark.parametrize(
    "text",
    [
        "2,− 1,5×10⁻¹\n0,2,2",
        "2 − 1 5×10⁻¹\n0 2 2",
        "2;- 1;5 × 10^-1\n0;2;0,2·10¹",
        "A = [2, − 1; 0, 2]\nb = 5×10⁻¹ 2",
        rf"{A} \quad {B}",
        rf"$$A = {A} \qquad \mathbf{{b}} = {B}$$",
    ],
)
def test_typeset_entries(text):
    problem = soc.loads(text, "f", [2])
    assert_allclose(np.c_[problem.A, problem.b], [[2, -1, 0.5], [0, 2, 2]])


def test_a_printout_stands_for_the_call_that_made_it():
    paste = ">> A = magic(3)\n\nA =\n\n  8  1  6\n  3  5  7\n  4  9  2\n\n>> b = [1; 2; 3];\n"
    assert soc.loads(paste, "f", [3]).A.tolist() == [[8, 1, 6], [3, 5, 7], [4, 9, 2]]
    with pytest.raises(ValueError, match="not applied"):
        soc.loads(paste + ">> A = inv(A);", "f", [3])


def test_numbers_in_settings():
    assert read_start("− 1, 5×10⁻¹") == [-1, 0.5]
    assert read_number("t", "3π/2") == 1.5 * np.pi
    with pytest.raises(ValueError, match="must be a number"):
        read_number("t", "1/2pi")
    phi = soc.Smoothing.from_density("cos(s)/2", "-pi/2, pi/2")
    assert_allclose(phi.density(np.array([-1.58, 1.5])), [0, np.cos(1.5) / 2], atol=1e-6)
