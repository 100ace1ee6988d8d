"""What the error law and the papers' theorems say, and settings that reach a target."""

from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import Case, Ready
from dashboard._state.grids import STACKED_SIZE
from dashboard._text.html import paragraph

_STATUS = {
    "holds": "The assumption holds here.",
    "fails": "The assumption does not hold here.",
    "sampled": "We have only sampled the assumption.",
    "unknown": "We do not know whether the assumption holds here.",
}
_OURS = "The law is ours and not the papers'. It is an expansion to first order, and not a bound."
# Where there is no law to propose settings, these are all tried.
_ALPHAS = 10.0 ** np.arange(13)
_MUS = np.array([float(f"1e-{k}") for k in range(1, 15)])


class Settings(NamedTuple):
    alpha0: float
    mu0: float


class Prediction(NamedTuple):
    """Of Err at each row of a run."""

    err: np.ndarray
    is_valid: np.ndarray
    words: str


def prediction(ready: Ready, start: str, method: Any, history: dict[str, Any]) -> Prediction:
    law, reason = ready.law(start)
    rows = np.array(history["iteration"])
    if law is None or "alpha" not in history:
        words = f"The error law predicts nothing here. {reason}"
        return Prediction(np.full(len(rows), np.nan), np.zeros(len(rows), bool), words)
    settings = method.smoothing, method.sigma, history["alpha"], history["mu"], method.p
    is_valid = law.is_valid(*settings)
    words = (
        f"{_OURS} It is good to 5 % at {is_valid.sum()} of these {len(rows)} iterations, where it "
        "is drawn as a ring. Elsewhere the error is too large for it, and it is a faint cross."
    )
    return Prediction(law.err(*settings), is_valid, words)


def _elsewhere(law: soc.ErrorLaw) -> str:
    return (
        f"From this start the equation approaches another solution, which lies {law.offset:.2g} "
        "from the one that Err is measured from, so Err levels off there."
    )


def _about_the_law(ready: Ready, start: str, sigma: float) -> str:
    law, reason = ready.law(start)
    if law is None:
        return f"<p><b>Our error law</b> does not apply. {escape(reason)}</p>"
    if law.critical_alpha:
        facts = (
            f"For a small μ it gives Err ≈ C·α^(−1/σ), with C = {law.constant(sigma):.4g} at this "
            f"σ. A smaller σ helps once α is well above {law.critical_alpha:.3g}, the largest "
            "spectral value of F at the solution. Below that, it can be worse."
        )
    else:
        facts = "F is 0 at the solution, so C is 0, and only the tail of φ⁻ makes an error."
    validity = (
        "The slope figure draws it as a band where it is good to 5 %, and dotted where the error "
        "is too large for first order."
    )
    if law.floor:
        validity += f" A computed Err below about {law.floor:.0e} is noise."
    if law.offset:
        validity += f" {_elsewhere(law)}"
    text = f"applies, as the solution is regular. {facts} {_OURS} {validity}"
    return f"<p><b>Our error law</b> {text}</p>"


def _about_a_bound(bound: soc.ErrorBound, method: Any) -> str:
    text = (
        f"assumes that {bound.assumption}, and gives {bound.bound} for α ≥ 1 and a small enough μ. "
        f"{_STATUS[bound.status]} {bound.reason}"
    )
    if bound.status == "holds":
        power = bound.exponent(method.sigma, method.smoothing)
        if power is None:
            text += " But the theorem does not cover this σ with this smoothing function."
        else:
            text += f" The bound's slope is then {power:.3g}."
    return f"<li><b>{escape(bound.source)},</b> {escape(text)}</li>"


def theorems(pace: Pace, case: Case, start: str, method: Any) -> Iterator[str]:
    ready = case.ready()
    bounds = "".join(_about_a_bound(one, method) for one in soc.diagnose(ready.problem).bounds)
    yield (
        _about_the_law(ready, start, method.sigma)
        + paragraph("The papers prove these bounds. None says what C is, or how small μ must be.")
        + f"<ul>{bounds}</ul>"
    )


def settings_for(
    pace: Pace, case: Case, start: str, method: Any, target: float
) -> Iterator[Settings]:
    """At which the first equation has been solved, and has an Err of at most `target`."""
    ready = case.ready()
    x0 = ready.start(start).x0
    law, reason = ready.law(start)
    if law is not None and law.offset >= target:
        raise ValueError(f"{_elsewhere(law)} Try another start.")
    if law is not None:
        yield Settings(*law.settings_for(target, method.smoothing, method.sigma, method.p, x0))
        return
    if ready.measure != "err" or ready.problem.n > STACKED_SIZE:
        raise ValueError(f"No α and μ can be proposed. {reason}")
    equation = method.smoothing, method.sigma, _ALPHAS, _MUS, method.p, x0
    cells = soc.penalty_table(ready.problem, *equation)
    solved = cells[cells["converged"]]
    good = solved[solved["err"] <= target]
    if good.empty:
        least = f" The least was {solved['err'].min():.1e}." if len(solved) else ""
        raise ValueError(
            f"No α up to {_ALPHAS[-1]:g} with a μ down to {_MUS[-1]:g} gives an Err below "
            f"{target:g}.{least} Try another start, σ or smoothing function."
        )
    yield Settings(float(good["alpha"].iloc[0]), float(good["mu"].iloc[0]))
