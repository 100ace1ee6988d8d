import errno
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import soc_core as soc
from soc_core._cli import main
from soc_core._cli.study import folder
from soc_core._cli.study.reading import read_study

ROOT = Path(__file__).parents[2]
PROBLEMS, METHODS = 'problems = ["hao2022-ex5.1"]\n', 'methods = ["resna"]\n'
# Err has no profiles, and drawing those takes most of a small study's time.
SMALL = f'tol = 1e-8\ncosts = ["err"]\nstarts = [0, "e", 2]\n{PROBLEMS}'
COUNTS = ["problem", "start", "method", "status", "iterations", "f_evals"]
PLUGIN = """
import os
from pathlib import Path
import soc_core as soc

Path("ran").touch()

@soc.register
class Mine(soc.ReSNA):
    def steps(self, run):
        if run.x0[0] == 2 and Path("stop").exists():
            raise KeyboardInterrupt
        if Path("crash").exists():
            os._exit(9)
        return (yield from super().steps(run))
"""


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Runs a study file's text, and gives the exit status with all that was printed."""
    monkeypatch.chdir(tmp_path)
    Path("plugin_of_a_study.py").write_text(PLUGIN)

    def run(text, *flags):
        Path("paper.toml").write_text(text, encoding="utf-8")
        status = main(["study", "paper.toml", "--output", "out", "--no-progress", *flags])
        return status, "".join(capsys.readouterr())

    return run


def written():
    return {path.name for path in Path("out").iterdir()}


def test_version_1_means_what_it_meant():
    study = read_study(ROOT / "tests/data/studies/version-1.toml", allow_plugins=True)
    problems, methods = list(study.problems.values()), list(study.methods.values())
    assert [problem.n for problem in problems] == [2, 4, 4, 6, 6, 3, 4]
    assert problems[0].start().tolist() == [3, 1] and "from a file" in study.problems
    expected = soc.example("monotone", n=6, seed=5, cones=[2], skew=0.25)
    assert problems[4].fingerprint == expected.fingerprint
    labels = ["Penalty (sigma=1/3)", "Penalty (sigma=1)", "Newton", "extragradient"]
    assert list(study.methods) == labels
    assert (methods[0].sigma, methods[1].sigma, methods[2].memory) == (1 / 3, 1, 2)
    assert list(study.starts.values()) == [None, "e", 0, 0.5, 100, *soc.random_starts(2, 3, -1, 1)]
    assert study.limits == {"tol": 1e-7, "max_iterations": 50, "time_limit": 30}
    assert (study.repeats, study.by) == (2, ["family", "n"])
    assert study.costs == ["newton_steps", "seconds", "err"]


