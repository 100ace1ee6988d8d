"""A parsed formula in LaTeX."""

import ast
from typing import Any, NamedTuple

from soc_core._text.notation import RANGE, chain

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class _Typeset(NamedTuple):
    text: str
    precedence: int

    def bracketed(self, least: int) -> str:
        """The text, in brackets if it binds less tightly than `least`."""
        return self.text if self.precedence >= least else rf"\left({self.text}\right)"


def latex(tree: ast.expr) -> str:
    return _typeset(tree).text


def _typeset(node: Any) -> _Typeset:
    match node:
        case ast.Constant(value=int() | float() as value):
            digits, _, exponent = f"{value:.6g}".partition("e")
            if exponent:
                return _Typeset(rf"{digits}\cdot 10^{{{int(exponent)}}}", _PRODUCT)
            return _Typeset(digits, _ATOM)
        case ast.Name(id=name) if len(name) == 1:
            return _Typeset(name, _ATOM)
        case ast.Name():
            return _Typeset(r"\pi " if node.id == "pi" else f"x_{{{node.id[1:]}}}", _ATOM)
        case ast.UnaryOp():
            sign = "-" if isinstance(node.op, ast.USub) else "+"
            return _Typeset(sign + _typeset(node.operand).bracketed(_PRODUCT), _SUM)
        case ast.BinOp(op=ast.Pow()):
            base = _typeset(node.left).bracketed(_ATOM)
            return _Typeset(f"{base}^{{{_typeset(node.right).text}}}", _POWER)
        case ast.List(elts=entries):
            return _Typeset(r",\,".join(map(latex, entries)), _SUM)
        case ast.Call(func=ast.Name(id=name)) if name == RANGE:
            return _Typeset(f"x_{{{':'.join(map(latex, node.args))}}}", _ATOM)
        case ast.Call(func=ast.Name(id=name)):
            return _Typeset(_call(name, r",\,".join(map(latex, node.args))), _ATOM)
    first, rest = chain(node)
    result = _typeset(first)
    signed = isinstance(first, ast.UnaryOp)  # a leading sign needs no brackets in a product
    for name, operand in rest:
        right = _typeset(operand)
        if name == "/":
            result = _Typeset(rf"\frac{{{result.text}}}{{{right.text}}}", _PRODUCT)
        elif name == "*":
            factor = right.bracketed(_PRODUCT)
            dot = r"\cdot " if factor[0].isdigit() or factor.startswith(r"\frac") else r"\,"
            left = result.text if signed else result.bracketed(_PRODUCT)
            result = _Typeset(left + dot + factor, _SUM if signed else _PRODUCT)
        else:
            result = _Typeset(f"{result.text}{name}{right.bracketed(_PRODUCT)}", _SUM)
        signed = signed and name == "*"
    return result


def _call(name: str, inner: str) -> str:
    if name == "sqrt":
        return rf"\sqrt{{{inner}}}"
    if name == "abs":
        return rf"\left|{inner}\right|"
    if name in ("norm", "hypot"):
        return rf"\left\|{inner}\right\|"
    return rf"\operatorname{{{name}}}\left({inner}\right)"
