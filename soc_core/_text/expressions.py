"""A graph of arithmetic on n variables, with exact derivatives.

Equal subexpressions share a node, and derivatives are taken in reverse mode, so a gradient costs
a fixed multiple of its formula however deeply that nests. Nothing is ever compiled or executed.

Operations on constants are done at once, in floats. Where that may round, the new constant keeps
its recipe, so that a proof can work it out again to any precision.
"""

import copy
import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf

from soc_core._checks import TINY, Array
from soc_core._limits import FORMULA_NODES, require_within


def _sign(x: float) -> float:
    return float((x > 0) - (x < 0))


# Python's own min and max can lose a nan.
def _min(a: float, b: float) -> float:
    return a if a < b or a != a else b


def _max(a: float, b: float) -> float:
    return a if a > b or a != a else b


def _share(part: float, length: float) -> float:
    return part / _max(length, TINY)


def _shares(part: Array, length: Array) -> Array:
    return part / np.maximum(length, TINY)


# name: (on floats, on arrays). No lambdas, since problems travel to other processes.
_OPERATIONS: dict[str, tuple[Any, Any]] = {
    "+": (operator.add, np.add),
    "-": (operator.sub, np.subtract),
    "*": (operator.mul, np.multiply),
    "/": (operator.truediv, np.divide),
    "**": (math.pow, np.power),
    "abs": (abs, np.abs),
    "sign": (_sign, np.sign),
    "side of": (_sign, np.sign),  # the slope of a kink, which at the kink may be any in [-1, 1]
    "share of": (_share, _shares),  # the slope of hypot: an entry over the length, or 0 at 0
    "erf": (math.erf, erf),
    "hypot": (math.hypot, np.hypot),
    "min": (_min, np.minimum),
    "max": (_max, np.maximum),
} | {
    name: (getattr(math, name), getattr(np, name))
    for name in (
        *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt"),
        *("sin", "cos", "tan", "asin", "acos", "atan"),
        *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    )
}
# These round alike on floats and on arrays, and never raise. NumPy's exp or power may differ from
# Python's in the last digit.
_ALIKE = {operator.add: np.add, operator.sub: np.subtract, operator.mul: np.multiply}
_FEW_POINTS = 16  # up to this many, a pass in floats for each beats one pass in arrays
FOLDS = ("min", "max", "hypot")  # of two operands here, and of any number in a formula
FUNCTIONS = tuple(name for name in _OPERATIONS if name.isalnum() and name not in FOLDS)
_KINKS = ("abs", "side of", "sign", *FOLDS)
# Those that are undefined in places. A power is too, unless its exponent is a natural number.
_PARTLY_DEFINED = (
    *("/", "sqrt", "log", "log1p", "log2", "log10"),
    *("tan", "asin", "acos", "acosh", "atanh"),
)


def _is_exact(operation: Any, operands: list[float], result: float) -> bool:
    return all(map(math.isfinite, operands)) and operation(*map(Fraction, operands)) == result


class Node(NamedTuple):
    name: str
    operands: tuple[int, ...] = ()


_CONSTANT = Node("constant")


