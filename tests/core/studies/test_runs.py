import multiprocessing
from concurrent.futures import ProcessPoolExecutor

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
    return pd.concat([swept, compared]).drop(columns="seconds")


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
        local = soc.nonlinear(lambda x: x - 1, [1])
        table = soc.compare([local, PROBLEMS[0]], soc.Auto(), executor=pool)
    assert table.status.tolist() == ["error", "solved"]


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


def test_profile_keeps_failures_in_the_denominator():
    runs = pd.DataFrame(
        {
            "problem": list("aabbcc"),
            "method": list("xyxyxy"),
            "seconds": [1, 3, 0.1, 2, 1, 1],
            "success": [True, True, False, True, False, False],
        }
    )
    shares = soc.profile(runs)
    assert shares.index.tolist() == [1, 3]
    assert (3 * shares).to_dict("list") == {"x": [1, 1], "y": [1, 2]}
    with pytest.raises(ValueError, match="cost"):
        soc.profile(runs, "money")


def test_a_bad_grid_is_refused_before_any_run():
    with pytest.raises(ValueError, match="c2"):
        soc.sweep(raising(KeyboardInterrupt()), soc.LowerOrderPenalty(), c2=[0.5, 2])
