import dataclasses
import functools
import sqlite3
import subprocess
import sys
import types
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import soc_core as soc
from dashboard._text.export import to_csv
from soc_core._studies.runs import store as stores
from soc_core._studies.runs import task

PROBLEM = soc.linear([[2, 1], [0, 2]], [8, 2], [2]).replace(name="=mine")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.db"


@pytest.fixture
def study(path):
    def study(problems=PROBLEM, methods=None, starts=None, **options):
        methods = methods or soc.ReSNA()
        return soc.compare(problems, methods, starts, store=path, progress=False, **options)

    return study


def test_only_what_is_missing_is_computed(study, path):
    problems = [soc.example("hao2022-random", seed=seed) for seed in range(3)]
    methods = [soc.ReSNA(), soc.ReSNA(), soc.LowerOrderPenalty()]
    first = study(problems[:2], methods[:2], tol=1e-8)
    assert (first.attrs["computed"], first.attrs["reused"]) == (4, 0)
    second = study(problems[::-1], methods, tol=1e-8)
    assert (second.attrs["computed"], second.attrs["reused"]) == (5, 4)
    assert set(first.seconds) < set(second.seconds)
    third = study(problems, methods, tol=1e-8, repeats=2)
    assert (third.attrs["computed"], third.attrs["reused"]) == (9, 9)
    for again in (study(problems, methods, tol=1e-8, repeats=2), soc.load_runs(path)):
        pd.testing.assert_frame_equal(again, third, check_exact=True)
    pd.testing.assert_frame_equal(soc.load_runs(path.read_bytes()), third, check_exact=True)
    assert [file.name for file in path.parent.iterdir()] == ["runs.db"]


def test_it_holds_the_point_the_settings_and_the_machine(study, path):
    study(methods={"mine": soc.LowerOrderPenalty(c1=7)})
    runs = soc.load_runs(path, points=True)
    assert np.array_equal(runs.x[0], soc.solve(PROBLEM, soc.LowerOrderPenalty(c1=7)).x)
    assert "c1 = 7" in runs.attrs["methods"]["mine"]
    assert runs.attrs["environments"][0]["numpy"] == np.__version__


@pytest.mark.parametrize(
    "change",
    [
        {"problems": PROBLEM.replace(b=[8, 2 + 1e-15])},
        {"problems": PROBLEM.replace(solutions=[[3.5, 1]])},
        {"problems": PROBLEM.replace(start=[2, 1])},
        {"problems": soc.linear(PROBLEM.A, PROBLEM.b, [1, 1]).replace(name="=mine")},
        {"methods": {"ReSNA()": soc.ReSNA(tol=1e-7)}},
        {"starts": {"default": 2}},
        {"tol": 1e-7},
        {"max_iterations": 50},
        {"time_limit": 50},
    ],
)
def test_a_change_is_computed_afresh(study, change):
    study()
    assert study(**change).attrs["computed"] == 1
    assert study().attrs["computed"] == 0


NOTEBOOK = """
import numpy as np, soc_core as soc
SHRINK, TABLE, calls = 0.1, {"a": np.ones(2)}, []
def helper(x):
    return SHRINK * x
class Base(soc.Method):
    factor = 1.0
    def next_parameter(self): return 1.0
class Mine(Base):
    step = soc.Real(1.0)
    def steps(self, run):
        calls.append(1)
        x = run.x0
        for _ in range(3):
            x = x - self.next_parameter() * self.factor * helper(run.F(x)) * library.weight(1)
            yield x
def make(a):
    return lambda x: x - a * TABLE["a"] + (x > 1e3) * 5
method = Mine()
problem = soc.nonlinear(make(1.0), [2], jacobian=lambda x: np.eye(2))
"""
LIBRARY = "def weight(k):\n    return 1.0 * k\ndef unused():\n    return 1"


def notebook(old="", new=""):
    library = types.ModuleType("library")
    library.__file__ = "library.py"
    exec(compile(LIBRARY.replace(old, new), "library.py", "exec"), vars(library))
    cells = {"__name__": "notebook", "library": library}
    exec(compile(NOTEBOOK.replace(old, new), f"cell {len(new)}", "exec"), cells)
    return cells["problem"], cells["method"]


@pytest.mark.parametrize(
    ("old", "new", "computed"),
    [
        ("range(3)", "range(4)", 1),
        ("x - self", "x + self", 1),
        ("SHRINK * x", "SHRINK * x / 2", 1),
        ("= 0.1", "= 0.2", 1),
        ("factor = 1.0", "factor = 0.5", 1),
        ("return 1.0\n", "return 0.5\n", 1),
        ("Real(1.0)", "Real(0.5)", 1),
        ("1.0 * k", "0.5 * k", 1),
        ("make(1.0)", "make(2.0)", 1),
        ("np.ones(2)", "np.arange(2.0)", 1),
        ("* 5", "* 6", 1),  # far from where the map is probed
        ("np.eye(2)", "2 * np.eye(2)", 1),
        ("def helper", "# a comment\n\ndef helper", 0),
        ("unused():\n    return 1", "unused():\n    return 2", 0),
    ],
)
def test_changed_code_is_never_served_from_the_store(study, old, new, computed):
    assert old in NOTEBOOK + LIBRARY
    study(*notebook())
    assert study(*notebook(old, new)).attrs["computed"] == computed


