"""The same matrix with other data, which keeps all that has been worked out from the matrix."""

from dataclasses import replace
from typing import Any

import numpy as np

from soc_core._checks import as_choice, as_vector
from soc_core._problems.forms.contact import NOTES, Friction, under
from soc_core._problems.labels import aligned
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem


def moved(problem: Problem, b: Any, q: Any, law: Any) -> Problem:
    friction = problem._report
    b, q = aligned("b", b, problem._row_labels), aligned("q", q, problem._row_labels)
    if not isinstance(friction, Friction):
        if q is not None or law is not None:
            name = "q" if law is None else "law"
            raise ValueError(f"{name} is for contact problems, and this is a {problem.kind} one.")
        return _with_b(problem, b)
    if b is not None:
        if q is not None or friction.law == "coulomb":
            raise ValueError("Give this contact problem a new q, and no b.")
        b, scale = as_vector("b", b, problem.n), friction.scale
        for k in np.flatnonzero((scale == 0) & (b != 0))[:1]:
            raise ValueError(f"b[{k}] must be 0, since that contact has no friction; or give q.")
        q = np.where(scale == 0, friction.q, -b / np.where(scale == 0, 1.0, scale))
    q = friction.q if q is None else as_vector("q", q, problem.n)
    law = friction.law if law is None else as_choice("law", law, NOTES)
    twin = under(problem, replace(friction, q=q, law=law))
    # Earlier files hold the first sentence of today's note.
    is_stock = problem.note and NOTES[friction.law].startswith(problem.note)
    if law == friction.law and np.array_equal(q, friction.q):
        twin.solutions = problem.solutions
    twin.note = NOTES[law] if is_stock else problem.note
    return twin


def _with_b(problem: Problem, b: Any) -> Problem:
    mapping, parts, given = problem._map, problem._conditions, problem._arguments or {}
    if not isinstance(mapping, LinearMap) or (parts and problem.kind != "socp"):
        raise ValueError(f"b can be replaced in a linear problem, not in this {problem.kind} one.")
    if parts is None:
        b = as_vector("b", b, problem.n)
        if "b" in given:
            return problem._sibling(mapping.with_b(b), problem.kind, given | {"b": b})
        arguments = {"A": mapping.A, "b": b, "cones": problem.K.sizes, "free": problem.free}
        return problem._sibling(mapping.with_b(b), "linear", arguments)
    # A program's own b is one part of its conditions' b. The rest is -c.
    own, whole, b = parts.is_variable, mapping.b.copy(), as_vector("b", b)
    if len(b) not in (problem.n, len(given["b"])):
        raise ValueError(
            f"b has {len(b)} entries, but must have {len(given['b'])} for A x = b, or {problem.n} "
            "like problem.b."
        )
    whole[slice(None) if len(b) == problem.n else ~own] = b
    changed = {"c": as_vector("c", 0.0 - whole[own]), "b": as_vector("b", whole[~own])}
    report: Any = problem._report
    twin = problem._sibling(mapping.with_b(as_vector("b", whole)), "socp", given | changed)
    twin._report, twin._conditions = replace(report, c=changed["c"]), parts
    return twin
