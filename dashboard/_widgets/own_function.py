"""The controls in which a visitor types a smoothing function."""

from typing import Any

import soc_core as soc
from dashboard._state.functions import STARTERS
from dashboard._state.setup import Setup
from dashboard._widgets.controls import Control, select, text_box
from dashboard._widgets.panes import share, wrapping
from soc_core.text import write_setting

_SYNTAX = "Use s, numbers, pi, + - * / ^, and functions such as abs, exp, log and sqrt."


class OwnFunctionControls:
    """The boxes keep a text that was refused, so that it can be mended."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._shown = None
        self._editing = False
        starters = {"": ""} | {soc.smoothing(key).label: key for key in STARTERS}
        widgets = {
            "density": text_box(
                "your density", f"d(s) ≥ 0, normalised for you. {_SYNTAX}", placeholder="1 - abs(s)"
            ),
            "support": text_box(
                "its support", "The ends outside which d is 0, as in -1, 1.", placeholder="all s"
            ),
            "start": select(
                "or start from", "Fills in a built-in density; ψ with p = 3.", options=starters
            ),
            "profile": text_box(
                "or your profile", f"f(s) = φ⁻(1, s). {_SYNTAX}", placeholder="log(1 + exp(-s))"
            ),
        }
        self._controls = {key: Control(key, one, self._edited) for key, one in widgets.items()}
        self.layout = wrapping(*widgets.values())
        for key, width, grow in (
            ("density", 200, 9),
            ("support", 110, 1),
            ("start", 150, 1),
            ("profile", 170, 9),
        ):
            widgets[key].param.update(**share(width, grow))

    def _edited(self, **edit: Any) -> None:
        ((key, text),) = edit.items()
        if key == "start" and text:
            starter = STARTERS[text]
            self._fill({"density": starter.density, "support": starter.support} | edit)
        elif key == "profile" and text:
            self._fill(edit)
        else:
            self._controls["start"].show("")
        kept = ("profile",) if key == "profile" else ("density", "support")
        typed = {name: self._controls[name].widget.value for name in kept}
        formula = typed["profile" if key == "profile" else "density"]
        if formula.strip():
            if key != "profile":
                self._controls["profile"].show("")
            self._editing = True
            if self._setup.change(**typed) and self._setup.own_function:
                self._setup.notice += " The figures still show your last function."
            self._editing = False

    def _fill(self, texts: dict[str, Any]) -> None:
        for key, control in self._controls.items():
            control.show(write_setting(texts.get(key, "")))

    def show(self) -> None:
        function = self._setup.own_function
        if function is not self._shown:
            self._shown = function
            if not self._editing:
                self._fill(function.definition)
