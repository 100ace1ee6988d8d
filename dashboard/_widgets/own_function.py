"""The controls in which a visitor types a smoothing function."""

import soc_core as soc
from dashboard._state.functions import STARTERS
from dashboard._state.store import Store
from dashboard._widgets.controls import Control, select, text_box
from dashboard._widgets.panes import share, wrapping

_SYNTAX = (
    "Use s, numbers, pi, + - * / ^, and functions such as abs, exp, log and sqrt. "
    "A shape parameter is called p, and gets a slider."
)


class OwnFunctionControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        starters = {"": ""} | {soc.smoothing(key).label: key for key in STARTERS}
        widgets = {
            "density": text_box(
                "your density",
                f"d(s) ≥ 0, normalised for you. {_SYNTAX}",
                placeholder="1 - abs(s)",
                **share(200, 9),
            ),
            "support": text_box(
                "its support",
                "The ends outside which d is 0, as in -1, 1 or -p, p.",
                placeholder="all s",
                **share(110),
            ),
            "start": select(
                "or start from",
                "Fills in a built-in density; ψ with p = 3.",
                options=starters,
                **share(150),
            ),
            "profile": text_box(
                "or your profile",
                f"f(s) = φ⁻(1, s). {_SYNTAX}",
                placeholder="log(1 + exp(-s))",
                **share(170, 9),
            ),
            "own_p": text_box(
                "its usual p", "Where the sliders for p start.", placeholder="2", **share(90)
            ),
            "p_range": text_box(
                "range of p",
                "The ends of the sliders for p, as in 1, 5.",
                placeholder="p/5 to 5p",
                **share(100),
            ),
        }
        self._controls = {
            name: Control(f"typed.{name}", widget, store.change) for name, widget in widgets.items()
        }
        self.layout = wrapping(*widgets.values())

    def show(self) -> None:
        boxes = self._store.state.function_boxes
        for name, text in (boxes.texts | {"start": boxes.starter}).items():
            self._controls[name].show(text)
        for name in ("own_p", "p_range"):
            self._controls[name].layout.visible = boxes.has_p