def test_the_shipped_and_the_documented_studies_are_sound(tmp_path, capsys):
    assert main(["study", "--example"]) == 0
    page = (ROOT / "docs" / "study-file.md").read_text("utf-8")
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "wedge.csv").write_text("1,1,0\n0,2,4\n")
    counts = []
    for text in [capsys.readouterr().out, *re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]:
        (tmp_path / "paper.toml").write_text(text)
        counts.append(read_study(tmp_path / "paper.toml", allow_plugins=False).run_count)
    assert counts == [450, 4, 88, 3, 10]
    assert read_study(ROOT / "examples" / "own-method.toml", allow_plugins=True).run_count == 18


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows(tmp_path, encoding):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("2,4")
    text = f"{METHODS}[[problems]]\nfile = 'data\\new.csv'\ncones = 1\nlabel = 'Moré'\n"
    (tmp_path / "paper.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert read_study(tmp_path / "paper.toml", False).problems["Moré"].b.tolist() == [4]


FAULTS = {
    "tolerance = 1e-8": "line 1: A study has no key 'tolerance'. Did you mean tol?",
    "version = 2\nnew_key = 1": "line 1: The file has version 2.*Upgrade",
    "repeats = true": "repeats must be a whole number",
    "tol = 0": "line 1: tol must be a number in",
    'costs = [\n"seconds",\n"fevals"]': "line 3: .*Did you mean f_evals?",
    'by = "seed"': "no grouping 'seed'",
    "starts = []": "starts is empty",
    "starts = [0, [1, 2, 3]]": "start 2: .*'hao2022-ex5.1'.*3 entries, but must have 2",
    "starts = [{ randm = 2 }]": "Did you mean random?",
    "title = “A”": "line 1: .*straight quotes",
    '[[methods]]\nname = "semismoth"': "line 3: method 1: .*Did you mean semismooth?",
    '[[methods]]\nname = "sppa"\nsigma = 1/3': 'line 4: .*as in "1/3"',
    '[[methods]]\nname = "lower-order"\nsigma = [1, 2]': r"line 4: .*in \(0, 1\], not 2",
    '[[methods]]\nname = "sppa"\nsmoothing = "unifrom"': "Did you mean uniform?",
    '[[methods]]\nname = "sppa"\nrepeats = 3': "move repeats above",
    '[[methods]]\nname = "sppa"\nlabel = "$\\beta$"': "backslash as an escape",
    '[[problems]]\nname = "monotone"\nseeds = 1\nn = 0': "line 4: .*mean seed.*\n.*line 5: .*n m",
    '[[problems]]\nname = "monotone"\nseed = "0..9"': "from = 0, to = 9",
    '[[problems]]\nfile = "data\\new.csv"': "backslash as an escape",
    '[[problems]]\nfile = "papr.toml"': "Did you mean paper.toml?",
    'starts = [0]\n[[problems]]\nname = "josephy"\nstart = 1': "line 5: .*would not be used",
}


@pytest.mark.parametrize("text", FAULTS)
def test_a_fault_is_named_before_anything_is_written(study, text):
    if "[[methods]]" in text:
        status, printed = study(PROBLEMS + text)
    elif "[[problems]]" in text:
        status, printed = study(METHODS + text)
    else:
        status, printed = study(f"{text}\n{PROBLEMS}{METHODS}")
    assert status == 2 and re.search(FAULTS[text], printed), printed
    assert not Path("out").exists()


WITH_PLUGIN = f'{SMALL}plugins = ["plugin_of_a_study.py"]\nmethods = ["mine", "semismooth"]\n'


@pytest.mark.parametrize("flags", [["--allow-plugins"], ["--plugin", "./plugin_of_a_study.py"]])
def test_a_plugin_runs_only_when_it_is_allowed(study, flags):
    status, printed = study(WITH_PLUGIN)
    assert status == 2 and "plugin_of_a_study.py" in printed and "--allow-plugins" in printed
    assert study(f"wrong = 1\n{WITH_PLUGIN}", "--allow-plugins")[0] == 2
    assert not Path("ran").exists() and not Path("out").exists()
    assert study(WITH_PLUGIN, *flags)[0] == 0 and Path("ran").exists()


def test_from_the_file_to_the_paper_and_then_a_change(study):
    label = "=1+1 <b>$x_1$ & 方"
    text = f"""{SMALL.replace("err", "newton_steps")}
        methods = [{{ name = "resna", label = "{label}" }}, "merit", {{ name = "semismooth" }}]"""
    assert study(text)[0] == 0
    runs = soc.load_runs("out/runs.csv")
    methods = {
        label: soc.ReSNA(),
        "merit": soc.MeritDescent(),
        "semismooth": soc.SemismoothNewton(),
    }
    expected = soc.compare("hao2022-ex5.1", methods, [0, "e", 2], tol=1e-8, progress=False)
    pd.testing.assert_frame_equal(runs[COUNTS], expected[COUNTS])
    assert ",'=1+1" in Path("out/runs.csv").read_text("utf-8")

    report, table = (
        Path("out", name).read_text("utf-8") for name in ("report.html", "summary.tex")
    )
    assert "&lt;b&gt;$x_1$" in report and "<b>$x_1$" not in report and "partial" not in report
    assert report.count('src="data:image/svg') == 2 and not re.search(
        r'(src|href)="(?!data:)', report
    )
    remark = "merit uses no Newton steps, and is not ranked"
    assert remark in report and remark in table
    assert re.search(r"merit & 3 & .* & -- \\\\", table)
    if shutil.which("pdflatex"):
        body = r"\input{out/summary}\includegraphics{out/profile-newton_steps}"
        opening = r"\documentclass{article}\usepackage{graphicx}\begin{document}"
        Path("main.tex").write_text(opening + body + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "main"], check=True, capture_output=True)

    Path("out/notes.txt").write_text("mine")
    changed = text.replace("newton_steps", "err").replace(
        '"semismooth"', '"semismooth", memory = 1'
    )
    status, printed = study(changed)
    assert status == 0 and "3 computed, 6 reused" in printed
    assert "notes.txt" in written() and not [name for name in written() if name.endswith(".pdf")]
    assert set(soc.load_runs("out/runs.csv").method) == {label, "merit", "semismooth (memory=1)"}


