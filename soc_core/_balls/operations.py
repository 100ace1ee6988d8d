"""Each operation of a formula on balls.

In `ENCLOSING`, the result holds the operation's value at every point of its operands. It is not
finite if the operation is undefined at any of them. A proof rests on that table and on
`CONTINUOUS`. The last two tables enclose nothing, and serve only the long Newton run.
"""

import operator
from collections.abc import Callable
from functools import partial

from flint import arb

from soc_core._balls.arithmetic import NAN, ONE, ZERO, length

Operations = dict[str, Callable[..., arb]]

_ANY_SLOPE = arb(0, 1)
_INFINITY = arb("inf")


def _power(base: arb, exponent: arb) -> arb:
    if not (base.is_finite() and exponent.is_finite()):
        return NAN
    if not exponent.is_integer() or not base.contains(ZERO):
        return base**exponent
    # Arb's own power is nan on a ball round 0, even for a whole exponent.
    if exponent < 0:
        return NAN
    if exponent.is_zero():
        return ONE
    return arb(0, base.abs_upper() ** exponent)


def _min(a: arb, b: arb) -> arb:
    # Where the choice is certain, the chosen ball stays exact if it was.
    return a if a < b else b if b < a else a.min(b)


def _max(a: arb, b: arb) -> arb:
    return a if a > b else b if b > a else a.max(b)


def _share(part: arb, whole: arb) -> arb:
    if whole.is_zero():
        return ZERO
    return _ANY_SLOPE if whole.contains(ZERO) else part / whole


def _strict(operation: Callable[..., arb]) -> Callable[..., arb]:
    """Arb lets some bounded functions turn an undefined operand into a finite ball."""

    def strict(*operands: arb) -> arb:
        return operation(*operands) if all(map(arb.is_finite, operands)) else NAN

    return strict


_BY_NAME = (
    *("exp", "expm1", "log", "log1p", "sqrt", "erf"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_FUNCTIONS: Operations = {name: getattr(arb, name) for name in _BY_NAME} | {
    "/": operator.truediv,
    "abs": abs,
    "sign": arb.sgn,
    "side of": arb.sgn,
    "share of": _share,
    "min": _min,
    "max": _max,
    "hypot": lambda a, b: length((a, b)),
    "log2": lambda a: a.log() / arb(2).log(),
    "log10": lambda a: a.log() / arb(10).log(),
}
ENCLOSING: Operations = {name: _strict(function) for name, function in _FUNCTIONS.items()} | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "**": _power,
    "pi": arb.pi,
}


def _at_a_jump(name: str, value: arb) -> Callable[..., arb]:
    """The operation, but with this value where its last operand may or may not be 0."""

    def changed(*operands: arb) -> arb:
        last = operands[-1]
        if last.is_finite() and last.contains(ZERO) and not last.is_zero():
            return value
        return ENCLOSING[name](*operands)

    return changed


_JUMPS = ("sign", "side of", "share of")
# Finite only if the operation is also continuous on its operands, as the mean value theorem needs.
CONTINUOUS: Operations = ENCLOSING | {name: _at_a_jump(name, NAN) for name in _JUMPS}


def _clamped(
    function: Callable[[arb], arb], low: arb, high: arb, extends: bool, operand: arb
) -> arb:
    """A monotone function on the part of the operand that lies in its closed domain.

    If there is no such part, it takes the value at the edge if it `extends`, and else has none.
    """
    value = function(operand)
    if value.is_finite() or not operand.is_finite():
        return value
    if not extends and (operand < low or operand > high):
        return NAN
    ends = [function(min(max(end, low), high)) for end in (operand.lower(), operand.upper())]
    return arb.union(*ends)


def _up_to_the_edge(extends: bool) -> Operations:
    domains = {
        "sqrt": (ZERO, _INFINITY),
        "asin": (-ONE, ONE),
        "acos": (-ONE, ONE),
        "acosh": (ONE, _INFINITY),
    }

    def power(base: arb, exponent: arb) -> arb:
        if exponent.is_integer() or not exponent > 0:
            return _power(base, exponent)
        return _clamped(lambda end: _power(end, exponent), ZERO, _INFINITY, extends, base)

    clamped = {
        name: partial(_clamped, ENCLOSING[name], low, high, extends)
        for name, (low, high) in domains.items()
    }
    return ENCLOSING | clamped | {"**": power}


# For the iterates of a run. A solution can lie on the edge of the domain, as 0 does for x^2.5, and
# they come to it from both sides.
EXTENDED: Operations = _up_to_the_edge(True) | {name: _at_a_jump(name, ZERO) for name in _JUMPS}
# For a ball round the run's limit. If it meets a jump of the user's, the limit is taken to lie on
# that jump. The slope of a kink may be any of those on either side.
AT_THE_LIMIT: Operations = _up_to_the_edge(False) | {"sign": _at_a_jump("sign", ZERO)}
