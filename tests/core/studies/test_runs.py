import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import soc_core as soc

PROBLEMS = ["hao2022-ex5.2", "wu2025-ex2", "nguyen2024-tcp1", "wu2025-random"]
METHODS = [soc.Auto(), soc.SmoothPenalty(smoothing="sqrt"), soc.RegularizedNewton(t=1)]


def studies(executor=None):
    options = {"executor": executor, "progress": False}
    swept = soc.sweep(
        soc.example(PROBLEMS[0]), soc.LowerOrderPenalty(), c1=[2, 10], c2=[0.1, 0.5], **options
    )
    compared = soc.compare(PROBLEMS, METHODS, starts=[1, "e"], **options)

    class Projection(soc.Method):
        step = soc.Real(0.1)

        def steps(self, run):
            x = run.x0
            while True:
                yield (x := run.problem.K.project(x - self.step * run.F(x)))

    lambdas = [soc.nonlinear(lambda x, a=a: x**3 + x - a, [2]) for a in (1, 2)]
    methods = [Projection(step=0.2), soc.ReSNA(), lambda problem, x0: x0]
    local = soc.compare(lambdas, methods, soc.random_starts(1), repeats=2, **options)
    assert local.success.tolist() == [True, True, False] * 2
    return pd.concat([swept, compared, local]).drop(columns=["seconds", "cpu_seconds"])


@pytest.fixture(scope="module")
def in_this_process():
    return studies()


def test_sweep_rows_are_whole_runs(capsys):
    problem = soc.example("hao2022-ex5.1")
    table = soc.sweep(problem, soc.LowerOrderPenalty(), c1=[2, 10], smoothing="log")
    assert "0/2" in capsys.readouterr().err
    alone = soc.solve(problem, soc.LowerOrderPenalty(c1=2, smoothing="log"))
    assert table.c1.tolist() == [2, 10] and table.err[0] == alone.err


def test_a_process_pool_gives_the_same_table(in_this_process):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(studies(pool), in_this_process)
        lock = threading.Lock()
        stuck = soc.nonlinear(lambda x: x - lock.locked(), [1])
        with pytest.warns(UserWarning, match="not made"):
            table = soc.compare([stuck, PROBLEMS[0]], soc.Auto(), executor=pool)
        assert table.status.tolist() == ["error", "solved"]
        assert "without an executor" in table.message[0]
        # The workers were started before the plug-in's folder was known.
        soc.load_plugin(Path(__file__).parents[2] / "data" / "my_paper.py")
        kinds = [kind for kind in soc.methods().values() if kind.__module__ == "my_paper"]
        there, here = (
            soc.compare("hao2022-ex5.1", [kind() for kind in kinds], executor=executor).f_evals
            for executor in (pool, None)
        )
    assert kinds and there.tolist() == here.tolist()


def test_a_dask_cluster_gives_the_same_table(in_this_process):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(studies(client.get_executor()), in_this_process)


def raising(error):
    def F(x):
        raise error

    return soc.nonlinear(F, [1])


def test_one_failing_run_loses_no_other():
    table = soc.compare([PROBLEMS[0], raising(KeyError("oops")), PROBLEMS[1]], [soc.Auto()])
    assert table.success.tolist() == [True, False, True] and "oops" in table.message[1]


def test_an_interrupt_returns_the_finished_rows():
    table = soc.compare([PROBLEMS[0], raising(KeyboardInterrupt()), PROBLEMS[1]], [soc.Auto()])
    assert table.problem.tolist() == [PROBLEMS[0]] and table.attrs["interrupted"]


def test_problems_of_one_name_stay_apart():
    problems = [soc.example("hao2022-random", seed=seed) for seed in range(3)]
    assert soc.compare(problems, [soc.Auto()]).problem.nunique() == 3


def test_a_bad_grid_is_refused_before_any_run():
    with pytest.raises(ValueError, match="c2"):
        soc.sweep(raising(KeyboardInterrupt()), soc.LowerOrderPenalty(), c2=[0.5, 2])


def test_a_sweep_of_several_problems_uses_the_test_of_the_comparison():
    problems = [soc.example("hao2022-random", n=4, seed=seed) for seed in range(2)]
    problems.append(soc.nonlinear(lambda x: x**3 + x - [1, 3], [2]))
    problems.append(soc.linear([[1]], [1], [1]))  # solved at the start
    for method, name, values in (
        (soc.LowerOrderPenalty(), "c1", [3, 10]),
        (soc.RegularizedNewton(), "delta", [0.5, 0.8]),
    ):
        swept = soc.sweep(problems, method, common_tol=1e-8, progress=False, **{name: values})
        tuned = {f"{name}={value}": method.replace(**{name: value}) for value in values}
        compared = soc.compare(problems, tuned, tol=1e-8, progress=False)
        shared = compared.columns.drop(["start", "seconds", "cpu_seconds"])
        pd.testing.assert_frame_equal(swept[shared], compared[shared])
        assert swept.success.any() and (swept.residual[swept.success] <= 1e-8).all()
        assert soc.profile(swept, "f_evals").equals(soc.profile(compared, "f_evals"))


def test_a_parameter_keeps_its_column_beside_a_measure_or_an_option_of_its_name():
    class Mine(soc.ReSNA):
        order, seed = soc.Real(1), soc.Real(1)

    problems = [soc.example("hao2022-random", seed=7)]
    table = soc.sweep(problems, Mine(), order=[5], seed=[6], progress=False)
    assert table[["order", "seed", "option_seed"]].to_numpy().tolist() == [[5, 6, 7]]


def test_programs_for_the_released_names_keep_their_meaning():
    @soc.register
    class Semismooth(soc.ReSNA):
        common_tol = soc.Real(1)

    assert soc.methods()["semismooth"] is Semismooth
    problem = soc.example("hao2022-ex5.1")
    swept = soc.sweep(problem, Semismooth(), common_tol=[2, 3], progress=False)
    assert swept.common_tol.tolist() == [2, 3]
    answers = {problem: [1, 1], problem.replace(b=[0, 0]): [0, 0]}
    runs = soc.compare(list(answers), lambda problem, x0: answers[problem], progress=False)
    assert runs.success.tolist() == [True, True]
