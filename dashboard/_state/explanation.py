"""What each method does, in a few lines; and at each iteration, the equation and the reason.

The reasons are read off the run's own history, so they cannot tell of a step that it did not take.
"""

import inspect
import re
from html import escape
from typing import Any, NamedTuple

import soc_core as soc
from dashboard._plugins import is_built_in
from dashboard._state.trace import Trace

Row = dict[str, Any]

# Formulas stand between $ signs, with ^{…} and _{…}.
_PENALTY = (
    "Solve $F(x) = α φ⁻(μ, x)^{σ}$ by Newton's method, from the last x. The right side acts on the "
    "spectral values of each block, and is 0 on free entries."
)
_VAL_TEST = "Stop if $|Val|$, plus the size of F on free entries, is at most the tolerance."
_SEARCH = (
    "Shorten that step by the factor δ until $‖H‖$ falls enough.",
    "Stop if $‖H‖$ is at most the tolerance.",
)
_MERIT = (
    "Let $Φ(x) = x + F − (x^{2} + F^{2})^{1/2}$ and $Ψ = ‖Φ‖^{2}/2$. Ψ is 0 exactly at solutions."
)
_RESIDUAL_TEST = "Stop if the residual is at most the tolerance."
_ALGORITHMS = {
    "lower-order": (
        _PENALTY,
        _VAL_TEST,
        "If x is outside K, multiply α by c₁. Otherwise multiply μ by c₂.",
    ),
    "sppa": (
        _PENALTY,
        "Stop if the residual is below the tolerance.",
        "If x is more than τ outside K, multiply α by c₁ and set μ back to μ₀. Otherwise multiply "
        "μ by c₂.",
    ),
    "smooth": (_PENALTY, _VAL_TEST, "Multiply α by c₁, and μ by c₂."),
    "regularized-newton": (
        "Let $H(μ, x, y) = (h(μ), y − F(x), φ)$, where $φ = (1 + μ^{t})(x + y) − "
        "((1 − μ^{t})^{2}(x − y)^{2} + 4μe)^{1/2}$. H is 0 exactly at solutions.",
        "Take one Newton step for H, which aims μ at a small positive target.",
        *_SEARCH,
    ),
    "fb-newton": (
        "Let $H(μ, x, y) = (μ, y − F(x), φ)$, where $φ = x + y − (x^{2} + y^{2} + 2μ^{2}e)^{1/2}$. "
        "H is 0 exactly at solutions.",
        "Take one Newton step for H, which aims μ at a small positive target.",
        *_SEARCH,
    ),
    "resna": (
        "Solve $x = P_{μ}(x − F(x) − μx)$ to within a bound β, by damped Newton steps. $P_{μ}$ is "
        "the projection onto K, smoothed over a width μ.",
        "Stop if the residual is below the tolerance.",
        "Divide β by 100, and lower μ with the square of what is left to solve.",
    ),
    "chen-sun-sun": (
        "Let $H(x, ε) = (Φ, ε)$, where $Φ = (x + F − ((x − F)^{2} + 4ε^{2}e)^{1/2})/2$. H is 0 "
        "exactly at solutions.",
        "Take one Newton step for H, which aims ε at a small positive target.",
        *_SEARCH,
    ),
    "semismooth": (
        _MERIT,
        "Take Newton's direction for Φ. If Ψ does not fall along it, take $−∇Ψ$ instead.",
        "Halve the step until Ψ is far enough below the largest of its last few values. The "
        "memory says how many.",
        _RESIDUAL_TEST,
    ),
    "merit": (
        _MERIT,
        "Bend the direction $−∇Ψ$ by the last few steps and their gradients, as L-BFGS does. No "
        "linear system is solved.",
        "Halve the step until Ψ falls enough.",
        _RESIDUAL_TEST,
    ),
    "network": (
        "Let $S(x)$ be a complementarity function of x and F(x), which is 0 exactly at solutions. "
        "A smoothed one has its width ε as one more unknown.",
        "Follow $dx/dt = −ρ ∇‖S‖^{2}/2$ with a stiff integrator, whose steps are the iterations. "
        "The projection network follows $dx/dt = ρ (P(x − F(x)) − x)$.",
        "Stop if the speed over ρ is at most the tolerance. Rest does not prove that x solves it.",
    ),
    "auto": (
        "If F is linear, rescale it, and follow the central path $x ∘ F(x) = μe$ as μ falls.",
        "Near the path's end, or if F is not linear, take Newton steps for $F(x) + z − x = 0$, "
        "where $x = P_{μ}(z)$ is a smoothed projection onto K, and μ falls too.",
        "If they stall, resume the path or restart elsewhere. Leave a program's saddle downhill.",
        "Stop once every block is accurate on its own scale, or with a proof of infeasibility.",
    ),
}


