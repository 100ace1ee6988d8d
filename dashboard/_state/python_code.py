"""A program that repeats a run. repr keeps a user's text inside its quotes."""

import json
from typing import Any

import soc_core as soc
from dashboard._plugins import is_built_in, plugin_files
from dashboard._state.case import Case
from dashboard._state.kinds import kind_of
from soc_core.papers import example_info
from soc_core.text import setting_keys, write_setting

OWN_FILE = "problem.json"


def _written_out(problem: soc.Problem) -> str | None:
    """A call of its constructor, if that can be written with plain lists."""
    constructor = kind_of(problem).constructor
    if constructor is None:
        return None
    document = json.loads(soc.dumps(problem))
    arguments = {key: document[key] for key in (*problem.arguments, "terms") if key in document}
    if any(isinstance(value, dict) for value in arguments.values()):  # a sparse or affine one
        return None
    listed = "".join(f"    {key}={value!r},\n" for key, value in arguments.items())
    solutions = [document["solution"]] if "solution" in document else []
    solutions += document.get("other_solutions", [])
    kept = {"solutions": solutions, "start": document.get("start")}
    extras = "".join(f".replace({key}={value!r})" for key, value in kept.items() if value)
    return f"soc.{constructor}(\n{listed}){extras}"


def _construction(case: Case) -> str:
    if case.own is None:
        options = "".join(f", {key}={value!r}" for key, value in case.arguments.items())
        return f"soc.example({case.name!r}{options})"
    call = _written_out(case.own) if case.link else None
    if call:
        return call
    law = "" if case.own.law is None else f", law={case.all_options['law']!r}"
    return f"soc.load({OWN_FILE!r}{law})  # download it from the problem view"


def _function(phi: soc.Smoothing) -> str:
    if not phi.definition:
        shape = "" if phi.p is None else f", p={phi.p!r}"
        return f"soc.smoothing({phi.key!r}{shape})  # yours, once it is registered"
    (kind, formula), *rest = phi.definition.items()
    support = "".join(f", {key}={write_setting(value)!r}" for key, value in rest)
    return f"soc.Smoothing.from_{kind}({formula!r}{support}, name={phi.key!r})"


def _method(method: soc.Method) -> list[str]:
    lines = []
    arguments = []
    kind = type(method)
    for name in setting_keys(method):
        value = getattr(method, name)
        if isinstance(value, soc.Smoothing):
            lines.append(f"phi = {_function(value)}")
            arguments.append(f"{name}=phi")
        elif write_setting(value) != write_setting(kind.param[name].default):
            arguments.append(f"{name}={value!r}")
    if is_built_in(kind):
        constructor = f"soc.{kind.__name__}"
    elif soc.methods().get(method.key) is kind:
        constructor = f"soc.methods()[{method.key!r}]"
    else:
        constructor = kind.__name__
    return [*lines, f"method = {constructor}({', '.join(arguments)})"]


def python_code(case: Case, method: soc.Method, x0: Any) -> str:
    lines = ["import soc_core as soc", ""]
    function = getattr(method, "smoothing", None)
    is_plugin_s = not (case.own or example_info(case.name).is_built_in)
    is_registered = is_plugin_s or not is_built_in(type(method))
    if is_registered or (isinstance(function, soc.Smoothing) and not function.definition):
        lines += [f"soc.load_plugin({path!r})" for path in plugin_files()]
    lines.append(f"problem = {_construction(case)}")
    if "b" in case.options:
        b = list(case.options["b"])
        moved = f"soc.linear(problem.A, {b}, [2]).replace(start=problem.start())"
        lines.append(f"problem = {moved}")
    if case.ready().about_err and case.ready().problem.solutions:
        lines.append("problem = problem.replace(solutions=[soc.solve(problem).x])  # for Err")
    start = "" if x0 is None else f", x0={x0!r}"
    lines += [*_method(method), f"result = soc.solve(problem, method{start})"]
    prints = (
        "print(result.message)",
        'print("x =", result.primal.tolist())',
        "print(result.history)",
    )
    return "\n".join([*lines, *prints])
