"""The rows of the speed benchmark for boxes, affine parts and CVXPY."""

import cvxpy as cp
import numpy as np
from scipy import optimize

import soc_core as soc
from benchmarks.measuring import timed


def obstacle():
    """The obstacle problem, from its matrix to its solution. Target: a second at m = 50."""
    for m in (50, 200):
        example = soc.example("obstacle", m=m)
        A, b, (lower, upper) = example.A, example.b, example.bounds

        def energy(x, A=A, b=b):
            return x @ (A @ x) / 2 - b @ x, A @ x - b

        def ours(A=A, b=b, lower=lower, upper=upper):
            return soc.solve(soc.box(soc.affine(A, b), lower, upper)).x

        def by_scipy(lower=lower, upper=upper, energy=energy):
            bounds, options = optimize.Bounds(lower, upper), {"ftol": 0, "gtol": 1e-9}
            return optimize.minimize(energy, upper, jac=True, bounds=bounds, options=options).x

        for name, solver in (("Auto", ours), ("L-BFGS-B", by_scipy)):
            x, seconds = timed(solver, 3)
            residual = np.abs(x - np.clip(x - (A @ x - b), lower, upper)).max()
            print(f"  m = {m}: {name} {seconds:.3f} s, residual {residual:.0e}")


def affine_parts():
    """A box as a variational inequality, n = 20. Target: at most 2× its conditions by hand."""
    n, random = 20, np.random.default_rng(0)
    B, q = random.normal(size=(n, n)), 5 * random.normal(size=n)
    M, C, cones = B @ B.T + np.eye(n), np.vstack([np.eye(n), -np.eye(n)]), [1] * 2 * n

    def whole(block):
        return np.block([[block, -C.T], [C, np.zeros((2 * n, 2 * n))]])

    def F(x):
        return M @ x + x**3 - q

    def jacobian(x):
        return M + np.diag(3 * x**2)

    def conditions(v):
        return np.r_[F(v[:n]) - C.T @ v[n:], C @ v[:n] + 1]

    pairs = {
        "affine F": (
            lambda: soc.variational(soc.affine(M, q), soc.affine(C, -1), cones),
            lambda: soc.linear(whole(M), np.r_[q, -np.ones(2 * n)], cones, n),
        ),
        "callable F with its Jacobian": (
            lambda: soc.variational(F, soc.affine(C, -1), cones, jacobian=jacobian),
            lambda: soc.nonlinear(conditions, cones, n, lambda v: whole(jacobian(v[:n]))),
        ),
    }
    for name, builds in pairs.items():
        ours, by_hand = (timed(lambda build=build: soc.solve(build()), 20)[1] for build in builds)
        print(
            f"  {name}: {1e3 * ours:.1f} ms, by hand {1e3 * by_hand:.1f} ms: {ours / by_hand:.2f}×"
        )


def _portfolio(assets):
    random = np.random.default_rng(0)
    factors, w = random.normal(size=(20, assets)), cp.Variable(assets, nonneg=True)
    risk = cp.norm(cp.hstack([factors @ w, cp.multiply(random.random(assets), w)]))
    return cp.Problem(cp.Maximize(random.random(assets) @ w), [cp.sum(w) == 1, risk <= 0.1])


def _lasso(columns):
    random = np.random.default_rng(0)
    A, x = random.normal(size=(columns // 2, columns)), cp.Variable(columns)
    misfit = cp.sum_squares(A @ x - random.normal(size=len(A)))
    return cp.Problem(cp.Minimize(misfit + 10 * cp.norm1(x)))


def cvxpy_models():
    """The whole of `model.solve`, with our solver and with Clarabel."""
    for build, size in ((_portfolio, 100), (_portfolio, 2000), (_lasso, 500)):
        (ours, our_time), (theirs, their_time) = (
            timed(lambda s=solver, build=build, size=size: build(size).solve(solver=s), 3)
            for solver in (soc.cvxpy_solver(), cp.CLARABEL)
        )
        print(
            f"  {build.__name__[1:]}, {size} variables: {our_time:.3f} s, Clarabel "
            f"{their_time:.3f} s: {our_time / their_time:.1f}× its time; the objectives differ by "
            f"{abs(ours / theirs - 1):.0e}"
        )
