"""Problems of FCLib, CBLIB, DIMACS and Siconos, from the folder that SOC_DATA names."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import soc_core as soc
from tests.coulomb import fclib_error
from tests.disguises import assert_proof

FOLDER = Path(os.environ.get("SOC_DATA", ""))
pytestmark = pytest.mark.skipif("SOC_DATA" not in os.environ, reason="SOC_DATA is not set")

# Optima published by CBLIB and DIMACS; sambal's is computed.
OPTIMA = {
    "nb.cbf.gz": -0.05070309,
    "nql30.cbf.gz": -0.94602405,
    "qssp30.cbf.gz": -6.4966588,
    "sambal.cbf.gz": 3.9682206,
    "sched_50_50_scaled.cbf.gz": 7.8520384,
    "chainsing_1000_2.cbf.gz": 30.180158,
    "nql30.mat.gz": -0.9460,
    "nb_L2_bessel.mat.gz": -0.102569511,
}
DELICATE = ("QBORE3D", "QBRANDY", "QPCSTAIR", "QSCFXM1", "QSHARE2B", "YAO", "perold")
INFEASIBLE = ("bgetam", "box1", "chemcom", "ex72a", "forest6", "klein2", "pang", "qual", "woodinfe")


@pytest.mark.parametrize(("folder", "count"), [("contact", 19), ("lcp", 9)])
def test_complementarity_problems(folder, count):
    paths = sorted((FOLDER / folder).iterdir())
    assert len(paths) >= count
    for path in paths:
        problem = soc.load(path)
        result = soc.solve(problem)
        assert result.success, path.name
        assert problem.residual(result.x) <= 1e-8 * np.linalg.norm(problem.b), path.name


@pytest.mark.parametrize("seed", range(3))
def test_a_penalty_method_s_verdict_on_a_singular_pile_does_not_hang_on_rounding(seed):
    problem = soc.load(next((FOLDER / "contact").glob("Capsules-i103*")))
    noise = 1 + 1e-12 * np.random.default_rng(seed).normal(size=problem.n)
    result = soc.solve(problem.replace(q=noise * problem.arguments["q"]), soc.SmoothPenalty())
    assert result.success and result.residual <= 1e-5


def test_coulomb_s_law_on_every_contact_problem():
    for path in sorted((FOLDER / "contact").iterdir()):
        result = soc.solve(problem := soc.load(path, law="coulomb"))
        given = (problem.arguments[key] for key in ("W", "q", "mu"))
        assert result.success and fclib_error(*given, result.primal) <= 1e-8, path.name


@pytest.mark.parametrize("name", OPTIMA)
def test_programs(name):
    result = soc.solve(soc.load(FOLDER / "programs" / name))
    assert result.success
    assert result.objective == pytest.approx(
        OPTIMA[name], rel=2e-4 if name == "nql30.mat.gz" else 1e-5
    )


@pytest.mark.parametrize(("name", "optimum"), [("nql60", -0.935051), ("db_shear_wall", -6.226344)])
def test_large_programs_have_the_optima_that_clarabel_finds(name, optimum):
    result = soc.solve(soc.load(FOLDER / "large" / f"{name}.cbf.gz"))
    assert result.success and result.objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("name", DELICATE)
def test_programs_on_which_a_stopping_test_is_easily_too_strict(name):
    problem = soc.load(FOLDER / "delicate" / f"{name}.json.gz")
    result = soc.solve(problem)
    assert result.success and problem.residual(result.x) <= 1e-8 * np.linalg.norm(problem.b)
    assert abs(result.x @ result.y) <= 1e-8 * np.abs(problem.b) @ np.abs(result.x)


def test_a_program_with_a_part_that_has_no_costs_and_one_whose_data_are_noise():
    problem = soc.load(FOLDER / "stubborn" / "QRECIPE.json.gz")
    result = soc.solve(problem)
    assert result.success and problem.residual(result.x) <= 1e-8 * np.linalg.norm(problem.b)
    assert abs(result.x @ result.y) <= 1e-8 * np.abs(problem.b) @ np.abs(result.x)


@pytest.mark.parametrize("name", INFEASIBLE)
def test_netlib_s_infeasible_programs_are_certified(name):
    problem = soc.load(FOLDER / "infeasible" / f"lpi_{name}.json.gz")
    result = soc.solve(problem)
    assert result.status == "infeasible"
    assert_proof(problem, result.certificate)


def test_an_integer_program_is_refused():
    with pytest.raises(ValueError, match="integer"):
        soc.load(FOLDER / "programs" / "estein4_A.cbf.gz")


@pytest.mark.parametrize(
    "method", [soc.LowerOrderPenalty, soc.SmoothingPowerPenalty, soc.SmoothPenalty]
)
def test_penalty_methods_keep_contact_problems_sparse(method, monkeypatch):
    problem = soc.load(FOLDER / "contact" / "Spheres-i099-356-679.hdf5")
    monkeypatch.setattr("soc_core._linalg.dense.newton_matrix", None)
    assert soc.solve(problem, method()).success and sparse.issparse(problem.jacobian(problem.b))
