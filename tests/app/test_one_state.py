"""After any actions, the page equals a fresh page on its own link, in the same browser tab."""

import json
import random
from urllib.parse import urlencode

import panel as pn
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
import soc_core as soc
from dashboard._state.entry import File
from dashboard._state.store import STEP_KEY, Store, draft_key, file_key
from dashboard._widgets.tab import Tab, read_query

FILES = {
    file.id: file
    for file in (
        File("1", "good.json", soc.dumps(soc.linear([[2]], [4], [1])).encode()),
        File("2", "A.csv", b"2,0\n0,2"),
        File("3", "b.csv", b"8,2"),
        File("4", "bad.csv", b"no numbers"),
    )
}
SETTINGS = [
    {"problem": "hao2022-ex5.2"},
    {"problem": "nguyen2024-lcp5", "n": "6"},
    {"problem": "own"},
    {"b": "1,-2"},
    {"x0": "e"},
    {"x0": "1,2"},
    {"sigma": "1/3"},
    {"sigma": "7"},
    {"method": "regularized-newton", "mu0": "0.05"},
    {"method": "sppa"},
    {"smoothing": "own"},
    {"functions": "chks"},
    {"block": "2"},
    {"at_iteration": "1"},
    {"show_inside": "true"},
    {"show_law": "true"},
    {"mu": "0.1"},
    {"typed.density": "exp(-s^2)"},
    {"typed.density": "1/(1+s^2)"},
    {"typed.density": ""},
    {"typed.support": "-1, 1"},
    {"typed.profile": "log(1+exp(-s))"},
    {"typed.start": "huber"},
    {"typed.density": "exp(-p s^2)"},
    {"typed.p_range": "0, 4"},
    {"p": "0.5"},
    {"graph_p": "0.5"},
    {STEP_KEY: "2"},
    {STEP_KEY: "6"},
]
EDITS = [
    {"entry": "formulas"},
    {"entry": "matrix"},
    {"entry": "file"},
    {draft_key("formulas", "F"): "x1 - 3\nx2", draft_key("formulas", "cones"): "2"},
    {draft_key("formulas", "F"): "x1 - (\nx2"},
    {draft_key("formulas", "name"): "mine"},
    {draft_key("matrix", "A"): "[2 0 8; 0 2 2]", draft_key("matrix", "cones"): "2"},
    {draft_key("file", "cones"): "2"},
    {file_key("b"): None},
    *({file_key("b" if key == "3" else "file"): file} for key, file in FILES.items()),
]
# The other views take seconds to compute, so their keys are tried on the state alone.
SLOW = [
    *({"view": view} for view in ("sensitivity", "compare", "networks", "papers")),
    {"vary": "mu"},
    {"low": "3"},
    {"against": "b", "b_entry": "2"},
    {"against": "start", "start_across": "1", "start_up": "2"},
    {"outcome": "err", "theorems": "true", "cost_up": "sigma"},
    {"methods": "auto"},
    {"study": "functions"},
    {"settings.sppa.sigma": "1/2", "settings_of": "sppa"},
    {"cases": "set", "problem_set": "hao2022-random", "set_sizes": "3, 4"},
    {"starts": "1"},
    {"table": "wu2025-table1"},
]
VIEWS = [{"view": view} for view in ("solve", "smoothing", "problem")]
BUTTONS = ["Back", "Pin run", "Fill in a sample", "Undo", "Use this problem"]
SHOWN = (
    "value",
    "options",
    "object",
    "html",
    "values",
    "label",
    "held",
    "patches",
    "pins",
    "styles",
)


def opened(link, stored=None):
    app = dashboard.App()
    tab = Tab(app._store, {}, link)
    tab._files = dict(FILES)
    tab._restore(stored, [], is_reload=True)
    return app, tab


def address(tab):
    return read_query(json.loads(tab.address)["query"])


def on_screen(item):
    """All that is visible in a layout, in order."""
    if not item.visible:
        return []
    shown = {key: getattr(item, key) for key in SHOWN if key in item.param}
    if "picture" in item.param:
        picture = {key: value for part in json.loads(item.picture) for key, value in part.items()}
        # These count the runs and the pins of the page's life.
        picture["run"] = None
        picture["pin_list"] = [
            pin.partition("<button")[0] for pin in picture["pin_list"].split("✕")
        ]
        shown["picture"] = picture
    if isinstance(item, pn.widgets.TextAreaInput) or (item.tags[:1] and "draft" in item.tags[0]):
        shown["value"] = item.value_input
    inside = (one for child in getattr(item, "objects", ()) for one in on_screen(child))
    return [shown, *inside]


def press(app, label):
    view = app._views[app._store.state.view]
    if label == "Pin run" and isinstance(view, dashboard.SolveView):
        view._pin()
    for button in view.body.select(pn.widgets.Button):
        if button.label == label and button.visible:
            button.clicks += 1


