"""soc.family, and the registering of a family or a tuned method."""

import json
import pickle
import re
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import soc_core as soc
from soc_core._cli import main


def shifted(n=2, b=1.0, tol=0, sizes=[2], flip=False, shape: Literal["flat", "steep"] = "flat"):  # noqa: B006
    """A shifted identity.

    More words.
    """
    slope = {"flat": 1, "steep": 2}[shape]
    return soc.linear(slope * np.eye(n), np.full(n, -b if flip else b + tol), sizes + [1] * (n - 2))


def names(*arguments, **options):
    return [problem.name for problem in soc.family(*arguments, **options)]


def test_a_family_is_the_product_of_its_lists():
    problems = soc.family("monotone", n=[4, 6], skew=0.5, seed=range(2))
    assert [problem.name for problem in problems] == [
        f"monotone(n={n}, skew=0.5, seed={seed})" for n in (4, 6) for seed in (0, 1)
    ]
    last = problems[-1]
    assert last.family == "monotone"
    assert last.options == {"n": 6, "cones": 3, "seed": 1, "rank": 6, "skew": 0.5}
    assert_array_equal(last.A, soc.example("monotone", **last.options).A)
    assert names("josephy") == ["josephy"] and names("homework") == ["homework"]


@pytest.mark.parametrize(
    "seeds", [[1, 2], (1, 2), range(1, 3), np.array([1, 2]), {2, 1}, pd.Series([1.0, 2.0])]
)
def test_several_values_in_any_container(seeds):
    problems = soc.family("homework", seed=seeds)
    assert [problem.name for problem in problems] == ["homework(seed=1)", "homework(seed=2)"]
    assert type(problems[0].options["seed"]) is int


@pytest.mark.parametrize(
    ("cones", "made"),
    [
        ([3, 3], [(3, 3)]),
        (np.array([3, 3]), [(3, 3)]),
        ([[3, 3], [2, 4]], [(3, 3), (2, 4)]),
        (np.array([[3, 3], [2, 4]]), [(3, 3), (2, 4)]),
        ([6, [2, 4]], [(6,), (2, 4)]),
        (range(2, 4), [(2, 2, 2), (3, 3)]),
        (6, [(6,)]),
    ],
)
def test_a_list_of_cones_is_one_value(cones, made):
    assert [problem.cones for problem in soc.family("sparse", n=6, cones=cones)] == made


def test_a_function_of_one_s_own():
    (first, second) = soc.family(shifted, sizes=[1, 1], shape=["flat", "steep"])
    assert second.name == "shifted(sizes=[1, 1], shape=steep)" and second.cones == (1, 1)
    assert (first.family, first.note, first.options["n"]) == ("shifted", "A shifted identity.", 2)
    assert names(partial(shifted, n=3), b=[0.1]) == ["shifted(b=0.1)"]

    kept = soc.linear([[1]], [1], [1])
    assert names(lambda **any: kept, k=[1, 2]) == ["generated(k=1)", "generated(k=2)"]
    assert (kept.name, kept.family) == ("", "")
    one = lambda A: soc.linear(A, [1, 1], [2])  # noqa: E731
    assert names(one, A=np.eye(2)) == ["generated(A=#1)"]
    assert names(one, A=[np.eye(2), 2 * np.eye(2)]) == ["generated(A=#1)", "generated(A=#2)"]


def never(n, seed=0):
    raise AssertionError("It should have been refused before any work.")


