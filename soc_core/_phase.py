"""The kinds of step that Auto takes, each with the words that explain it."""

from enum import StrEnum

_NORMAL_MAP = "F(x) + z − x = 0,  x = P_{μ}(z)"


class Phase(StrEnum):
    """What Auto did in an iteration. The column `phase` of its history holds these names.

    Attributes:
        start, newton, interior, restart, proximal, descent, exact: Each equals its name.
        equation: What that step solves, with subscripts written as _{…}. It may be empty.
        explanation: A sentence on why Auto takes that step.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"))
        >>> soc.Phase(result.history.phase[0]).explanation
        'A smoothing Newton step, fast near a solution.'
    """

    equation: str
    explanation: str

    def __new__(cls, name: str, equation: str = "", explanation: str = "") -> "Phase":
        member = str.__new__(cls, name)
        member._value_ = name
        member.equation, member.explanation = equation, explanation
        return member

    start = "start", "", "The start is near a solution, so Auto scales it to suit b and goes on."
    newton = "newton", _NORMAL_MAP, "A smoothing Newton step, fast near a solution."
    interior = "interior", "x ∘ F(x) = μe", "x follows the central path, until Newton can finish."
    restart = "restart", _NORMAL_MAP, "Newton's method begins afresh from here."
    proximal = (
        "proximal",
        "F(x) + w(x − c) + z − x = 0,  x = P(z)",
        "The path has ended, so a pull towards the last point c keeps Newton's steps short.",
    )
    descent = "descent", "", "The last stationary point was no minimum, so x moves downhill."
    exact = (
        "exact",
        "x = P(x − F(x))",
        "Newton's method in high precision has found the solution, to every digit.",
    )
