"""All that a visitor has chosen, as one value. The page is a function of it.

A link encodes all of it but the desk, which the browser tab stores. `changes.py` makes a new state
from an old one, and `store.py` holds the current one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.desk import Desk
from dashboard._state.entry import Entered
from dashboard._state.functions import FunctionBoxes
from dashboard._state.lessons import Lesson, with_lesson
from dashboard._state.url_keys import case_query, method_keys, owners, views
from dashboard._text.functions import function_keys, name_of
from soc_core.text import write_setting

_USUAL_FUNCTIONS = soc.SMOOTHING_KEYS[:5]


def _opening_case() -> Case:
    return Case.example("hao2022-ex5.1")


def _opening_method() -> soc.PenaltyMethod:
    """Gentle enough that the first iterates lie visibly apart."""
    return soc.LowerOrderPenalty(alpha0=1.5, mu0=0.01, c1=3.0, c2=0.3, tol=1e-4)


@dataclass(frozen=True, eq=False)
class State:
    """Nothing in it is ever changed, so a worker or a result can hold on to any part."""

    view: str = "solve"
    case: Case = field(default_factory=_opening_case)
    method: soc.Method = field(default_factory=_opening_method)
    x0: str = ""
    functions: tuple[str, ...] = _USUAL_FUNCTIONS
    own_function: soc.Smoothing | None = None
    function_boxes: FunctionBoxes = field(default_factory=FunctionBoxes)
    hide: tuple[str, ...] = ()
    focus: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # those views' keys that were set
    lesson: Lesson | None = None
    step: int = 1
    desk: Desk = field(default_factory=Desk)
    unregistered: Mapping[str, type[soc.Method]] = field(default_factory=dict)  # from a notebook

    def option(self, key: str) -> Any:
        """The value of one of a view's own keys."""
        return owners()[key].value_in(self, key)

    @property
    def entered(self) -> Entered:
        """What the editor shows."""
        return self.desk.entered(self.option("entry"))

    @property
    def shows_what_is_entered(self) -> bool:
        return self.case.name == OWN and self.entered == self.desk.source

    @property
    def methods(self) -> dict[str, type[soc.Method]]:
        return soc.methods() | dict(self.unregistered)

    @property
    def penalty(self) -> Any:
        """The method if it is a penalty method, and otherwise the one that the page opens on."""
        return self.method if isinstance(self.method, soc.PenaltyMethod) else _opening_method()

    @property
    def is_tuned(self) -> bool:
        """Whether the method has left the settings at which the page opens, which are slow."""
        return repr(self.method) != repr(_opening_method())

    @property
    def place(self) -> str:
        """A change of this makes an entry in the browser's history, as does another upload."""
        step = f"{self.lesson.key} {self.step}" if self.lesson else ""
        return f"{self.view} {self.case.name} {step}"

    def method_options(self, kind: type = soc.Method) -> dict[str, str]:
        """Each key, by its label."""
        options: dict[str, str] = {}
        for key, method in self.methods.items():
            if issubclass(method, kind):
                label = f"{method.title} ({key})" if method.title in options else method.title
                options[label] = key
        return options

    def function_options(self) -> dict[str, str]:
        options = {name_of(soc.smoothing(key)): key for key in soc.smoothings()}
        if self.own_function:
            label = name_of(self.own_function)
            options[f"{label} (own)" if label in options else label] = OWN
        return options

    def chosen_functions(self) -> list[Any]:
        """The ticked ones, as a method's `smoothing` takes them.

        If the method's function has a shape parameter, it comes with the method's p.
        """
        chosen: list[Any] = [self.own_function if key == OWN else key for key in self.functions]
        used = self.penalty.smoothing
        if getattr(used, "p", None) is None:
            return chosen
        return [used if used.is_like(soc.smoothing(one)) else one for one in chosen]

    def method_values(self) -> dict[str, Any]:
        """The method's settings by their keys, with a smoothing function as its key."""
        values = {key: getattr(self.method, name) for key, name in method_keys(self.method).items()}
        function = values.get("smoothing")
        if isinstance(function, soc.Smoothing):
            values["smoothing"] = OWN if function.is_like(self.own_function) else function.key
        return values

    def settings_query(self) -> dict[str, str]:
        """The keys of a link to these settings, outside any lesson."""
        keys = {"view": self.view} | case_query(self.case)
        keys |= {"method": self.method.key} | self.method_values()
        optional = {"x0": self.x0, "hide": self.hide, "focus": self.focus, "data": self.case.link}
        keys |= {key: value for key, value in optional.items() if value}
        if self.own_function:
            keys |= function_keys(self.own_function)
        if self.functions != _USUAL_FUNCTIONS or self.own_function:
            keys["functions"] = self.functions
        keys |= self.function_boxes.query(self.own_function)
        for name, view in views().items():
            keys |= view.query(self, changed_only=name != self.view)
        if self.case.own and not self.case.link and self.desk.source:
            keys["kept"] = self.desk.source.fingerprint
        return {key: write_setting(value) for key, value in keys.items()}

    def query(self) -> dict[str, str]:
        """The keys of the page's own address."""
        keys = self.settings_query()
        return with_lesson(keys, self.lesson, self.step) if self.lesson else keys
