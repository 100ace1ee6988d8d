"""The rows of the speed benchmark on real problems, from the folder that SOC_DATA names."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import soc_core as soc
from benchmarks import peers
from benchmarks.measuring import PENALTY_METHODS, first_solve, residual
from tests.coulomb import fclib_error


def real_files(folder):
    if "SOC_DATA" not in os.environ:
        print("  skipped: SOC_DATA is not set")
        return []
    return sorted(Path(os.environ["SOC_DATA"], folder).iterdir())


def contact():
    """The contact set. Targets: 8× SCS capped at 2 s a problem; faster where it takes 20 ms."""
    rows, lost = [], []
    for path in real_files("contact"):
        problem, result, ours = first_solve(lambda path=path: soc.load(path))
        x, theirs = peers.with_scs(peers.complementarity_program(problem), 2)
        errors = [residual(problem, v) / np.linalg.norm(problem.b) for v in (result.x, x)]
        print(
            f"  {path.stem[:28]:28} ours {ours:.3f} s {errors[0]:.0e}   "
            f"SCS {theirs:.3f} s {errors[1]:.0e}"
        )
        rows.append((ours, theirs, errors[0] <= 1e-8, errors[1] <= 1e-8, ours < theirs))
        if 0.02 < theirs < ours:
            lost.append(path.stem)
    if rows:
        ours, theirs, our_count, their_count, wins = np.sum(rows, axis=0)
        print(
            f"  ours {ours:.2f} s, {our_count:.0f} of {len(rows)} to 1e-8‖b‖; SCS {theirs:.2f} s, "
            f"{their_count:.0f}: {theirs / ours:.1f}× faster, and faster on {wins:.0f} files"
        )
        print(f"  slower, though SCS takes over 20 ms: {', '.join(lost) or 'none'}")


def coulomb():
    """Coulomb's law on the contact set. Target: all solved, in 8× the time of the relaxations."""
    rows = {}
    solvers = ("NSN_AC", "NSGS", "ADMM") if peers.has_siconos() else ()
    for path in real_files("contact"):
        relaxed = first_solve(partial(soc.load, path))[2]
        problem, result, ours = first_solve(partial(soc.load, path, law="coulomb"), repeats=2)
        runs = {"ours": (result.primal, ours)}
        if problem.cones[0] == 3:
            runs |= {name: peers.with_siconos(problem, name, 5) for name in solvers}
        given = [problem.arguments[key] for key in ("W", "q", "mu")]
        runs = {name: (seconds, fclib_error(*given, r)) for name, (r, seconds) in runs.items()}
        rows[path.stem] = relaxed, runs
        cells = ("{} {:.3f} s {:.0e}".format(name, *run) for name, run in runs.items())
        print(f"  {path.stem[:20]:20} {result.newton_steps:4} steps  ", *cells, sep="  ")
    if not rows:
        return
    times = np.array([(runs["ours"][0], relaxed) for relaxed, runs in rows.values()])
    for which, kept in (("all", times), ("but the slowest", times[times[:, 0].argsort()[:-1]])):
        ours, relaxed = kept.sum(axis=0)
        print(f"  {which}: {ours:.2f} s, {ours / relaxed:.1f}× the relaxations' {relaxed:.2f} s")
    for name in ("ours", *solvers):
        seconds, errors = np.transpose([runs[name] for _, runs in rows.values() if name in runs])
        is_solved = errors <= 1e-8
        print(f"  {name}: {is_solved.sum()} of {len(errors)}, in {seconds[is_solved].sum():.2f} s")
    if not solvers:
        print("  Siconos is not installed")


def contact_by_penalty():
    """How many contact problems each penalty method solves, at its defaults and within 10 s."""
    problems = [soc.load(path) for path in real_files("contact")]
    if not problems:
        return
    for method in PENALTY_METHODS:
        results = [soc.solve(problem, method(), time_limit=10) for problem in problems]
        errors = [residual(p, result.x) for p, result in zip(problems, results, strict=True)]
        count = sum(r.success and error <= 1e-3 for r, error in zip(results, errors, strict=True))
        print(
            f"  {method.key}: {count} of {len(problems)}, "
            f"in {sum(r.seconds for r in results):.0f} s"
        )


def programs():
    """The cone programs. Target: a geometric mean of 1.5× Clarabel's time, and none above 4×."""
    rows = []
    for path in real_files("programs") + real_files("large"):
        repeats = 2 if path.parent.name == "large" else 3
        try:
            problem, result, ours = first_solve(partial(soc.load, path), repeats=repeats)
        except ValueError as refusal:
            print(f"  {refusal}")
            continue
        v, theirs = peers.with_clarabel(peers.file_program(problem), repeats)
        their_residual, history = residual(problem, v), result.history
        as_good = history[history.residual <= max(their_residual, result.residual)].iloc[0]
        rows.append((ours, theirs, ours * as_good.seconds / result.seconds))
        print(
            f"  {path.name[:20]:20} {ours:.3f} s, {result.status}, {result.newton_steps} steps, "
            f"residual {residual(problem, result.x):.0e}; Clarabel {theirs:.4f} s, "
            f"{their_residual:.0e}: {ours / theirs:.1f}×, and {rows[-1][2] / theirs:.1f}× to its "
            f"residual, in {as_good.newton_steps} steps"
        )
    if rows:
        ours, theirs, sooner = np.transpose(rows)
        for name, times in (("to our tolerance", ours), ("to its residual", sooner)):
            means = [stats.gmean((times / theirs)[theirs > least]) for least in (0, 0.02)]
            print(
                f"  {name}: {times.sum() / theirs.sum():.2f}× in total; geometric mean "
                f"{means[0]:.2f}×, and {means[1]:.2f}× where it takes over 20 ms"
            )
