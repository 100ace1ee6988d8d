"""Where a Newton run in high precision has ended, and what can be said of a point beside it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from functools import cached_property

import numpy as np
from flint import arb

from soc_core._balls.arithmetic import ZERO, Balls, as_balls, float_above, length, precision
from soc_core._checks import Array, norm
from soc_core._result import Proof

DOUBLE_DIGITS = 17  # tell any two doubles apart
_ONE_DIGIT, _BITS_OF_A_DIGIT = 0.1, 4
DOUBLE_BITS = 128  # enough to work out anything that is then rounded to a float


@dataclass(frozen=True, eq=False)
class Limit:
    balls: Balls
    is_proved: bool  # that the balls hold a solution; otherwise the run has only settled there

    @cached_property
    def point(self) -> Array:
        """In floats. An entry that may be 0 is 0, so that a solution at the tip lies on it."""
        return np.array([0.0 if ball.contains(ZERO) else float(ball) for ball in self.balls])

    def mapped(self, change: Callable[[Balls], Balls], bits: int) -> "Limit":
        """The same solution in other variables."""
        with precision(bits):
            return Limit(change(self.balls), self.is_proved)

    def proof(self, x: Array, digits: int = DOUBLE_DIGITS) -> Proof | None:
        if not self.is_proved:
            return None
        with precision(DOUBLE_BITS):
            pairs = zip(as_balls(x), self.balls, strict=True)
            radius = float_above(length(entry - ball for entry, ball in pairs))
            texts = tuple(_text(ball, digits) for ball in self.balls)
        if not np.isfinite(radius):  # the solution lies beyond the floats
            return None
        claim = f"An exact solution lies within {_rounded_up(radius)} of this x."
        if radius == 0:
            claim = "This x is an exact solution."
        message = f"{claim} That is proved."
        if radius > _ONE_DIGIT * max(norm(x), 1.0):
            message += " So x may have no correct digit; the proof has the solution itself."
        return Proof(True, radius, self.point.copy(), texts, message)


def _text(ball: arb, digits: int) -> str:
    """Right to one unit in its last digit. It has fewer digits if no more are certain."""
    if ball.contains(ZERO):
        return "0"
    has_a_digit = ball.rel_accuracy_bits() > _BITS_OF_A_DIGIT
    return ball.str(digits, radius=not has_a_digit)


def _rounded_up(radius: float) -> str:
    """To one digit, so that the sentence stays true."""
    short = Context(prec=1, rounding=ROUND_CEILING).plus(Decimal(radius))
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{short:g}")
