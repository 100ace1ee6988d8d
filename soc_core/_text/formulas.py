"""Read typed formulas. They may come from strangers, so only a whitelist of syntax passes."""

import ast
import math
import re
import sys
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

from soc_core import _limits as limits
from soc_core._checks import shorten
from soc_core._text.expressions import FOLDS, FUNCTIONS, Graph
from soc_core._text.notation import OPERATORS, RANGE, chain, highest_variable, list_entries, parse
from soc_core._text.typesetting import latex

_ALIASES = {"ln": "log", "norm": "hypot", "maximum": "max", "minimum": "min"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
_VARIABLE = re.compile(r"x([1-9][0-9]{0,8})")
# A formula's own name, as in F1 =, f(x) = or F = @(x).
_OWN_NAME = re.compile(
    r"\s*[FfGgHh](?:_?[({]?(?P<number>\d{1,9})[)}]?)?(?:\([xX][\w, ]*\))?\s*=(?!=)\s*(?:@\(x\)\s*)?"
)


@dataclass(frozen=True)
class Formula:
    label: str  # where it stands, as in "F[2]"
    text: str
    variable: str = ""  # the name of its one variable, in place of x1..xn
    is_equality: bool = False  # then left = right stands for left - right
    p: float | None = None  # the value of a smoothing function's shape parameter

    def refusal(self, reason: str) -> ValueError:
        return ValueError(f"{self.label} = {shorten(self.text)}: {reason}")

    def _tree(self) -> ast.expr:
        if len(self.text) > limits.FORMULA_LENGTH:
            raise self.refusal(f"a formula may have at most {limits.FORMULA_LENGTH} characters.")
        try:
            return parse(self.text, self.is_equality)
        except ValueError as error:
            raise self.refusal(str(error)) from None

    def highest_variable(self) -> int:
        return highest_variable(self.text)

    def add_to(self, graph: Graph, n: int) -> int:
        """The node of this formula, which may use x1..xn."""
        return self._build(self._tree(), graph, n, 0)

    def _build(self, node: ast.expr, graph: Graph, n: int, depth: int) -> int:
        if depth > limits.FORMULA_DEPTH:
            raise self.refusal(f"it nests more than {limits.FORMULA_DEPTH} levels deep.")

        def build(child: ast.expr) -> int:
            return self._build(child, graph, n, depth + 1)

        def finite(result: int) -> int:
            if not math.isfinite(graph.constants.get(result, 0.0)):
                raise self.refusal("a constant in it is too large or is not a real number.")
            return result

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return finite(
                    graph.constant(float(value) if value <= sys.float_info.max else math.inf)
                )
            case ast.Name(id="pi"):
                return graph.pi()
            case ast.Name(id="e"):
                return graph.apply("exp", graph.one)
            case ast.Name(id="p") if self.p is not None:
                return graph.constant(self.p)
            case ast.Name(id=name) if _ALIASES.get(name, name) in (*FUNCTIONS, *FOLDS):
                raise self.refusal(f"a bracket must follow {name}, as in {name}(…)^2.")
            case ast.Name(id=name) if self.variable:
                if name == self.variable:
                    return 0
                known = f"the variable is {self.variable}, and a shape parameter is called p"
                raise self.refusal(f"{shorten(name)} is unknown; {known}.")
            case ast.Name(id=name) if self.p is not None:
                raise self.refusal(f"{shorten(name)} is unknown; it may depend only on p.")
            case ast.Name(id=name):
                if (match := _VARIABLE.fullmatch(name)) and int(match[1]) <= n:
                    return int(match[1]) - 1
                raise self.refusal(f"{shorten(name)} is unknown; the variables are x1 to x{n}.")
            case ast.UnaryOp(op=ast.UAdd()):
                return build(node.operand)
            case ast.UnaryOp(op=ast.USub()):
                return graph.negate(build(node.operand))
            case ast.BinOp(op=ast.Pow(), left=ast.Name(id="e")):
                return finite(graph.apply("exp", build(node.right)))
            case ast.BinOp(op=ast.Pow()):
                base, exponent = build(node.left), build(node.right)
                if abs(graph.constants.get(exponent, 0.0)) > limits.FORMULA_EXPONENT:
                    raise self.refusal(f"an exponent may be at most {limits.FORMULA_EXPONENT}.")
                return finite(graph.apply("**", base, exponent))
            case ast.BinOp() if type(node.op) in OPERATORS:
                first, rest = chain(node)
                result = build(first)
                for name, operand in rest:
                    combine = graph.product if name == "*" else partial(graph.apply, name)
                    result = finite(combine(result, build(operand)))
                return result
            case ast.Call(func=ast.Name(id=name)):
                if (function := _ALIASES.get(name, name)) in FOLDS:
                    entries = self._entries(name, node.args, build, n)
                    if function == "hypot":
                        entries[0] = graph.apply("abs", entries[0])
                    return finite(reduce(partial(graph.apply, function), entries))
                if name == RANGE:
                    raise self.refusal("a range such as x(2:3) may stand only in norm, min or max.")
                if function not in FUNCTIONS:
                    known = ", ".join((*FUNCTIONS, *FOLDS, "norm"))
                    raise self.refusal(f"{shorten(name)} is not one of the functions {known}.")
                if len(node.args) != 1:
                    raise self.refusal(f"{name} takes one argument, and so no comma.")
                return finite(graph.apply(function, build(node.args[0])))
        names = self.variable or "x1..xn"
        raise self.refusal(f"only numbers, {names}, pi, + - * / ^ and functions are allowed.")

    def _entries(self, name: str, given: list[ast.expr], build: Any, n: int) -> list[int]:
        """The arguments of min, max or a norm, with lists, ranges and the whole x spread out."""
        if name == "norm" and len(given) == 2 and isinstance(given[1], ast.Constant):
            raise self.refusal(
                "a number as norm's second argument may mean its order. For the Euclidean norm, "
                "give one list, as in norm([x1, 1])."
            )
        is_list = len(given) == 1 and isinstance(given[0], ast.List)
        entries: list[int] = []
        for argument in getattr(given[0], "elts", ()) if is_list else given:
            match argument:
                case ast.Name(id="x") if not self.variable:
                    first, last = 1, n
                case ast.Call(
                    func=ast.Name(id=call),
                    args=[ast.Constant(value=int(first)), ast.Constant(value=int(last))],
                ) if call == RANGE and not self.variable:
                    pass
                case _:
                    entries.append(build(argument))
                    continue
            # MATLAB's max(x, 0) is a vector.
            if not 1 <= first <= last <= n or (len(given) > 1 and name not in ("norm", "hypot")):
                raise self.refusal(f"{name} takes one range within x(1:{n}), or single entries.")
            entries += range(first - 1, last)
        if not entries:
            raise self.refusal(f"{name} needs an argument.")
        return entries

    def latex(self) -> str:
        """The formula typeset as it was typed. It must have passed `add_to`."""
        return latex(self._tree())


def formula_latex(text: str) -> str:
    """A formula, typeset as it was typed.

    Args:
        text: A formula that a constructor has accepted.

    Returns:
        LaTeX, in which nothing of the text but its numbers and known names appears.

    Example:
        >>> print(soc.text.formula_latex("x1^2/3"))
        \\frac{x_{1}^{2}}{3}
    """
    formula = Formula("formula", text, is_equality=True)
    n = min(max(1, formula.highest_variable()), limits.FORMULA_VARIABLES)
    formula.add_to(Graph(n), n)
    return formula.latex()


def constant(text: str, label: str = "The entry", p: float | None = None) -> float:
    """The value of a formula with no variable, such as sqrt(2)/2."""
    graph = Graph(0)
    return graph.constants[Formula(label, text, p=p).add_to(graph, 0)]


def _without_own_name(formula: Formula, place: int | None) -> Formula:
    """x1 - 4 for F1 = x1 - 4. A number in the name must be its place, if it has one in a list."""
    found = _OWN_NAME.match(formula.text)
    if not found or formula.is_equality:
        return formula
    if found["number"] and place and int(found["number"]) != place:
        raise formula.refusal(
            f"it is formula {place}, but its name has another number. Put the formulas in order, "
            "or delete their names."
        )
    return replace(formula, text=formula.text[found.end() :])


def _as_one_list(name: str, formulas: list[Formula]) -> list[str] | None:
    """The entries, if the texts are the lines of one list in square brackets."""
    whole = _without_own_name(Formula(name, "\n".join(one.text for one in formulas)), None)
    try:
        return list_entries(whole.text)
    except ValueError as error:
        raise whole.refusal(str(error)) from None


def read_formulas(name: str, texts: Any) -> list[Formula]:
    """A list of formulas, from a list of texts or numbers or from one text."""

    def numbered(given: Any) -> list[Formula]:
        formulas = []
        for k, text in enumerate(given):
            if not isinstance(text, str | int | float):
                raise ValueError(f"{name}[{k}] must be a formula, not {shorten(text)}.")
            formulas.append(Formula(f"{name}[{k}]", str(text), is_equality=name == "equalities"))
        return formulas

    if isinstance(texts, str):
        formulas = [Formula(name, texts, is_equality=name == "equalities")]
    elif hasattr(texts, "__iter__") and not isinstance(texts, dict):
        formulas = numbered(texts)
    else:
        raise ValueError(f"{name} must be a callable or a list of formulas, not {shorten(texts)}.")
    if sum(len(formula.text) + 1 for formula in formulas) > limits.FORMULA_TOTAL:
        raise ValueError(f"{name} may have at most {limits.FORMULA_TOTAL} characters in all.")
    entries = _as_one_list(name, formulas)
    if entries:
        formulas = numbered(entries)
    if len(formulas) == 1:
        return [_without_own_name(formulas[0], None)]
    return [_without_own_name(formula, k) for k, formula in enumerate(formulas, start=1)]
