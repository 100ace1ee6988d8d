"""Each speed target beside its peer, in one run: python -m benchmarks.speed [ROW ...]

Every residual printed here is recomputed from the returned point by `measuring.residual`. Each row
ends with the routes that its factorisations took, counted over all its runs and repeats.
"""

import os
import platform
import subprocess
import sys
from functools import partial

import numpy as np
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

import soc_core as soc
from benchmarks import peers
from benchmarks.forms import affine_parts, cvxpy_models, obstacle
from benchmarks.measuring import (
    PENALTY_METHODS,
    describe_routes,
    first_solve,
    peak_memory,
    residual,
    timed,
)
from benchmarks.real import contact, contact_by_penalty, coulomb, programs, real_files
from benchmarks.routes import routes
from benchmarks.synthetic import banded_problem, dense_problem, filling_program
from benchmarks.written_out import WrittenOutSemismooth
from dashboard._state.functions import STARTERS
from soc_core._linalg import tally


def large_cone():
    """nguyen2024-lcp5, n = 2000. Targets: 4× the faster peer; a second solve 10× the first."""
    for rank in (200, 2000):

        def build(rank=rank):
            return soc.example("nguyen2024-lcp5", n=2000, rank=rank, seed=0)

        problem = build()
        program = peers.complementarity_program(problem)
        found = {"Clarabel": peers.with_clarabel(program), "SCS": peers.with_scs(program)}
        for name, (x, seconds) in found.items():
            print(f"  rank {rank}: {name} {seconds:.2f} s, residual {residual(problem, x):.1e}")
        fastest = min(seconds for _, seconds in found.values())
        for method, change in (
            (soc.Auto(), {"tol": 1e-7}),
            (soc.SmoothingPowerPenalty(), {"alpha0": 1e7}),
        ):
            problem, result, first = first_solve(build, method)
            other = method.replace(**change)
            _, again = timed(lambda p=problem, m=other: soc.solve(p, m), 5)
            print(
                f"  rank {rank}: {method.key} {first:.3f} s, {result.status}, residual "
                f"{residual(problem, result.x):.1e}: {fastest / first:.1f}× faster; "
                f"again with {change} {again:.4f} s: {first / again:.1f}× faster"
            )


def many_cones():
    """Dense and symmetric, n = 2000, with hundreds of small cones. Target: 3× Clarabel."""
    for rank, size in ((3000, 4), (1000, 10), (200, 4)):
        problem, result, ours = first_solve(partial(dense_problem, rank, size), repeats=2)
        x, theirs = peers.with_clarabel(peers.complementarity_program(problem))
        print(
            f"  rank {min(rank, 2000)}, cones of size {size}: {ours:.2f} s, {result.newton_steps} "
            f"steps, residual {residual(problem, result.x):.0e}; Clarabel {theirs:.2f} s, "
            f"{residual(problem, x):.0e}: {theirs / ours:.1f}× faster"
        )


def own_method():
    """Semismooth Newton on public names; one dense cone, n = 800. Target: at most 2× ReSNA."""
    build = partial(soc.example, "hao2022-random", n=800, seed=0)
    _, _, built_in = first_solve(build, soc.ReSNA())
    print(f"  resna: {built_in:.3f} s")
    for method in (soc.SemismoothNewton(), soc.ChenSunSun(), WrittenOutSemismooth()):
        problem, result, seconds = first_solve(build, method)
        print(
            f"  {method.key}: {seconds:.3f} s, {result.newton_steps} steps, residual "
            f"{residual(problem, result.x):.0e}: {seconds / built_in:.1f}× the time"
        )


def own_smoothing():
    """Typed densities. Targets: built in 100 ms, and at most 2× the built-in function's time."""
    grid = {"alpha": np.geomspace(10, 1e6, 64), "mu": np.geomspace(1e-8, 0.1, 64)}
    for key, given in STARTERS.items():
        phi, building = timed(lambda given=given: soc.Smoothing.from_density(*given))
        ratios = []
        for work in (
            lambda f: soc.solve(soc.example("hao2022-ex5.2"), soc.LowerOrderPenalty(smoothing=f)),
            lambda f: soc.penalty_table(soc.example("hao2022-ex5.2"), f, **grid),
        ):
            own, built_in = (timed(partial(work, f), 7)[1] for f in (phi, soc.smoothing(key, 3)))
            ratios.append(own / built_in)
        print(
            "  {}: built in {:.0f} ms; a solve {:.2f}×, a table {:.2f}×".format(
                key, 1e3 * building, *ratios
            )
        )