@pytest.mark.parametrize(
    ("generator", "options", "complaint"),
    [
        (never, {"n": [1], "sed": 1}, "never has no option sed; it takes n, seed"),
        (never, {"n": [1], "seed": []}, "seed is empty"),
        (never, {"n": [1, 2, 1.0]}, "value 1 twice"),
        (never, {}, "needs a value for n"),
        (lambda: 3, {}, "must return a Problem"),
        ("monotone", {"n": [10_000, 1]}, "n must be a whole number from 2"),
        ("monotne", {}, "Did you mean monotone"),
        ("josephy", {"n": [3]}, "it takes none"),
        (3, {}, "an example's name, or a function"),
    ],
)
def test_refusals(generator, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        soc.family(generator, **options)


def test_a_registered_family_is_an_example():
    assert soc.register(shifted) is shifted
    assert soc.register(name="again")(shifted) is shifted
    soc.register(lambda k=1: soc.linear([[1]], [k], [1]), name="tiny")
    assert soc.examples()[-3:] == ["shifted", "again", "tiny"]
    assert soc.example("tiny", k=3).b == [3] and soc.papers.example_options("tiny") == {"k": 1}
    assert names("again", n=[2, 3]) == ["again(n=2)", "again(n=3)"]
    assert soc.example("again").note == "A shifted identity."


@pytest.mark.parametrize(
    ("item", "name", "complaint"),
    [
        (never, None, "needs a default for n"),
        (lambda: None, None, "needs a name"),
        (shifted, "sparse", "built-in"),
        (soc.ReSNA(), None, "needs a name"),
        (soc.ReSNA(), "resna", "built-in"),
        (soc.ReSNA(), "a,b", "without commas"),
        (
            soc.SmoothPenalty(smoothing=soc.Smoothing.from_density(lambda s: 1 + 0 * s, (-1, 1))),
            "flat",
            "callable without a name",
        ),
        (soc.example("josephy"), "three-solutions", "built-in"),
        (None, "nothing", "register takes"),
    ],
)
def test_what_cannot_be_registered(item, name, complaint):
    with pytest.raises(ValueError, match=complaint):
        soc.register(item, name=name)


def test_a_plug_in_keeps_a_name_that_a_later_example_took():
    soc.register(soc.linear([[1]], [7], [1]), name="homework")
    assert soc.example("homework").b == [7] and soc.examples().count("homework") == 1
    assert soc.papers.example_options("homework") == {}


def test_a_tuned_method_has_its_settings_as_defaults_and_travels():
    usual = soc.LowerOrderPenalty().settings()
    given = soc.LowerOrderPenalty(sigma=0.25, smoothing="chks")
    soc.register(given, name="quarter")
    tuned = soc.methods()["quarter"]
    assert (tuned.key, tuned.title, tuned().settings()) == ("quarter", "quarter", given.settings())
    assert soc.LowerOrderPenalty().settings() == usual
    copy = pickle.loads(pickle.dumps(tuned(c1=3)))
    assert (copy.key, copy.settings()) == ("quarter", given.settings() | {"c1": 3})
    assert (str(tuned()), str(copy)) == ("quarter", "quarter(c1=3)")
    problem = soc.example("hao2022-ex5.2")
    assert_array_equal(soc.solve(problem, tuned()).x, soc.solve(problem, given).x)


def solved(capsys, line):
    assert main(["solve", *line.split(), "--json"]) == 0
    printed = capsys.readouterr()
    return json.loads(printed.out), printed.err


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("monotone --cones 2x3,1 --skew 1/2", {"cones": [3, 3, 1], "skew": 0.5}),
        ("sparse --n 5 --cones 2 --bandwidth 1", {"n": 5, "cones": 2, "bandwidth": 1}),
        ("homework --face interior --problem_seed 3", {"face": "interior", "seed": 3}),
        ("robust-nash --rho 0.5", {"rho": 0.5}),
        ("shifted --problem_b 2 --problem_tol 0.5 --tol 1e-9", {"b": 2, "tol": 0.5}),
        ("shifted --sizes 1,1 --flip no --shape steep", {"sizes": [1, 1], "shape": "steep"}),
    ],
)
def test_every_option_is_a_flag(line, options, capsys):
    soc.register(shifted)
    result, _ = solved(capsys, line)
    expected = soc.solve(soc.example(line.split()[0], **options))
    assert result["x"] == pytest.approx(expected.x, abs=1e-8)


def test_a_flag_that_the_method_has_too_is_the_method_s(capsys):
    soc.register(shifted)
    soc.register(soc.ReSNA(tol=1e-10), name="fine")
    result, warning = solved(capsys, "shifted --method fine --tol 1e-9")
    assert result["method"] == "fine" and result["x"] == pytest.approx([1, 1])
    assert "give --problem_tol" in warning


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("monotone --face tip", "monotone has no option face"),
        ("monotone --rho 1", "Auto has no parameter 'rho'"),
        ("josephy --cones 4", "--cones does not apply"),
        ("a.json --share 1", "--share does not apply to a file"),
        ("shifted --n 2.5", "n must be a whole number"),
        ("shifted --n 1", r"test_family.py, line \d+"),
    ],
)
def test_flags_that_will_not_do(line, complaint, capsys):
    soc.register(shifted)
    assert main(["solve", *line.split()]) == 2
    assert re.search(complaint, capsys.readouterr().err)


def test_the_manual_s_examples_run():
    page = (Path(__file__).parents[3] / "docs" / "examples.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert len(names["problems"]) == 6
