"""A generated example's options, and a tuned method, in the page's state and its controls."""

import pickle

import pytest
from numpy.testing import assert_array_equal

import dashboard
import soc_core as soc
from dashboard._jobs.parcel import pack
from dashboard._state.python_code import python_code
from dashboard._state.store import Store
from dashboard._widgets.sidebar import ProblemControls


def clashing(n=2, b=1.0, sigma=1, count=1, sizes=(2,), flip=False, hook=abs):
    """Its options have names that the page and the methods use too."""
    sign = -1 if flip else 1
    return soc.linear([[sigma, 0], [0, count]], [sign * b, 3], sizes).replace(solutions=[[0, 0]])


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (
            {"problem": "monotone", "cones": "4x3,1", "rank": "9"},
            {"cones": [3] * 4 + [1], "rank": 9},
        ),
        ({"problem": "monotone", "rank": "15", "n": "16"}, {"n": 16, "rank": 15}),
        ({"problem": "homework", "face": "tip", "n": "3"}, {"face": "tip", "n": 3}),
        ({"problem": "robust-nash", "rho": "1/2"}, {"rho": 0.5}),
        ({"problem": "robust-nash", "method": "network", "rho": "7"}, {}),
        (
            {"problem": "clashing", "problem_b": "2", "problem_sigma": "3", "sigma": "0.25"},
            {"b": 2, "sigma": 3},
        ),
        (
            {"problem": "clashing", "problem_count": "4", "sizes": "1,1", "flip": "yes"},
            {"count": 4, "sizes": [1, 1], "flip": True},
        ),
    ],
)
def test_a_link_a_worker_and_the_code_all_give_the_same_problem(keys, options):
    soc.register(clashing)
    first, second, program = Store(), Store(), {}
    assert not first.open(keys) and not second.open(first.state.query())
    assert second.state.query() == first.state.query()
    exec(python_code(second.state.case, soc.Auto(), None).partition("method =")[0], program)
    expected = soc.dumps(soc.example(keys["problem"], **options))
    assert soc.dumps(program["problem"]) == expected
    assert soc.dumps(pickle.loads(pack(second.state.case)).problem()) == expected


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"problem": "monotone", "n": "3001"}, "from 2 to 3000"),
        ({"problem": "monotone", "cones": "2000x3"}, "only up to n = 3000"),
        ({"problem": "monotone", "cones": "5000"}, "only up to n = 3000"),
        ({"problem": "sparse", "n": "100000"}, "from 2 to 20000"),
        ({"problem": "clashing", "n": "1e9"}, "only up to n = 3000"),
        ({"problem": "clashing", "hook": "print"}, "not a setting"),
        ({"problem": "degenerate", "share": "2"}, "from 0 to 1"),
        ({"problem": "josephy", "n": "3"}, "does not apply"),
    ],
)
def test_a_refused_option_leaves_the_example_as_it_was(keys, complaint):
    soc.register(clashing)
    store = Store()
    assert complaint in " ".join(store.open(keys))
    assert (store.state.case.name, store.state.case.options) == (keys["problem"], {})


def test_each_option_has_a_control_and_the_others_follow_it():
    store = Store()
    controls = ProblemControls(store)
    store.listen(controls.show)

    def boxes():
        return {box.label: box for row in controls.layout[1:] for box in row}

    for name in soc.examples():
        store.change(problem=name)
        assert list(boxes()) == list(soc.papers.example_options(name))
    store.change(problem="monotone", rank=10)
    boxes()["cones"].value = "2x3"
    shown = {label: box.value for label, box in boxes().items()}
    assert shown == {"n": "6", "cones": "2x3", "seed": "0", "rank": "6", "skew": "0"}
    assert store.state.query()["cones"] == "2x3"


def test_a_tuned_method_reaches_a_link_a_worker_and_the_code():
    phi = soc.Smoothing.from_density(lambda s: 1 - abs(s), (-1, 1), "tent")
    given = soc.LowerOrderPenalty(smoothing=phi, sigma=0.25)
    soc.register(given, name="tuned")
    first, second, program = Store(), Store(), {}
    assert not first.open({"method": "tuned", "c1": "4"}) and not second.open(first.state.query())
    case = first.state.case
    expected = soc.solve(case.problem(), given.replace(c1=4)).x
    for method in first.state.method, second.state.method:
        assert_array_equal(soc.solve(case.problem(), pickle.loads(pack(method))).x, expected)
        exec(python_code(case, method, None), program)
        assert_array_equal(program["result"].x, expected)


@pytest.mark.parametrize(("n", "is_offered"), [(4, True), (21, False)])
def test_a_download_is_offered_only_if_the_problem_can_be_saved(n, is_offered):
    view = dashboard.ProblemView(problem="nonlinear", n=n)
    view.__panel__()
    assert "Download solution" in view._downloads.html
    assert ("Download problem" in view._downloads.html) == is_offered