def penalty_grid():
    """64 × 64 penalty equations on hao2022-ex5.2. Target: 50× scipy.optimize.root, all right."""
    problem, phi = soc.example("hao2022-ex5.2"), soc.smoothing("uniform")
    A, b = problem.A, problem.b
    grid = {"alpha": np.geomspace(10, 1e6, 64), "mu": np.geomspace(1e-8, 0.1, 64)}

    def equation(x, alpha, mu, sigma):
        radius = np.linalg.norm(x[1:])
        d = np.maximum(mu / 2 - x[0] - np.array((-radius, radius)), 0)
        low, high = alpha * np.where(d < mu, d * d / (2 * mu), d - mu / 2) ** sigma
        return A @ x - b - np.concatenate(([low + high], (high - low) * x[1:] / (radius or 1))) / 2

    def is_root(x, alpha, mu, sigma):
        return np.linalg.norm(equation(x, alpha, mu, sigma)) <= 1e-6

    for sigma in (1, 0.5):
        table, ours = timed(lambda s=sigma: soc.penalty_table(problem, phi.key, s, **grid), 3)
        cells = [(row.alpha, row.mu, sigma) for row in table.itertuples()]
        roots, theirs = timed(lambda c=cells: [optimize.root(equation, np.ones(5), k).x for k in c])
        their_share = np.mean([is_root(x, *cell) for x, cell in zip(roots, cells, strict=True)])
        # The table holds no points. Solve each cell alone, check that point, and compare Err.
        right = 0
        for cell, err in zip(cells, table.err, strict=True):
            method = soc.LowerOrderPenalty(alpha0=cell[0], mu0=cell[1], sigma=sigma)
            x = next(soc.iterate(problem, method)).x
            alone = np.linalg.norm(x - problem.solutions[0])
            right += is_root(x, *cell) and abs(alone - err) <= 1e-10 + 1e-6 * err
        print(
            f"  σ = {sigma}: ours {ours:.3f} s, {right / len(cells):.1%} right; "
            f"root {theirs:.2f} s, {their_share:.1%} right: {theirs / ours:.0f}× faster"
        )


def sweeps():
    """16 × 16 runs over c₁ and c₂. Target: 10× a loop of `solve`, with the same counts."""
    grid = {"c1": np.geomspace(1.5, 100, 16), "c2": np.geomspace(0.01, 0.9, 16)}
    cells = [{"c1": c1, "c2": c2} for c1 in grid["c1"] for c2 in grid["c2"]]
    soc.sweep(soc.example("hao2022-ex5.1"), soc.Auto(), progress=False)  # loads pandas
    for name in ("hao2022-ex5.2", "nguyen2024-ncp1", "wu2025-ex1"):
        for method in (kind() for kind in PENALTY_METHODS):
            problem = soc.example(name)
            table, ours = timed(partial(soc.sweep, problem, method, progress=False, **grid), 3)
            runs = (soc.solve(problem, method.replace(**cell)) for cell in cells)
            results, loop = timed(partial(list, runs))
            counts = [[one.iterations, one.newton_steps] for one in results]
            same = np.mean(table[["iterations", "newton_steps"]].to_numpy() == counts)
            print(
                f"  {name}, {method.key}: {ours:.2f} s, the loop {loop:.2f} s: "
                f"{loop / ours:.1f}× faster; {same:.0%} of the counts equal"
            )