class Caption(NamedTuple):
    """What the player says at one position."""

    equation: str  # HTML
    reason: str  # text


def _typeset(text: str) -> str:
    html = re.sub(r"\$(.+?)\$", r'<span class="formula">\1</span>', escape(text, quote=False))
    return re.sub(r"_\{(.+?)\}", r"<sub>\1</sub>", re.sub(r"\^\{(.+?)\}", r"<sup>\1</sup>", html))


def _short(value: float) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.3g}").replace("-", "−")


def _solves_penalty_equations(method: soc.Method) -> bool:
    return type(method).steps is soc.PenaltyMethod.steps


def algorithm(method: soc.Method) -> str:
    """As HTML. A user's own method is described by its docstring."""
    kind = type(method)
    if is_built_in(kind):
        lines = list(map(_typeset, _ALGORITHMS[method.key]))
    else:
        own = inspect.cleandoc(vars(kind).get("__doc__") or "").partition("\n\n")[0]
        lines = [_typeset(_PENALTY)] if _solves_penalty_equations(method) else []
        lines += [escape(own or f"{method.title} has no docstring to describe it here.")]
    return f"<ol><li>{'</li><li>'.join(lines)}</li></ol>"


def _equation(method: Any, row: Row) -> str:
    if _solves_penalty_equations(method):
        alpha = row.get("alpha", method.alpha0)
        mu = row.get("mu", method.mu0)
        numbers = f"{_short(alpha)} φ⁻({_short(mu)}, x)^{{{_short(method.sigma)}}}"
        return f"F(x) = α φ⁻(μ, x)^{{σ}} = {numbers}"
    if not is_built_in(type(method)):
        return ""
    width = f",  μ = {_short(row['mu'])}" if "mu" in row else ""
    match method.key:
        case "auto":
            return soc.Phase(row["phase"]).equation if row else ""
        case "resna":
            return "x = P_{μ}(x − F(x) − μx)" + width
        case "chen-sun-sun":
            return "H(x, ε) = 0" + (f",  ε = {_short(row['eps'])}" if row else "")
        case "semismooth":
            return "Φ(x) = x + F − (x^{2} + F^{2})^{1/2} = 0"
        case "merit":
            return "min Ψ(x) = ‖x + F − (x^{2} + F^{2})^{1/2}‖^{2}/2"
        case "network" if method.kind == "projection":
            return f"dx/dt = {_short(method.rho)} (P(x − F(x)) − x)"
        case "network":
            return f"dx/dt = −{_short(method.rho)} ∇‖S‖^{{2}}/2"
    return "H(μ, x, y) = 0" + width


