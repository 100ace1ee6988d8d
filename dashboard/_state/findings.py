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
from dashboard._text.html import outcome, paragraph

_TOO_LARGE = (
    "It is too large to travel in the URL. This tab keeps it through a reload, unless it is an "
    "upload of over 2 MB; to keep it for longer, download it."
)


@dataclass(frozen=True)
class Examined:
    about: str
    latex: str
    findings: str
    figure: str
    result: soc.Result
    typed: Typed | None


def _diagnosis(problem: soc.Problem) -> str:
    found = soc.diagnose(problem)

    def answer(holds: bool) -> str:
        if not holds:
            return "no"
        return "yes" if found.exact else "at every point sampled"

    size = "1 unknown" if problem.n == 1 else f"{problem.n} unknowns"
    facts = (
        f"Size: {size}. Cones: {problem.K}.",
        f"Symmetric: {answer(found.symmetric)}. Monotone: {answer(found.monotone)}. "
        f"Strongly monotone: {answer(found.definite)}.",
        "If that holds everywhere:" if found.monotone and not found.exact else "",
    )
    results = "".join(f"<li>{escape(line)}</li>" for line in found.guarantees)
    return f"{''.join(map(paragraph, facts))}<ul>{results}</ul>"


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
    meaning = (
        "It has a weight for each row of F. With these weights the rows add up to at most −1 at "
        "every x in the cone, while a solution would make that sum at least 0."
    )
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


def _answer(problem: soc.Problem, result: soc.Result) -> str:
    name = "x" if np.array_equal(result.primal, result.x) else kind_of(problem).primal_name
    answer = paragraph(f"{name} = {_vector(result.primal)}")
    if result.contacts:
        answer += paragraph(f"In order: {_first(list(result.contacts.states), 20)}")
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
    )