@pytest.mark.parametrize("name", ["summary.tex", "runs.db", "outputs.json"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_a_file_of_the_user_s_is_never_lost(study, name, is_edited):
    Path("out").mkdir()
    if is_edited:
        study(SMALL + METHODS)
    Path("out", name).write_text("my own work, which is long enough to be no empty database")
    before = {one: Path("out", one).read_bytes() for one in written()}
    status, printed = study(SMALL + METHODS)
    assert status == 2 and name in printed
    assert {one: Path("out", one).read_bytes() for one in written()} == before


def test_the_store_opens_as_the_study_now_stands(study):
    study(SMALL + METHODS)
    study(SMALL.replace("ex5.1", "ex5.2") + 'methods = ["auto"]')
    assert soc.load_runs("out/runs.db")[COUNTS].equals(soc.load_runs("out/runs.csv")[COUNTS])
    assert len(soc.load_runs("out/runs.db", superseded=True)) == 6


def test_after_ctrl_c_the_report_is_partial_and_the_study_goes_on(study):
    assert study(SMALL + METHODS)[0] == 0
    Path("stop").touch()
    status, printed = study(WITH_PLUGIN, "--allow-plugins")
    assert status == 130 and "run: soc study paper.toml --output out --allow-plugins" in printed
    assert written() == {"runs.db", "report.html", "outputs.json"}
    assert "This report is partial" in Path("out/report.html").read_text("utf-8")
    Path("stop").unlink()
    status, printed = study(WITH_PLUGIN, "--allow-plugins")
    assert status == 0 and "2 computed, 4 reused" in printed


def test_a_full_disk_loses_no_run(study, monkeypatch):
    def write_until_full(path, data):
        if path.suffix == ".tex":
            raise OSError(errno.ENOSPC, "No space left on device")
        path.write_bytes(data)

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_whole", write_until_full)
        status, printed = study(SMALL + METHODS)
    assert status == 1 and "No space left" in printed and "are kept in" in printed
    status, printed = study(SMALL + METHODS)
    assert status == 0 and "0 computed, 3 reused" in printed


def test_a_read_only_output_stops_the_study_before_any_is_removed(study):
    study(SMALL + METHODS)
    before = written()
    Path("out/summary.tex").chmod(0o444)
    status, printed = study(SMALL + METHODS)
    assert status == 2 and "summary.tex cannot be written: The file is read-only" in printed
    assert written() == before


def test_methods_that_stop_by_their_own_tests_are_not_ranked_in_silence(study):
    study(f'costs = ["err"]\n{PROBLEMS}methods = ["resna", "resna"]')
    assert "stopped by its own test" in Path("out/summary.tex").read_text()


def test_a_lost_worker_is_no_failure_of_the_methods(study):
    Path("crash").touch()
    status, printed = study(WITH_PLUGIN, "--allow-plugins", "--workers", "2")
    assert status == 1 and "worker was lost" in printed and "summary.tex" not in written()


def test_dask_gives_the_same_rows(study):
    distributed = pytest.importorskip("distributed")
    assert study(SMALL + METHODS)[0] == 0
    alone = soc.load_runs("out/runs.csv")
    shutil.rmtree("out")
    local = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert study(SMALL + METHODS, "--dask", cluster.scheduler_address)[0] == 0
        assert cluster.workers[0].state.executed_count == 3
    pd.testing.assert_frame_equal(soc.load_runs("out/runs.csv")[COUNTS], alone[COUNTS])


def test_the_report_does_not_grow_with_the_runs():
    from dashboard import _report as report

    problem = soc.example("hao2022-ex5.1")
    few = soc.compare(problem, [soc.ReSNA(), soc.Auto()], max_iterations=0, progress=False)
    runs = few.iloc[[0, 1] * 5000].reset_index(drop=True)
    runs["problem"] = runs["problem_id"] = [f"problem {k // 2}" for k in range(len(runs))]
    problems = dict.fromkeys(runs["problem"], problem)
    account = report.Account("", "", "", problems, {}, len(runs), {}, [], [])
    summary = report.ranking(runs, ["seconds"]).summary(["problem"], ["seconds"])
    page = report.page(account, runs, {"Summary": summary}, [])
    assert len(page) < 100_000 and "9,950 more rows" in page and "9,800 more rows" in page
