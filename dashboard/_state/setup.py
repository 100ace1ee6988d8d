"""The choices that all views share. Every visitor has their own."""

import reprlib
from typing import Any

import param

import soc_core as soc
from dashboard._jobs.loop import together
from dashboard._state.case import OPTION_KEYS, OWN, Case
from dashboard._state.reading import each_alone, one_of, some_of
from dashboard._state.url_keys import EARLY_KEYS, LATE_KEYS, method_keys, views
from dashboard._text.functions import FUNCTION_KEYS, is_listed, read_function
from soc_core.text import read_number, read_setting, read_start, write_setting

_CHOICES = ("view", "case", "method", "x0", "functions", "own_function", "hide")


def _opening_method() -> soc.Method:
    """Gentle enough that the first iterates lie visibly apart."""
    return soc.LowerOrderPenalty(alpha0=1.5, mu0=0.01, c1=3.0, c2=0.3, tol=1e-4)


class Setup(param.Parameterized):
    """`case` and `method` are replaced, never changed, so a worker can hold on to them."""

    view = param.String("solve")
    case = param.Parameter()
    method = param.Parameter()
    x0 = param.String("")
    functions = param.Parameter(soc.SMOOTHING_KEYS[:5])
    own_function = param.Parameter()
    hide = param.Parameter(())
    notice = param.String("")

    def __init__(self) -> None:
        super().__init__(case=Case.example("hao2022-ex5.1"), method=_opening_method())
        self.own: Case | None = None
        self.last_penalty = self.method
        self._unregistered: dict[str, type[soc.Method]] = {}

    def _choices(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _CHOICES}

    def twin(self) -> "Setup":
        """A copy that nothing watches."""
        twin = Setup()
        twin.param.update(**self._choices())
        twin.own = self.own
        twin._unregistered = dict(self._unregistered)
        return twin

    def reset(self) -> None:
        """As on a fresh page, but the visitor's own problem stays in the list."""
        fresh = Setup()
        self.last_penalty = fresh.method
        self.param.update(**fresh._choices())

    @property
    def methods(self) -> dict[str, type[soc.Method]]:
        return soc.methods() | self._unregistered

    @property
    def is_tuned(self) -> bool:
        """Whether the method has left the settings at which the page opens, which are slow."""
        return repr(self.method) != repr(_opening_method())

    def method_options(self, kind: type = soc.Method) -> dict[str, str]:
        """Each key, by its label."""
        options: dict[str, str] = {}
        for key, method in self.methods.items():
            if issubclass(method, kind):
                label = f"{method.title} ({key})" if method.title in options else method.title
                options[label] = key
        return options

    def function_options(self) -> dict[str, str]:
        options = {soc.smoothing(key).label: key for key in soc.smoothings()}
        if self.own_function:
            label = self.own_function.label
            options[f"{label} (own)" if label in options else label] = OWN
        return options

    def chosen_functions(self) -> list[Any]:
        """The ticked ones, as a method's `smoothing` takes them."""
        return [self.own_function if key == OWN else key for key in self.functions]

    @together()
    def change(self, **values: Any) -> list[str]:
        """Apply values by their URL keys, as text or not. What is wrong goes to `notice`."""
        state = self._choices()

        def apply(key: str, value: Any) -> None:
            state.update(self._read(state, key, value))

        def taken(keys: Any) -> dict[str, Any]:
            return {key: values.pop(key) for key in keys if key in values}

        complaints = each_alone(taken(EARLY_KEYS), apply)
        typed = taken(FUNCTION_KEYS)
        if typed:
            complaints += each_alone({"own_function": typed}, apply)
        settings = taken(self._parameter_keys())
        late = taken(LATE_KEYS)
        # Parameters that constrain each other may be valid only together.
        if each_alone({"settings": settings}, apply):
            complaints += each_alone(settings, lambda key, value: apply("settings", {key: value}))
        complaints += each_alone(late, apply)
        complaints += [f"{reprlib.repr(key)} is not a setting." for key in values]
        self._keep_one_own_function(state)
        changed = {key: value for key, value in state.items() if value != getattr(self, key)}
        self.param.update(**changed, notice=" ".join(complaints))
        return complaints

    def _parameter_keys(self) -> list[str]:
        keys = (key for method in self.methods.values() for key in method_keys(method))
        return list(dict.fromkeys(keys))

    def _keep_one_own_function(self, state: dict[str, Any]) -> None:
        """A method's own function becomes the visitor's, and follows it when that is retyped."""
        is_penalty = isinstance(state["method"], soc.PenaltyMethod)
        penalty = state["method"] if is_penalty else self.last_penalty
        is_retyped = state["own_function"] is not self.own_function
        if is_retyped and penalty.smoothing is self.own_function:
            penalty = penalty.replace(smoothing=state["own_function"])
        elif not is_listed(penalty.smoothing):
            state["own_function"] = penalty.smoothing
        self.last_penalty = penalty
        if is_penalty:
            state["method"] = penalty

    def _read(self, state: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
        if key == "view":
            return {"view": one_of(key, value, views())}
        if key in ("data", "problem"):
            case = self._read_case(key, value)
            # A start of one problem's length means nothing for the next.
            return {
                "case": case,
                "x0": "" if isinstance(read_start(state["x0"]), list) else state["x0"],
            }
        if key in OPTION_KEYS:
            return {"case": state["case"].with_option(key, read_number(key, write_setting(value)))}
        if key == "b":
            return {"case": state["case"].with_b(write_setting("" if value is None else value))}
        if key == "law":
            return {"case": state["case"].with_law(value)}
        if key == "method":
            return {"method": self._read_method(value)}
        if key == "own_function":
            ticked = tuple(dict.fromkeys((*state["functions"], OWN)))
            return {key: read_function(value), "functions": ticked}
        if key == "x0":
            start = read_start(write_setting("" if value is None else value))
            return {"x0": write_setting("" if start is None else start)}
        if key == "functions":
            return _read_functions(value, state["own_function"])
        if key == "hide":
            controls = ("views", "problem", "method", *self._parameter_keys(), "x0")
            return {key: some_of(key, value, controls)}
        return {"method": _with_settings(state["method"], value, state["own_function"])}

    def _read_method(self, value: Any) -> soc.Method:
        if not isinstance(value, soc.Method):
            return self.methods[one_of("method", value, self.methods)]()
        if self.methods.get(value.key) is not type(value):
            self._unregistered[value.key] = type(value)
        return value

    def _read_case(self, key: str, value: Any) -> Case:
        if key == "data":
            self.own = Case.from_link(value)
        elif isinstance(value, soc.Problem):
            self.own = Case(OWN, {}, value.replace(name=value.name or "your problem"))
        elif value != OWN:
            return Case.example(value)
        if self.own is None:
            raise ValueError(
                "This link's problem was too large to travel in it. Load its file again."
            )
        return self.own

    def method_values(self) -> dict[str, Any]:
        """The method's settings by their keys, with a smoothing function as its key."""
        values = {key: getattr(self.method, name) for key, name in method_keys(self.method).items()}
        function = values.get("smoothing")
        if isinstance(function, soc.Smoothing):
            values["smoothing"] = OWN if function is self.own_function else function.key
        return values

    def query(self) -> dict[str, str]:
        state = {"view": self.view, "problem": self.case.name} | self.case.options
        state |= {"method": self.method.key} | self.method_values()
        optional = {"x0": self.x0, "hide": self.hide, "data": self.case.link}
        state |= {key: value for key, value in optional.items() if value}
        state |= self.own_function.definition if self.own_function else {}
        if self.functions != type(self).functions or self.own_function:
            state["functions"] = self.functions
        return {key: write_setting(value) for key, value in state.items()}


def _read_functions(value: Any, own: soc.Smoothing | None) -> dict[str, Any]:
    """The ticked functions. One that is not listed becomes the visitor's own."""
    keys = value
    if not isinstance(value, str):
        keys = []
        for function in value:
            if is_listed(function):
                keys.append(getattr(function, "key", function))
            else:
                own = function
                keys.append(OWN)
    choices = [*soc.smoothings(), OWN] if own else soc.smoothings()
    return {"functions": some_of("functions", keys, choices), "own_function": own}


def _with_settings(method: soc.Method, values: dict[str, Any], own: Any) -> soc.Method:
    names = method_keys(method)
    settings = {}
    for key, value in values.items():
        name = names.get(key, key)
        is_text = isinstance(value, str) and key in names
        settings[name] = read_setting(method.param[name], value) if is_text else value
    if isinstance(method, soc.PenaltyMethod) and settings.get("smoothing") == OWN:
        if own is None:
            raise ValueError("smoothing=own needs a density or a profile that will do.")
        settings["smoothing"] = own
    return method.replace(**settings) if settings else method