def test_what_the_runs_themselves_change_is_no_new_method(study):
    problem, method = notebook()
    assert [study(problem, method).attrs["computed"] for _ in range(3)] == [1, 0, 0]


def test_another_smoothing_function_of_the_same_name_is_computed_afresh(study):
    def penalty(density):
        return soc.LowerOrderPenalty(smoothing=soc.Smoothing.from_density(density, (-1, 1)))

    densities = [lambda s: 1 - abs(s), lambda s: 1 - abs(s), lambda s: 1 - s * s]
    assert [study(methods=penalty(one)).attrs["computed"] for one in densities] == [1, 0, 1]


def test_what_cannot_be_seen_into_is_never_served_wrongly(study):
    def solver(scale):
        factors = splu(scale * sparse.eye_array(2, format="csc"))
        return lambda *given: factors.solve(given[-1]) - 1

    for _ in range(2):
        with pytest.warns(UserWarning, match="uses a SuperLU"):
            assert study(methods=solver(1)).attrs["computed"] == 1
    problems = [soc.nonlinear(solver(scale), [2]) for scale in (1, 1, 2)]
    assert [study(problem).attrs["computed"] for problem in problems] == [1, 0, 1]


def test_an_error_is_kept_but_tried_again(study, path):
    def reading(problem, x0):
        return np.loadtxt(path.with_name("answer.txt"))

    assert study(methods=reading).status[0] == soc.load_runs(path).status[0] == "error"
    path.with_name("answer.txt").write_text("3.5 1")
    assert study(methods=reading).status[0] == soc.load_runs(path).status[0] == "solved"


def test_a_run_that_never_reached_a_worker_is_not_stored_as_a_failure(study, path):
    (pool := ThreadPoolExecutor()).shutdown()
    with pytest.warns(UserWarning, match="1 of the runs were not made"):
        lost = study(executor=pool)
    assert lost.status[0] == "error" and lost.attrs["interrupted"]
    both = pd.concat([lost, soc.compare("hao2022-ex5.1", soc.ReSNA(), progress=False)])
    assert soc.summary(both).solved.tolist() == [1]
    runs = soc.load_runs(path)
    assert runs.empty and runs.attrs["interrupted"]


def test_reading_gives_each_label_its_last_meaning(study, path):
    study([PROBLEM, "hao2022-ex5.1"], {"a": soc.ReSNA(), "b": soc.Auto()}, tol=1e-4)
    study(methods={"a": soc.ReSNA(tol=1e-9)})
    study(methods={"b": soc.Auto()}, tol=1e-9)
    runs = soc.load_runs(path)
    assert runs.method.tolist() == ["b", "a", "b"] and runs.common_tol.iloc[-1] == 1e-9
    assert soc.load_runs(path, superseded=True).settings.nunique() == 3


def test_a_corrected_problem_takes_the_place_of_the_old_one(study, path):
    for b in ([8, 2], [9, 2]):
        nameless = soc.linear(np.eye(2), b, [2])
        last = study([PROBLEM.replace(b=b), nameless], starts={"mine": b})
    with pytest.warns(UserWarning, match="'=mine' has stood for 2 .* Earlier ones are left out"):
        runs = soc.load_runs(path)
    assert runs.problem.tolist() == ["problem", "=mine", "problem"]
    assert runs.problem_id[1:].tolist() == last.problem_id.tolist()


def test_further_random_starts_join_the_earlier_ones(study, path):
    for starts in (soc.random_starts(1), soc.random_starts(1, 1), soc.random_starts(1, high=9)):
        study(starts=starts)
    assert soc.load_runs(path).start.tolist() == ["random 1", "random 1 of seed 1", "random 1"]


def test_a_worker_does_not_run_older_code_than_the_store_records(study, monkeypatch):
    def library(answer):
        module = types.ModuleType("library")
        module.__file__ = "library.py"
        exec(f"def solver(problem, x0): return {answer}", vars(module))
        return module

    class WithTheOldLibrary(Executor):
        def submit(self, function, *arguments):
            future = Future()
            with monkeypatch.context() as patch:
                patch.setitem(sys.modules, "library", library([0, 0]))
                future.set_result(function(*arguments))
            return future

    monkeypatch.setitem(sys.modules, "library", edited := library([3.5, 1]))
    assert study(methods=edited.solver, executor=WithTheOldLibrary()).success[0]
    assert not soc.compare(PROBLEM, edited.solver, executor=WithTheOldLibrary()).success[0]


KILLED = """
import os, signal, sys
import soc_core as soc
def solver(problem, x0):
    if x0[0] == 7 and "KILL" in os.environ:
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    return [1, 1]
runs = soc.compare("hao2022-ex5.1", [solver, soc.ReSNA()], range(10), store=sys.argv[1])
print(runs.attrs["reused"], runs.attrs["computed"])
"""