def _penalty_reason(method: Any, row: Row, following: Row) -> str:
    moves = []
    for key, symbol in (("alpha", "α"), ("mu", "μ")):
        if following[key] != row[key]:
            verb = "grows" if following[key] > row[key] else "shrinks"
            moves.append(f"{symbol} {verb} to {_short(following[key])}")
    changes = " and ".join(moves) or "α and μ stay as they are"
    is_outside = following["alpha"] > row["alpha"]
    if type(method) is soc.LowerOrderPenalty:
        return f"x is {'outside' if is_outside else 'inside'} K, so {changes}."
    if type(method) is soc.SmoothingPowerPenalty:
        return f"x is {'more than τ outside' if is_outside else 'within τ of'} K, so {changes}."
    return f"The stopping test does not hold yet, so {changes}."


def _step_taken(row: Row, kind: str) -> str:
    share = "the full" if row["step_length"] == 1 else f"{_short(row['step_length'])} of the"
    return f"{share} {kind} step takes Ψ to {_short(row['merit'])}."


def _reason(method: Any, row: Row, following: Row) -> str:
    if _solves_penalty_equations(method):
        return _penalty_reason(method, row, following)
    built_in_key = method.key if is_built_in(type(method)) else None
    match built_in_key:
        case "auto":
            return soc.Phase(row["phase"]).explanation
        case "network":
            again = ""
            if row["restarted"]:
                again = "The integrator had stalled, so this run has a floor under ε. "
            speed = f"At t = {_short(row['time'])} the speed is still {_short(row['speed'])}"
            return f"{again}{speed}, so the flow goes on."
        case "resna":
            return f"x is no solution yet, so the next equation has μ = {_short(following['mu'])}."
        case "regularized-newton" | "fb-newton" | "chen-sun-sun" if row["step_length"] == 1:
            return f"The full Newton step lowers ‖H‖ to {_short(row['norm_h'])}, so it is taken."
        case "regularized-newton" | "fb-newton" | "chen-sun-sun":
            length = _short(row["step_length"])
            return f"The full Newton step lowers ‖H‖ too little, so only {length} of it is taken."
        case "semismooth" if not row["is_newton"]:
            return f"Newton's direction is of no use here, so {_step_taken(row, 'gradient')}"
        case "semismooth":
            return f"Newton's direction leads downhill, and {_step_taken(row, 'Newton')}"
        case "merit":
            return f"x is no solution yet: {_step_taken(row, 'L-BFGS')}"
    return f"The residual is {_short(row['residual'])}, and the method goes on."


def _ending(method: Any, row: Row, result: soc.Result | None) -> str:
    if result is None:
        return ""
    if result.status == soc.Status.inaccurate:
        return "The method's own test holds, so it stops; but x is no solution."
    if not result.success:
        return f"The run ends here without a solution: {result.status.replace('_', ' ')}."
    if not row:
        return "It is solved without any iteration."
    tested = {"lower-order": "val", "smooth": "val", "sppa": "residual", "resna": "residual"}
    tested |= {"semismooth": "residual", "merit": "residual"}
    key = "norm_h" if "norm_h" in row else tested.get(method.key, "")
    if is_built_in(type(method)) and key and abs(row[key]) <= method.tol:
        name = {"val": "|Val|", "norm_h": "‖H‖"}.get(key, "The residual")
        return f"{name} is {_short(abs(row[key]))}, within the tolerance, so the method stops."
    return f"x passes the check of a solution, with a residual of {_short(result.residual)}."


def story(method: soc.Method, trace: Trace, is_restated: bool = False) -> list[Caption]:
    """For the start, and each row that is shown.

    The x and F in the equations of a restated problem are not the user's, so that is said.
    """

    def equation(row: Row) -> str:
        text = _equation(method, row)
        return _typeset(f"In the standard form, {text}" if text and is_restated else text)

    def sentence(row: Row) -> str:
        iteration = row.get("iteration", 0)
        if iteration == len(trace.rows):
            return _ending(method, row, trace.result)
        if not row:
            return "This is the start. Where will the first iterate lie?"
        return _reason(method, row, following=trace.rows[iteration])

    return [Caption(equation(row), sentence(row)) for row in ({}, *trace.shown)]