def moving():
    """A solve from the last answer, after a 1 % change. Target: 3× faster than a fresh one."""
    random = np.random.default_rng(0)
    families = {
        f"lcp5, rank {rank}": [partial(soc.example, "nguyen2024-lcp5", n=2000, rank=rank, seed=0)]
        for rank in (200, 2000)
    }
    families["500 cones, dense"] = [partial(dense_problem, 3000, 4)]
    families["contact"] = [partial(soc.load, path) for path in real_files("contact")]
    for name, builders in families.items():
        totals = {}
        for build in builders:
            before = soc.solve(problem := build())
            key = "q" if problem.kind == "contact" else "b"
            data = problem.arguments[key]
            changes = {"all by 1 %": 1.01, "each by 1 %": 1 + 0.01 * random.normal(size=problem.n)}
            for label, factor in changes.items():
                change = {key: factor * data}
                _, fresh, cold = first_solve(lambda b=build, c=change: b().replace(**c), repeats=2)
                again, warm = timed(
                    lambda p=problem, c=change, x=before.x: soc.solve(p.replace(**c), x0=x), 2
                )
                costs = cold, warm, fresh.newton_steps, again.newton_steps, again.success
                totals[label] = np.add(totals.get(label, 0), costs)
        for label, (cold, warm, many, few, solved) in totals.items():
            print(
                f"  {name}, {label}: {warm:.3f} s against {cold:.3f} s, {cold / warm:.1f}× faster; "
                f"{few:.0f} steps against {many:.0f}; {solved:.0f} of {len(builders)} solved"
            )


def heavy_fill():
    """A program with 1500 random equalities of 6 entries, and 1500 cones. Target: 4× Clarabel."""
    m = 1500
    c, A, b, x = filling_program(m)
    _, result, ours = first_solve(lambda: soc.socp(c, A, b, [3] * m), repeats=2)
    rows, P = sparse.vstack((A, -sparse.eye_array(3 * m))), sparse.csc_array((3 * m, 3 * m))
    found, theirs = peers.with_clarabel(peers.ConeProgram(P, c, rows, np.r_[b, 0 * c], m, (3,) * m))
    print(
        f"  {ours:.2f} s, objective off by {abs(result.objective - c @ x):.0e}; Clarabel "
        f"{theirs:.2f} s, {abs(c @ (found - x)):.0e}: {ours / theirs:.1f}×"
    )


def tensor():
    """nguyen2024-tcp3, n = 100. Targets: 1.5 passes a Newton step; a peak of 2.2 tensors."""
    method = soc.SmoothingPowerPenalty(smoothing="chks")

    def build_and_solve():
        problem, seconds = timed(lambda: soc.example("nguyen2024-tcp3", n=100))
        soc.solve(problem, method)
        return problem, seconds

    (problem, building), peak = peak_memory(build_and_solve)
    T = np.full((100**3, 100), 1.0)
    with threadpool_limits(1):
        one_pass = timed(lambda: T @ np.ones(100), 5)[1]
    one_pass = min(one_pass, timed(lambda: T @ np.ones(100), 5)[1])
    print(
        f"  one pass {one_pass:.3f} s; building {building:.1f} s; "
        f"peak {peak / T.nbytes:.2f} tensors"
    )
    for solver in (method, soc.Auto()):
        result, seconds = timed(lambda m=solver: soc.solve(problem, m), 3)
        print(
            f"  {solver.key}: {seconds:.2f} s, residual {residual(problem, result.x):.0e}, "
            f"{result.newton_steps} steps: "
            f"{seconds / result.newton_steps / one_pass:.2f} passes a step"
        )


def growth():
    """Banded, 10,000 and 100,000 cones of size 3. Target: at most 15× the time and memory."""
    costs = []
    for cones in (10_000, 100_000):
        problem, result, seconds = first_solve(lambda k=cones: banded_problem(k), repeats=2)
        # In a process of its own, because SuperLU's memory is hidden from tracemalloc.
        script = (
            "import psutil, re, soc_core; from benchmarks.synthetic import banded_problem\n"
            "before = psutil.Process().memory_info().rss\n"
            f"soc_core.solve(banded_problem({cones}))\n"
            "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
            "print(1024 * int(peak) - before)"
        )
        memory = int(subprocess.check_output([sys.executable, "-c", script]))
        costs.append((seconds, memory))
        print(
            f"  {cones} cones: {seconds:.2f} s, {memory / 1e6:.0f} MB, {result.newton_steps} "
            f"steps, residual {residual(problem, result.x):.0e}"
        )
    print("  time grows {:.1f}×, memory {:.1f}×".format(*np.divide(costs[1], costs[0])))