def test_a_killed_study_loses_no_finished_run(path, monkeypatch):
    command = [sys.executable, "-c", KILLED, str(path)]
    with monkeypatch.context() as patch:
        patch.setenv("KILL", "")
        assert subprocess.run(command, capture_output=True).returncode != 0
    runs = soc.load_runs(path)
    assert len(runs) == 14 and runs.attrs["interrupted"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "14 6\n"


def test_a_full_disk_loses_no_finished_run(study, path, monkeypatch):
    def on_a_small_disk(source, connect=stores._connect):
        connection = connect(source)
        connection.execute("PRAGMA max_page_count = 24")
        return connection

    problem, starts = soc.linear(np.eye(600), np.ones(600), [1] * 600), range(20)
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="disk is full"):
        patch.setattr(stores, "_connect", on_a_small_disk)
        cut = study(problem, lambda problem, x0: problem.b, starts)
    assert 1 < len(cut) < 20 and cut.attrs["interrupted"] and cut.attrs["store_failed"]
    whole = study(problem, lambda problem, x0: problem.b, starts)
    # The run that could not be written was in the first table.
    assert whole.attrs["reused"] == len(cut) - 1 and len(whole) == 20


def test_times_of_two_machines_are_not_mixed_in_silence(study, monkeypatch):
    study()
    monkeypatch.setattr(task, "environment", lambda: '{"processor": "another"}')
    with pytest.warns(UserWarning, match="different machines"):
        study(methods=[soc.ReSNA(), soc.Auto()])


def test_a_file_that_is_no_store_is_refused_and_left_alone(study, path):
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE runs (x)")
    for content in (path.read_bytes(), b"problem,method\n" * 20):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"runs\.db"):
            study()
        assert path.read_bytes() == content
    path.unlink()
    study()
    whole = path.read_bytes()
    with pytest.raises(ValueError, match=r"damaged|cannot be opened"):
        soc.load_runs(whole[: len(whole) // 2])
    with closing(sqlite3.connect(path)) as later:
        later.execute("PRAGMA user_version = 2")
    with pytest.raises(ValueError, match="Upgrade"):
        study()


@pytest.mark.parametrize(
    "save",
    [
        lambda runs: runs.to_csv().encode(),
        lambda runs: to_csv(runs).encode(),
        lambda runs: runs.to_csv(sep=";", decimal=",", index=False).encode("cp1252"),
        lambda runs: runs.to_csv(sep="\t").encode("utf-16"),
    ],
)
def test_a_table_in_csv_reads_back(study, save):
    problems = [PROBLEM, soc.example("hao2022-random", seed=3)]
    runs = study(problems, {"NA": soc.ReSNA(), "1e3": soc.Auto()}, [0, 1, 2], max_iterations=3)
    pd.testing.assert_frame_equal(soc.load_runs(save(runs)), runs, check_exact=True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "neither a store nor"),
        ("a,b\n1,2", "neither a store nor"),
        ("problem,method,success\np,m,maybe", "success is 'maybe'"),
        ("problem;method;success;F evals\np;m;true;1.200", "f_evals is '1.200' and not a plain"),
        ("problem,method,success,seconds\np,m,true,3 s", "seconds is '3 s'"),
        ("problem,method,success,seconds\np,m,true,3\np,k,tr", "cut short"),
    ],
)
def test_a_bad_table_is_refused(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        soc.load_runs(text.encode())


@pytest.mark.filterwarnings("ignore:These runs were made on different machines")
def test_a_store_of_version_1_opens_whole(tmp_path):
    saved = Path(__file__).parents[2] / "data" / "store-version-1" / "runs.db"
    runs = soc.load_runs(saved.read_bytes(), points=True)
    expected = soc.load_runs(saved.with_suffix(".csv"))
    pd.testing.assert_frame_equal(runs.drop(columns="x"), expected, check_exact=True)
    assert runs.x[0] == pytest.approx([1, 1]) and set(runs.success) == {True, False}
    (copy := tmp_path / "runs.db").write_bytes(saved.read_bytes())
    soc.compare(PROBLEM, soc.Auto(), store=copy, progress=False)
    assert len(soc.load_runs(copy.read_bytes(), superseded=True)) == len(runs) + 1


@dataclasses.dataclass(slots=True)
class Scaled:
    scale: float

    def __call__(self, x):
        return self.scale * x


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "holding",
    [
        Scaled,
        lambda a: functools.partial(np.multiply, a),
        lambda a: np.vectorize(lambda t: a * t, otypes=[float]),
        lambda a: np.errstate(all="ignore")(lambda x: a * x),
        lambda a: pd.DataFrame(a * np.eye(2)).dot,
        lambda a: (a * sparse.eye_array(2)).dot,
        lambda a: np.random.default_rng(a).normal,
        lambda a: soc.linear(np.eye(2), [a, 0], [2]).F,
    ],
)
def test_a_number_is_seen_wherever_a_method_holds_it(study, holding):
    def solver(function):
        return lambda problem, x0: function(x0)

    computed = [study(methods=solver(holding(a))).attrs["computed"] for a in (1, 1, 2)]
    assert computed == [1, 0, 1]