class Graph:
    """Nodes are numbered in order of creation; the first n are the variables."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.nodes = [Node("variable")] * n
        self.constants: dict[int, float] = {}
        # How each constant came about, unless its float is its exact value.
        self.recipes: dict[int, Node] = {}
        self._known: dict[Any, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def copy(self) -> "Graph":
        """One to which nodes can be added, while other threads read this one."""
        twin = copy.copy(self)
        twin.nodes, twin._known = list(self.nodes), dict(self._known)
        twin.constants, twin.recipes = dict(self.constants), dict(self.recipes)
        return twin

    def _node(self, key: Any, node: Node) -> int:
        if key not in self._known:
            require_within(
                "The number of operations in the formulas", len(self.nodes), FORMULA_NODES
            )
            self._known[key] = len(self.nodes)
            self.nodes.append(node)
        return self._known[key]

    def constant(self, value: float) -> int:
        node = self._node(value, _CONSTANT)
        self.constants.setdefault(node, float(value))
        return node

    def pi(self) -> int:
        return self._rounded(math.pi, Node("pi"))

    def _rounded(self, value: float, recipe: Node) -> int:
        node = self._node(recipe, _CONSTANT)
        self.constants[node], self.recipes[node] = value, recipe
        return node

    def _folded(self, recipe: Node) -> int:
        if recipe in self._known:
            return self._known[recipe]
        on_floats, on_arrays = _OPERATIONS[recipe.name]
        values = [self.constants[operand] for operand in recipe.operands]
        with np.errstate(all="ignore"):
            value = float(on_arrays(*values))
        # Whole numbers are worth a check: 0 and 1 shorten formulas, and exponents decide domains.
        is_whole = recipe.name in ("+", "-", "*", "/") and value.is_integer()
        has_exact_operands = all(operand not in self.recipes for operand in recipe.operands)
        if is_whole and has_exact_operands and _is_exact(on_floats, values, value):
            self._known[recipe] = self.constant(value)
            return self._known[recipe]
        return self._rounded(value, recipe)

    def apply(self, name: str, *operands: int) -> int:
        a, b = operands[0], operands[-1]
        if (name, b) in (("+", self.zero), ("-", self.zero)):
            return a
        if name in ("*", "/", "**") and b == self.one:
            return a
        if (name, a) in (("+", self.zero), ("*", self.one)):
            return b
        if a in self.constants and b in self.constants:
            return self._folded(Node(name, operands))
        if name == "*" and self.zero in operands:
            return self.zero
        node = Node(name, operands)
        return self._node(node, node)

    def negate(self, node: int) -> int:
        return self.apply("-", self.zero, node)

    def reachable(self, outputs: Sequence[int], most: float = math.inf) -> list[int]:
        """The operations that `outputs` depend on, in an order fit for evaluation.

        The search ends once it has found more than `most`.
        """
        seen: set[int] = set()
        stack = list(outputs)
        while stack and len(seen) <= most:
            node = stack.pop()
            if node not in seen and self.nodes[node].operands:
                seen.add(node)
                stack.extend(self.nodes[node].operands)
        return sorted(seen)

    def product(self, a: int, b: int) -> int:
        """As it was typed: 0 times a factor is still undefined wherever that factor is."""
        if self.zero in (a, b) and any(map(self.may_be_undefined, self.reachable([a, b]))):
            node = Node("*", (a, b))
            return self._node(node, node)
        return self.apply("*", a, b)

    def containing(self, is_sought: Callable[[int], bool]) -> set[int]:
        """The nodes that have such an operation anywhere within them."""
        found: set[int] = set()
        for index, node in enumerate(self.nodes):
            if node.operands and (is_sought(index) or not found.isdisjoint(node.operands)):
                found.add(index)
        return found

    def is_kink(self, node: int) -> bool:
        """Or a jump."""
        return self.nodes[node].name in _KINKS

    def may_be_undefined(self, node: int) -> bool:
        """Whether this one operation has no value at some finite operands."""
        name, operands = self.nodes[node]
        if name == "**":
            exponent = self.constants.get(operands[1], math.nan)
            return not (exponent >= 0 and exponent.is_integer())
        if name == "/" and self.constants.get(operands[1]):
            return False
        return name in _PARTLY_DEFINED

    def gradient(self, output: int) -> dict[int, int]:
        """The node of each partial derivative that is not identically zero, by variable."""
        adjoints = {output: self.one}
        for node in reversed(self.reachable([output])):
            for position, operand in enumerate(self.nodes[node].operands):
                if operand not in self.constants:
                    term = self.apply("*", adjoints[node], self.partial(node, position))
                    adjoints[operand] = self.apply("+", adjoints.get(operand, self.zero), term)
        return {k: node for k, node in adjoints.items() if k < self.n and node != self.zero}

    def partial(self, node: int, position: int) -> int:
        name, operands = self.nodes[node]
        a, b = operands[0], operands[-1]
        f, c, one = self.apply, self.constant, self.one
        match name, position:
            case ("+", _) | ("-", 0):
                return one
            case "-", 1:
                return c(-1)
            case "*", _:
                return operands[1 - position]
            case ("/" | "share of", 0) | ("log", _):
                return f("/", one, b)
            case "/" | "share of", 1:
                return self.negate(f("/", node, b))
            case "**", 0:
                return f("*", b, f("**", a, f("-", b, one)))
            case "**", 1:
                return f("*", node, f("log", a))
            case "hypot", _:
                # At the origin this gives 0, as the derivative of abs does.
                return f("share of", operands[position], node)
            case "min" | "max", _:
                side = c(0.5 if (name == "max") == (position == 0) else -0.5)
                return f("+", c(0.5), f("*", side, f("side of", f("-", a, b))))
        rules: dict[str, Callable[[], int]] = {
            "abs": lambda: f("side of", a),
            "side of": lambda: self.zero,
            "sign": lambda: self.zero,
            "erf": lambda: f(
                "*", f("/", c(2), f("sqrt", self.pi())), f("exp", self.negate(f("*", a, a)))
            ),
            "exp": lambda: node,
            "expm1": lambda: f("exp", a),
            "log1p": lambda: f("/", one, f("+", one, a)),
            "log2": lambda: f("/", f("/", one, f("log", c(2))), a),
            "log10": lambda: f("/", f("/", one, f("log", c(10))), a),
            "sqrt": lambda: f("/", c(0.5), node),
            "sin": lambda: f("cos", a),
            "cos": lambda: self.negate(f("sin", a)),
            "tan": lambda: f("+", one, f("*", node, node)),
            "asin": lambda: f("/", one, f("cos", node)),
            "acos": lambda: f("/", c(-1), f("sin", node)),
            "atan": lambda: f("/", one, f("+", one, f("*", a, a))),
            "sinh": lambda: f("cosh", a),
            "cosh": lambda: f("sinh", a),
            "tanh": lambda: f("-", one, f("*", node, node)),
            "asinh": lambda: f("/", one, f("cosh", node)),
            "acosh": lambda: f("/", one, f("sinh", node)),
            "atanh": lambda: f("/", one, f("-", one, f("*", a, a))),
        }
        return rules[name]()


class Evaluator:
    """The values of some nodes of a graph, at one point or at a batch of them."""

    def __init__(self, graph: Graph, outputs: Sequence[int]) -> None:
        self._outputs = list(outputs)
        self._blank = [graph.constants.get(k, 0.0) for k in range(graph.n, len(graph.nodes))]
        self._tapes: tuple[list[Any], list[Any]] = ([], [])  # on floats, and on arrays
        for node in graph.reachable(outputs):
            name, operands = graph.nodes[node]
            a, b = (*operands, None)[:2]
            for tape, operation in zip(self._tapes, _OPERATIONS[name], strict=True):
                tape.append((node, operation, a, b))

    def _run(self, tape: list[Any], variables: list[Any]) -> list[Any]:
        values = variables + self._blank
        for node, operation, a, b in tape:
            values[node] = operation(values[a]) if b is None else operation(values[a], values[b])
        return [values[node] for node in self._outputs]

    def __call__(self, v: Array) -> Array:
        shape = (*v.shape[:-1], len(self._outputs))
        if v.size == v.shape[-1]:
            # Python's floats are far faster than NumPy on one point, but raise at inf and nan.
            try:
                return np.array(self._run(self._tapes[0], v.ravel().tolist())).reshape(shape)
            except (ArithmeticError, ValueError):
                pass
        result = np.empty(shape)
        for k, column in enumerate(self._run(self._tapes[1], list(np.moveaxis(v, -1, 0)))):
            result[..., k] = column
        return result

    def point_by_point(self, v: Array) -> Array:
        """For the rows of v, with every digit that each gets alone."""
        if len(v) <= _FEW_POINTS:
            return np.array([self(point) for point in v])
        has_raised = np.zeros(len(v), bool)
        tape = [
            (node, _ALIKE.get(operation) or partial(_on_each, operation, has_raised), a, b)
            for node, operation, a, b in self._tapes[0]
        ]
        result = np.empty((len(v), len(self._outputs)))
        for k, column in enumerate(self._run(tape, list(v.T))):
            result[:, k] = column
        for row in np.flatnonzero(has_raised):
            result[row] = self(v[row])
        return result


def _on_each(operation: Callable[..., float], has_raised: Array, *operands: Any) -> Array:
    """An operation on floats, for each point. It marks the points at which that raises."""
    columns = [np.broadcast_to(operand, has_raised.shape).tolist() for operand in operands]
    with suppress(ArithmeticError, ValueError):
        return np.array(list(map(operation, *columns)))
    values = np.full(len(has_raised), np.nan)
    for row, arguments in enumerate(zip(*columns, strict=True)):
        try:
            values[row] = operation(*arguments)
        except (ArithmeticError, ValueError):
            has_raised[row] = True
    return values
