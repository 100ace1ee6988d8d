"""Clarabel, SCS and Siconos on our problems, each in the formulation that suits it best.

Only the peer's own set-up and solve are timed, not the conversion to its input format.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import clarabel
import numpy as np
import scs
from scipy import sparse

import soc_core as soc
from soc_core._problems.problem import form_of

# Debian's python3-siconos and python3-scipy install for the system's Python.
_SICONOS_PYTHON = os.environ.get("SICONOS_PYTHON", "/usr/bin/python3")


@dataclass
class ConeProgram:
    """min x.P x/2 + c.x with b - A x in {0}^zero x K, the form that both peers take."""

    P: sparse.csc_array
    c: np.ndarray
    A: sparse.csc_array
    b: np.ndarray
    zero: int
    cones: tuple[int, ...]
    # From a peer's x, multipliers and slacks to our whole vector v.
    ours: Callable[..., np.ndarray] = lambda x, z, s: x


def complementarity_program(problem: soc.Problem) -> ConeProgram:
    """A QP over the cone if A is symmetric; else min x.F(x) with x and F(x) in the cone."""
    A, b, n = sparse.csc_array(problem.A), problem.b, problem.n
    identity = sparse.eye_array(n, format="csc")
    if abs(A - A.T).max() <= 1e-12 * abs(A).max():
        return ConeProgram(sparse.triu(A, format="csc"), -b, -identity, 0 * b, 0, problem.cones)
    rows = sparse.vstack([-identity, -A], format="csc")
    P = sparse.triu(A + A.T, format="csc")
    return ConeProgram(P, -b, rows, np.r_[0 * b, -b], 0, problem.cones * 2)


def file_program(problem: soc.Problem) -> ConeProgram:
    """A loaded cone program, without the slacks of our standard form, which peers do not need."""
    given = problem.arguments
    A, b, c, free = sparse.csc_array(given["A"]), given["b"], given["c"], given["free"]
    is_slack = abs(form_of(problem).terms.variables).sum(axis=0) == 0
    own, slack = A[:, ~is_slack], A[:, is_slack]
    equality = abs(slack).sum(axis=1) == 0
    # The slack columns are orthonormal, so slack = slack.T @ (b - own @ x).
    rows = sparse.vstack([-sparse.eye_array(own.shape[1]), slack.T @ own], format="csr")
    right = np.r_[np.zeros(own.shape[1]), slack.T @ b]
    conic = np.argsort(np.argsort(is_slack, kind="stable"))[free:]
    rows = sparse.vstack([own.tocsr()[equality], rows[conic]])
    right = np.r_[b[equality], right[conic]]
    P = sparse.csc_array((own.shape[1], own.shape[1]))
    zero = int(equality.sum())

    def ours(x, z, s):
        multipliers = -(A[:, free:] @ (z[zero:] * is_slack[free:]))
        multipliers[equality] = -z[:zero]
        return np.r_[x[:free], multipliers, s[zero:]]

    return ConeProgram(P, c[~is_slack], rows.tocsc(), right, zero, problem.cones, ours)


def with_clarabel(program: ConeProgram, repeats: int = 1) -> tuple[np.ndarray, float]:
    """v and seconds, with whichever of its two factorisations is faster."""
    runs = [_clarabel(program, name) for name in ("qdldl", "faer") for _ in range(repeats)]
    return min(runs, key=lambda run: run[1])


def _clarabel(program: ConeProgram, factorisation: str) -> tuple[np.ndarray, float]:
    cones = [clarabel.ZeroConeT(program.zero)] + [
        clarabel.SecondOrderConeT(size) if size > 1 else clarabel.NonnegativeConeT(1)
        for size in program.cones
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = factorisation
    P, A = sparse.csc_matrix(program.P), sparse.csc_matrix(program.A)
    started = time.perf_counter()
    solution = clarabel.DefaultSolver(P, program.c, A, program.b, cones, settings).solve()
    seconds = time.perf_counter() - started
    return program.ours(*map(np.array, (solution.x, solution.z, solution.s))), seconds


def with_scs(program: ConeProgram, seconds: float = 0) -> tuple[np.ndarray, float]:
    P, A = sparse.csc_matrix(program.P), sparse.csc_matrix(program.A)
    data = {"P": P, "A": A, "b": program.b, "c": program.c}
    cone = {"z": program.zero, "q": list(program.cones)}
    options = {"eps_abs": 1e-9, "eps_rel": 1e-9, "time_limit_secs": seconds, "verbose": False}
    started = time.perf_counter()
    solution = scs.SCS(data, cone, **options).solve()
    return solution["x"], time.perf_counter() - started


def has_siconos() -> bool:
    command = [_SICONOS_PYTHON, "-c", "import scipy, siconos.numerics"]
    exists = os.path.exists(_SICONOS_PYTHON)
    return exists and not subprocess.run(command, capture_output=True).returncode


def with_siconos(problem: soc.Problem, solver: str, seconds: float) -> tuple[np.ndarray, float]:
    """The reactions of a 3-D problem and the time; or zeros and the cap, if it does not return."""
    given, script = problem.arguments, Path(__file__).with_name("with_siconos.py")
    W = sparse.csc_array(given["W"])
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        np.savez(
            source, q=given["q"], mu=given["mu"], data=W.data, indices=W.indices, indptr=W.indptr
        )
        command = [_SICONOS_PYTHON, script, solver, source, target]
        try:
            # One more second is for that Python's start.
            subprocess.run(command, capture_output=True, timeout=seconds + 1, check=True)
        except subprocess.SubprocessError:
            return np.zeros(problem.n), seconds
        with np.load(target) as answer:
            return answer["r"], float(answer["seconds"])