@pytest.mark.parametrize("seed", range(12))
def test_the_page_equals_a_fresh_page_on_its_link(seed):
    link = [{}, {"view": "problem"}, {"lesson": "sensitivity", "step": "2"}][seed % 3]
    usual = EDITS if "view" in link else SETTINGS
    choices = [*SETTINGS, *EDITS, *usual, *usual, *VIEWS, *BUTTONS, *BUTTONS]
    app, tab = opened(link)
    history = [link]
    for action in random.Random(seed).choices(choices, k=12):
        if action == "Back":
            tab._jump(urlencode(history[len(history) // 2]), 0, "")
        elif action in BUTTONS:
            press(app, action)
        else:
            app._store.change(**action)
        history.append(address(tab))
    app._store.complain("")  # about a value that was refused, and so never entered the state
    fresh, its_tab = opened(address(tab), tab.desk)
    assert address(its_tab) == address(tab)
    assert on_screen(fresh._main) == on_screen(app._main)
    assert on_screen(fresh._sidebar) == on_screen(app._sidebar)


@given(st.lists(st.sampled_from([*SETTINGS, *SLOW, *VIEWS]), min_size=4))
def test_a_link_holds_the_keys_of_every_view(changes):
    store, fresh = Store(), Store()
    store.open({"lesson": "sensitivity"})
    for change in changes:
        store.change(**change)
    assert not fresh.open(store.state.query())
    assert fresh.state.query() == store.state.query()
    for key in store.state.options.keys() - {"pins"}:
        assert fresh.state.option(key) == store.state.option(key)


def words(view):
    return " ".join(str(pane.object) for pane in view.body.select(pn.pane.HTML))


def test_a_lesson_s_step_forgets_a_typed_density():
    app, _ = opened({"lesson": "sensitivity", "step": "2"})
    as_written = on_screen(app._main)
    app._store.change(**{"typed.density": "exp(-s^2)"})
    assert on_screen(app._main) != as_written
    for step in (1, 2):
        app._store.change(**{STEP_KEY: step})
    assert on_screen(app._main) == as_written


def test_a_refused_density_stays_refused():
    view = dashboard.SmoothingView(density="exp(-s^2)")
    view.__panel__()
    view.change(**{"typed.density": "1/(1+s^2)"})
    view.change(mu=0.1)
    assert "still show your last function, exp(-s^2)" in view._notice.object
    view.change(**{"typed.density": ""})
    assert not view._notice.object and "own" not in view._legend.object


def test_a_name_keeps_the_law_and_the_start():
    contact = soc.dumps(soc.contact([[1, 0], [0, 1]], [-1, 3], 0.5)).encode()
    store = Store()
    store.change(entry="file", **{file_key("file"): File("5", "contact.json", contact)})
    store.change(law="coulomb", x0="1,0")
    store.change(**{draft_key("file", "name"): "a block"})
    problem = store.state.case.problem()
    assert (problem.name, problem.law, store.state.x0) == ("a block", "coulomb", "1,0")


def test_typed_text_outlives_a_sample_and_another_way_in():
    app, _ = opened({"view": "problem"})
    store = app._store
    store.change(**EDITS[3])
    typed = store.state.entered
    for _ in range(2):
        press(app, "Fill in a sample")
    assert store.state.case.problem().n == 3
    press(app, "Undo")
    store.change(entry="file")
    assert not store.state.entered.has_text
    store.change(entry="formulas")
    assert store.state.entered == typed and store.state.case.problem().n == 2


def test_the_fields_never_pass_for_another_problem():
    app, _ = opened({"view": "problem"})
    view = app._views["problem"]
    for change in (EDITS[3], {"entry": "matrix"}, EDITS[6], {"entry": "formulas"}):
        app._store.change(**change)
    assert "x = (3, " in words(view)
    app._store.change(problem="hao2022-ex5.2")
    assert "another problem than the one that is shown" in words(view)
    press(app, "Use this problem")
    assert "x = (3, " in words(view) and "another problem" not in words(view)
    for change in (EDITS[4], {"entry": "file"}, {"entry": "formulas"}):
        app._store.change(**change)
    assert "Formula 1 of F" in words(view) and view._findings.styles["opacity"] == "0.25"
    app._store.open(app._store.state.query())
    assert view._findings.styles["opacity"] == "0.25"


def test_a_refused_number_names_the_one_in_use():
    store = Store()
    store.change(sigma="5")
    assert store.notice.endswith("not 5.0. The results are still for 0.5.")


def test_no_view_takes_the_method_away():
    app, _ = opened({"method": "regularized-newton", "mu0": "0.05"})
    tuned = app._store.state.method
    for view in ("sensitivity", "solve"):
        app._store.change(view=view)
    assert app._store.state.method is tuned


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"count": "99"}, "“columns” must be at most 12"),
        ({"count": "2.5"}, "“columns” must be an integer"),
        ({"hand_time": "9"}, "“hand's time” must be a number in [0, 2.5], not 9"),
        ({"graph_sigma": "low"}, "σ must be a number such as 0.5, 1e-5 or 1/3, not 'low'"),
        ({"alpha0": "sigma"}, "α₀ must be a number such as 0.5, 1e-5 or 1/3, not 'sigma'"),
        ({"x0": "a"}, "“start” must be a number"),
    ],
)
def test_a_complaint_uses_the_label_on_the_screen(keys, complaint):
    (found,) = Store().change(**keys)
    assert found.startswith(complaint)


def test_a_view_s_attribute_follows_the_state_both_ways():
    view = dashboard.SensitivityView()
    view.vary = "mu"
    assert view.low == view._state.option("low") == 1e-7
