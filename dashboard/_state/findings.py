"""What the problem view says of a problem: its properties, and Auto's answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.comparisons import convergence_plot
from dashboard._plots.patches import as_item
from dashboard._state.about import about
from dashboard._state.case import Case, proof_of
from dashboard._state.editing import Typed
from dashboard._state.kinds import kind_of
from dashboard._state.trace import finished
from dashboard._text.html import outcome, paragraph, table_html

_TOO_LARGE = (
    "This problem is too large to travel in the URL. This tab keeps it through a reload; to keep "
    "it for longer, download it."
)
_MOST_CONTACT_ROWS = 300  # more would slow the page, and nobody reads them there
_MOST_NAMED_CONTACTS = 12
# What one contact in each state does, and what several do.
_VERBS = {
    "stick": ("sticks", "stick"),
    "slide": ("slides", "slide"),
    "open": ("is open", "are open"),
}


@dataclass(frozen=True)
class Examined:
    about: str
    latex: str
    findings: str
    figure: str
    result: soc.Result
    typed: Typed | None
    can_be_saved: bool  # which one made of callables cannot
    contacts: str = ""  # an HTML table, for a contact problem that is solved


def _diagnosis(problem: soc.Problem) -> str:
    found = soc.diagnose(problem)

    def answer(holds: bool) -> str:
        if not holds:
            return "no"
        return "yes" if found.exact else "at every point sampled"

    size = "1 unknown" if problem.n == 1 else f"{problem.n} unknowns"
    facts = (
        f"Size: {size}. {kind_of(problem).sets()}",
        f"Symmetric: {answer(found.symmetric)}. Monotone: {answer(found.monotone)}. "
        f"Positive definite: {answer(found.definite)}.",
    )
    of_solutions, *of_methods = found.guarantees
    results = "".join(f"<li>{escape(line)}</li>" for line in of_methods)
    folded = (
        f"<details><summary>What is proved of the methods</summary><ul>{results}</ul></details>"
    )
    return "".join(map(paragraph, (*facts, of_solutions))) + folded


def _first(texts: Sequence[str], count: int) -> str:
    shown = ", ".join(texts[:count])
    return f"{shown}, …" if len(texts) > count else shown


def _vector(entries: np.ndarray) -> str:
    return f"({_first([f'{entry + 0.0:.6g}' for entry in entries], 12)})"


def _proved(problem: soc.Problem, result: soc.Result) -> str:
    """A proof that the verdict made is in the result's own message already."""
    proof = None if result.proof else proof_of(problem, result)
    return "" if proof is None else paragraph(proof.message)


def _numbers_of(name: str, weights: np.ndarray) -> list[str]:
    return [f"{name} {k + 1}" for k in np.flatnonzero(weights)]


def _certificate(problem: soc.Problem, result: soc.Result, d: np.ndarray) -> str:
    meaning = kind_of(problem).certificate
    if result.multipliers is not None:
        meaning = (
            "It has an entry for each variable and each multiplier. Those of the variables are a "
            "direction in which the objective improves for ever. Those of the multipliers are "
            "weights with which the constraints add up to a contradiction."
        )
        equalities = d[problem.free - len(result.multipliers.equalities) : problem.free]
        named = _numbers_of("equality", equalities)
        named += _numbers_of("constraint", kind_of(problem).of_constraints(d))
        if named:
            meaning += f" These have a weight: {_first(named, 12)}."
    return paragraph(f"The certificate is d = {_vector(d)}.") + paragraph(meaning, aside=True)


def _count_by_state(states: np.ndarray) -> str:
    """The few in one state are also named, since they are easy to overlook in the table."""
    parts = []
    for state, (one, several) in _VERBS.items():
        numbers = [str(k + 1) for k in np.flatnonzero(states == state)]
        part = f"{len(numbers)} {one if len(numbers) == 1 else several}"
        if 0 < len(numbers) <= _MOST_NAMED_CONTACTS and len(numbers) < len(states):
            part += f" ({'number' if len(numbers) == 1 else 'numbers'} {', '.join(numbers)})"
        parts.append(part)
    whole = "1 contact" if len(states) == 1 else f"{len(states)} contacts"
    return f"Of {whole}, {parts[0]}, {parts[1]} and {parts[2]}."


def _listed_contacts(states: np.ndarray) -> np.ndarray:
    """Each state gets an equal share of the rows, and what a rare one leaves goes to the others."""
    groups = sorted((np.flatnonzero(states == state) for state in _VERBS), key=len)
    listed: list[int] = []
    for done, group in enumerate(groups):
        share = (_MOST_CONTACT_ROWS - len(listed)) // (len(groups) - done)
        listed += group[:share].tolist()
    return np.sort(listed)


def _left_out(states: np.ndarray) -> str:
    listed = states[_listed_contacts(states)]
    parts = []
    for state, (_, several) in _VERBS.items():
        shown, count = (listed == state).sum(), (states == state).sum()
        if shown < count:
            parts.append(f"the first {shown} of the {count} that {several}")
    if not parts:
        return ""
    return f"The table has only {', and '.join(parts)}. The downloaded solution has every contact."


def _contact_table(result: soc.Result) -> str:
    if result.contacts is None or not result.success:
        return ""
    states = result.contacts.states
    listed = _listed_contacts(states)
    forces = result.primal.reshape(len(states), -1)[listed]
    velocities = result.contacts.velocities.reshape(len(states), -1)[listed]
    columns = {
        "contact": listed + 1,
        "state": states[listed],
        "normal force": forces[:, 0] + 0.0,
        "friction": np.linalg.norm(forces[:, 1:], axis=1),
        "normal speed": velocities[:, 0] + 0.0,
        "sliding speed": np.linalg.norm(velocities[:, 1:], axis=1),
    }
    return table_html("contacts", 260, columns)


def _answer(problem: soc.Problem, result: soc.Result) -> str:
    name = "x" if np.array_equal(result.primal, result.x) else kind_of(problem).primal_name
    answer = paragraph(f"{name} = {_vector(result.primal)}")
    if result.contacts:
        states = result.contacts.states
        answer += paragraph(_count_by_state(states)) + paragraph(_left_out(states), aside=True)
    return answer


def examined(pace: Pace, case: Case) -> Iterator[Examined]:
    problem = case.ready().problem
    trace = finished(problem, soc.Auto(), None, pace)
    result = trace.result
    assert result is not None
    findings = _diagnosis(problem) + outcome(result, "")
    if result.success:
        findings += _answer(problem, result) + _proved(problem, result)
    if result.certificate is not None:
        findings += _certificate(problem, result, result.certificate)
    if case.own and not case.link:
        findings += paragraph(_TOO_LARGE, aside=True)
    plot = convergence_plot({"Auto": trace.history}, against="iteration")
    read = paragraph(f"Read: {problem.reading}.") if problem.reading else ""
    kind = kind_of(problem)
    yield Examined(
        about=about(problem) + read,
        latex=kind.latex(),
        findings=findings,
        figure=as_item(plot.opts(title="Auto's run", show_legend=False)),
        result=result,
        typed=kind.typed(),
        can_be_saved=bool(problem.arguments),
        contacts=_contact_table(result),
    )