def sparse_callable():
    """A banded callable, n = 3000. Target: with `sparsity`, 3× the time with a Jacobian."""
    linear = banded_problem(1000)
    A, b = linear.A, linear.b
    ways = {
        "a Jacobian": {"jacobian": lambda x: A + sparse.diags_array(3 * x * x)},
        "sparsity": {"sparsity": A},
        "neither": {},
    }
    times = []
    for name, given in ways.items():

        def build_and_solve(given=given):
            problem = soc.nonlinear(lambda x: A @ x + x**3 - b, linear.cones, **given)
            return problem, soc.solve(problem)

        (problem, result), seconds = timed(build_and_solve, 3 if given else 1)
        times.append(seconds)
        print(
            f"  with {name}: {seconds:.3f} s, {seconds / times[0]:.1f}×; {result.newton_steps} "
            f"steps, residual {residual(problem, result.x):.0e}"
        )


def papers_examples():
    return [name for name in soc.examples() if name.partition("-")[0] in soc.papers.PAPERS]


def small():
    """Auto on each of the papers' examples. Target: a median of 30× Clarabel's time."""
    times, ratios, peer_times, worst = [], [], [], 0.0
    for name in papers_examples():
        problem, result, seconds = first_solve(lambda name=name: soc.example(name), repeats=7)
        times.append(seconds)
        worst = max(worst, residual(problem, result.x))
        if problem.kind == "linear" and problem.n < 10 and result.iterations:
            program = peers.complementarity_program(problem)
            peer_times.append(peers.with_clarabel(program, 7)[1])
            ratios.append(seconds / peer_times[-1])
    print(
        f"  median {1e3 * np.median(times):.1f} ms, slowest {1e3 * max(times):.0f} ms, worst "
        f"residual {worst:.0e}; on the {len(ratios)} linear ones Clarabel takes "
        f"{1e3 * np.median(peer_times):.2f} ms: {np.median(ratios):.0f}× its time"
    )


def proofs():
    """`prove` beside Auto's solve. Targets: 24 examples proved; 200 unknowns within 10 s."""
    examples = [soc.example(name) for name in papers_examples()]
    found = [timed(partial(soc.prove, one, soc.solve(one)), 3) for one in examples]
    times = [seconds for proof, seconds in found if proof.holds]
    print(f"  {len(times)} of {len(examples)} examples; median {1e3 * np.median(times):.1f} ms")

    def formulas(n):
        total = "+".join(f"x{k + 1}" for k in range(n))
        return soc.nonlinear([f"x{k + 1}+({total})^2/1000-1" for k in range(n)], [4] * (n // 4))

    for name, build in (
        ("a dense matrix, n = 200", partial(soc.example, "hao2022-random", n=200)),
        ("dense formulas, n = 200", partial(formulas, 200)),
        ("dense formulas, n = 60", partial(formulas, 60)),
    ):
        problem, result, solving = first_solve(build)
        proof, proving = timed(partial(soc.prove, problem, result))
        print(
            f"  {name}: {proving:.2f} s to a radius of {proof.radius:.0e}, "
            f"{proving / solving:.1f}× the solve's {solving:.3f} s"
        )


def importing():
    """import soc_core. Target: under a second."""
    ours, floor = (
        timed(lambda s=script: subprocess.check_call([sys.executable, "-c", s]), 3)[1]
        for script in ("import soc_core", "import scipy.sparse.linalg")
    )
    print(f"  {ours:.2f} s with the interpreter's start: {ours / floor:.1f}× scipy.sparse.linalg")


ROWS = (
    large_cone,
    many_cones,
    own_method,
    own_smoothing,
    penalty_grid,
    sweeps,
    contact,
    coulomb,
    moving,
    programs,
    heavy_fill,
    obstacle,
    affine_parts,
    cvxpy_models,
    tensor,
    growth,
    sparse_callable,
    small,
    proofs,
    importing,
    contact_by_penalty,
    routes,
)

if __name__ == "__main__":
    by_name = {row.__name__: row for row in ROWS}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"No row named {', '.join(unknown)}; the rows are {', '.join(by_name)}.")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or by_name:
        print(f"\n{name}: {by_name[name].__doc__}", flush=True)
        with tally.counting() as taken:
            by_name[name]()
        print(f"  factorisations: {describe_routes(taken)}")
