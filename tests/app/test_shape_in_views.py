"""The density is uniform on (-p, p), so its function lies p·μ/4 above [t]₋ at 0."""

import pickle

import pytest

import dashboard
import soc_core as soc
from dashboard._jobs.parcel import pack
from dashboard._jobs.task import Task
from dashboard._state.changes import opened
from dashboard._state.grids import spans
from dashboard._state.handout import sliders_for
from dashboard._state.pins import Trial, labels, read_pins, write_pins
from dashboard._state.python_code import python_code
from dashboard._state.store import Store
from dashboard._state.tuning import competitor

BOX = {"density": "1", "support": "-p, p", "own_p": "0.5", "p_range": "0,4"}


def with_box(**more):
    store = Store()
    assert not store.change(**BOX, smoothing="own", **more)
    return store


@pytest.mark.parametrize("is_registered", [False, True])
@pytest.mark.parametrize("p", [0.5, 2, 3])
def test_the_link_the_program_and_a_worker_all_get_the_method_s_p(p, is_registered):
    store = with_box(p=p)
    if is_registered:
        soc.register(soc.Smoothing.from_density(lambda s, p: 1, "-p, p", "box", p=1))
        store = Store()
        assert not store.change(smoothing="box", p=p)
    state, complaints = opened(Store().state, store.state.query())
    assert not complaints and state.query() == store.state.query()
    assert (state.own_function is None) == is_registered
    program = {}
    exec(python_code(state.case, state.method, None), program)
    (unpacked,) = pickle.loads(pack(Task(len, (state.method,)))).arguments
    for method in (state.method, program["method"], unpacked):
        assert method.p == p and method.smoothing.bounds[0] == pytest.approx(p / 4)


def test_two_shapes_share_no_task_and_no_pin():
    states = [with_box(p=p).state for p in (1, 2)]
    first, second = (Task(len, (state.method.smoothing,)) for state in states)
    assert pack(first) != pack(second) and not first.is_like(second)
    trials = list(map(Trial.of, states))
    assert labels(trials) == ["p = 1", "p = 2"]
    (pin,) = read_pins(write_pins(trials[:1], trials[1]), states[1])
    assert pin.method.smoothing.p == 1


@pytest.mark.parametrize(("here", "there"), [("own", "psi2"), ("psi2", "own")])
def test_a_link_keeps_a_p_that_two_functions_happen_to_share(here, there):
    store = with_box()
    assert not store.change(smoothing=there, p=3)
    pinned = Trial.of(store.state)
    assert not store.change(smoothing=here, p=3)
    (pin,) = read_pins(write_pins([pinned], Trial.of(store.state)), store.state)
    keys = {"settings.lower-order.smoothing": there, "settings.lower-order.p": "3"}
    assert not store.change(**keys)
    state, _ = opened(Store().state, store.state.query())
    for method in (pin.method, competitor(state, "lower-order")):
        assert (soc.smoothing(method.smoothing).key, method.p) == (there, 3)


def test_sliders_span_the_function_s_range_and_a_bad_p_changes_nothing():
    store = with_box()
    assert spans(store.state.method)["p"].high == 4
    assert sliders_for(store.state.method, ["p"])[0].stops == [k / 2 for k in range(9)]
    assert "this density will not do" in store.change(p="0")[0]
    assert store.state.method.p == 0.5
    assert not store.change(smoothing="psi2") and store.state.method.p == 2


def test_the_graphs_follow_p_and_say_which_function_does_not():
    def legend(**keys):
        view = dashboard.SmoothingView(**BOX, functions="own,psi2", mu=1, **keys)
        view.__panel__()
        return view._legend.object

    assert "own, p = 0.5</td><td>0.125" in legend() and "psi2 stays at p = 2" in legend()
    assert "own, p = 3</td><td>0.75" in legend(graph_p=3)
    assert "own is not drawn. At p = 0" in legend(graph_p=0)
    with pytest.raises(ValueError, match=r"\[0, 1000\]"):
        legend(graph_p=-1)
