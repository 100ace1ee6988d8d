"""A program that repeats a run."""

from typing import Any

import soc_core as soc
from dashboard._state.case import Case
from soc_core._problems.document import to_document

OWN_FILE = "problem.json"


def _construction(case: Case) -> str:
    if case.own is None:
        options = "".join(f", {key}={value!r}" for key, value in case.options.items())
        return f"soc.example({case.name!r}{options})"
    if case.link and case.own.kind != "contact":
        document = to_document(case.own)
        arguments = {key: document[key] for key in case.own._arguments or () if key in document}
        if not any(isinstance(value, dict) for value in arguments.values()):
            # repr keeps a user's text inside its quotes.
            listed = "".join(f"    {key}={value!r},\n" for key, value in arguments.items())
            kept = {
                "solutions": [x.tolist() for x in case.own.solutions],
                "start": document.get("start"),
            }
            extras = "".join(f".replace({key}={value!r})" for key, value in kept.items() if value)
            return f"soc.{case.own.kind}(\n{listed}){extras}"
    return f"soc.load({OWN_FILE!r})  # download it from the problem view"


def python_code(case: Case, method: soc.Method, x0: Any) -> str:
    lines = ["import soc_core as soc", "", f"problem = {_construction(case)}"]
    if case.ready().about_err and case.ready().problem.solutions:
        lines.append("problem = problem.replace(solutions=[soc.solve(problem).x])  # for Err")
    start = "" if x0 is None else f", x0={x0!r}"
    lines += [f"method = soc.{method!r}", f"result = soc.solve(problem, method{start})"]
    return "\n".join([*lines, "print(result.message)", "print(result.history)"])
