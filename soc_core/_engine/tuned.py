"""A method with settings of the user's choice as its defaults, under a name of its own."""

from typing import Any

from soc_core._engine.method import Method


def tuned_class(method: Method, name: str) -> type[Method]:
    """A subclass of the method's class, since all lists of methods hold classes."""
    defaults = method.replace().settings()  # which refuses a setting that is no parameter
    return _subclass(type(method), name, defaults)


def _subclass(base: type[Method], name: str, defaults: dict[str, Any]) -> type[Method]:
    def reduce(method: Method) -> tuple[Any, ...]:
        # No module holds this class, so another process has to make it anew.
        return _rebuilt, (base(**defaults), name, method.settings())

    def label(method: Method) -> str:
        return Method.__repr__(method).removesuffix("()")

    words = {"key": name, "title": name, "__doc__": base.__doc__, "__module__": base.__module__}
    behaviour = {"__reduce__": reduce, "__repr__": label, "__str__": label}
    tuned = type(name, (base,), words | behaviour)
    for setting, value in defaults.items():
        if value is not getattr(base, setting):
            setattr(tuned, setting, value)  # param gives the subclass its own copy of the parameter
    return tuned


def _rebuilt(tuned: Method, name: str, settings: dict[str, Any]) -> Method:
    return tuned_class(tuned, name)(**settings)
