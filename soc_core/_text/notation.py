"""From a formula as people type it to Python's syntax, in which @ is a product without a sign."""

import ast
import re

from soc_core._checks import shorten

_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "π": " pi ", ";": ","}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_RAISED = "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-+0123456789")
_SPACED_MINUS = re.compile(r"−[^\S\n\t]+(?=\.?\d)")
_TIMES_TEN = re.compile(
    rf"([-+]?(?:\d++\.?\d*+|\.\d+)) ?[×·⋅*x] ?10(?:([{_RAISED}]+)|\^[({{]?([-+]?\d+)[)}}]?)"
)
_VARIABLE = re.compile(r"(?<![A-Za-z_])[xX](?:_?(\d+)|_\{(\d+)\}|\(\s*(\d+)\s*\))", re.ASCII)
_RANGE = re.compile(r"(?<![A-Za-z_])[xX]\(\s*(\d{1,9})\s*:\s*(\d{1,9})\s*\)", re.ASCII)
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>x\d+(?![\d_])|[A-Za-z_]\w*)"
    r"|\.?(?:\*\*|[*/^])|==?|[-+.,()\[\]]|(?P<stray>\S)",
    re.ASCII,
)
_VALUE = re.compile(r"x\d+|pi|e|s|p")  # as against a function, known or not
OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.MatMult: "*", ast.Div: "/"}
RANGE = "x_from_to"  # x(2:4) becomes a call of this


def plain_minus(text: str) -> str:
    """With -1 for − 1, as it is copied from a PDF. A hyphen keeps its gap: it may be a bullet."""
    return _SPACED_MINUS.sub("-", text).replace("−", "-")


def plain_exponent(number: str) -> str:
    """5e-1 for 5×10⁻¹ or 5*10^-1. Any other text is returned as it is."""
    found = _TIMES_TEN.fullmatch(number)
    if not found:
        return number
    mantissa, raised, typed = found.groups()
    return f"{mantissa}e{typed or raised.translate(_LOWERED)}"


def plain_names(text: str) -> str:
    """With x1 for X1, x_1, x₁ and x(1), and with powers for superscripts."""
    text = re.sub(f"[{_RAISED}]+", lambda run: f"^({run[0].translate(_LOWERED)})", text)
    text = re.sub(r"\b(np|numpy|math)\.(linalg\.)?", "", text.translate(_TYPOGRAPHY))
    text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", text)
    text = re.sub(r"√\s*\(", "sqrt(", text)
    return _VARIABLE.sub(lambda found: f"x{found[found.lastindex or 0]}", text)


def highest_variable(text: str) -> int:
    ends = [last for _, last in _RANGE.findall(text)]
    return max(map(int, ends + re.findall(r"x([1-9][0-9]{0,8})", plain_names(text))), default=0)


def _stray(character: str) -> ValueError:
    advice = {
        "=": "; only an equality may have two sides",
        ":": "; a range has two numbers, as in x(2:3)",
        "√": "; put brackets round what is under the root, as in √(x1)",
        "{": "; write round brackets",
        "|": "; write abs(…) or norm(…)",
        **dict.fromkeys("<>≤≥", "; a constraint left ≥ right is written left - right"),
    }.get(character, "")
    return ValueError(f"the character {character!r} is not allowed in a formula{advice}.")


def _as_python(typed: str, is_equality: bool) -> str:
    text = _RANGE.sub(rf" {RANGE}(\1,\2)", plain_names(typed.strip().rstrip(";,")))
    found = re.search(r"(?<![A-Za-z_])(x0+(?![\d.])|[xX]\s*\[[^\]]*\]?)", text)
    if found:
        raise ValueError(
            f"{shorten(found[0])} is not read, because variables count from 1 here, and from 0 "
            "in Python. Write x1 for the first."
        )
    words: list[str] = []
    brackets: list[str] = []
    ends_operand = is_name = False  # of the token before
    has_two_sides = False
    for token in _TOKEN.finditer(text):
        word = token[0] if token.lastgroup or token[0] == "." else token[0].lstrip(".")
        is_equals = word[0] == "="
        may_be_equals = is_equality and not brackets and not has_two_sides
        if token["stray"] or (is_equals and not may_be_equals):
            raise _stray(word[0])
        is_spaced = text[token.start() - 1 : token.start()].isspace()
        starts_operand = bool(token["name"] or token["number"] or word == "(")
        is_sign = word in "+-" and is_spaced and not text[token.end() : token.end() + 1].isspace()
        if ends_operand and brackets[-1:] == ["["] and is_spaced and (starts_operand or is_sign):
            raise ValueError("put commas between the entries of a list.")
        if ends_operand and token["number"]:
            raise ValueError(f"an operator is missing before {shorten(word)}.")
        is_call = is_name and word == "(" and not _VALUE.fullmatch(words[-1])
        if ends_operand and starts_operand and not is_call:
            words.append("@")
        if word == "," and brackets[-1:] in ([], ["("]):
            raise ValueError(
                "a comma or a semicolon stands within it. Write decimals with a point, as in 0.5, "
                "and give each formula on its own."
            )
        if word in ("(", "["):
            brackets.append("call" if is_call else word)
        elif word in (")", "]"):
            if not brackets:
                raise ValueError(
                    "it is not a complete formula (a bracket closes that was not opened)."
                )
            brackets.pop()
        if is_equals:
            has_two_sides = True
        words.append({"^": "**", "=": ") - (", "==": ") - ("}.get(word, word))
        is_name = bool(token["name"])
        ends_operand = bool(is_name or token["number"] or word == ")")
    return f"({' '.join(words)})" if has_two_sides else " ".join(words)


def list_entries(text: str) -> list[str] | None:
    """The formulas of a list such as [x1 - 1; x2]. None if the text is not one list."""
    found = re.fullmatch(r"\[(.*)\](?:\.?'|\.T)?[\s;,]*", text.strip(), re.S)
    if not found:
        return None
    inside = re.sub(r"\.\.\.[ \t]*\n", " ", found[1])  # MATLAB's dots continue a line
    entries = []
    separators = set()
    depth = start = 0
    for mark in re.finditer(r"[(\[{)\]}]|[,;\n]\s*", inside):
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth -= 1
        elif depth == 0:
            entries.append(inside[start : mark.start()].strip())
            separators.add(mark[0][0])
            start = mark.end()
        if depth < 0:  # as in [x1], [x2]
            return None
    if {",", ";"} <= separators:
        raise ValueError(
            "it has both commas and semicolons. Use one of them between the formulas, and write "
            "decimals with a point."
        )
    entries.append(inside[start:].strip())
    # This refuses [x1 -x2], which MATLAB reads as two entries, and which is one formula to us.
    _as_python("[" + ",".join(entries).replace("=", ",") + "]", is_equality=False)
    return [entry for entry in entries if entry]


def _require_plain_products(tree: ast.expr, text: str) -> None:
    """People read 1/2x1 and e^2x1 in two ways."""

    def is_bare(node: ast.expr) -> bool:
        return text[(node.end_col_offset or 0) + 1] == "@"

    for node in ast.walk(tree):
        if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult)):
            continue
        left = node.left
        is_quotient = False
        if isinstance(left, ast.BinOp) and type(left.op) in OPERATORS and is_bare(left):
            is_quotient = isinstance(left.op, ast.Div)
            left = left.right
        while isinstance(left, ast.UnaryOp):
            left = left.operand
        is_power = False
        if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Pow) and is_bare(left):
            is_constant = isinstance(left.left, ast.Constant) or getattr(left.left, "id", "") == "e"
            is_power = is_constant and text[(left.end_col_offset or 0) - 1] != ")"
        if is_quotient or is_power:
            form = "1/2x1" if is_quotient else "e^2x1"
            raise ValueError(f"a product as in {form} is ambiguous; write * or brackets.")


def parse(typed: str, is_equality: bool) -> ast.expr:
    text = _as_python(typed, is_equality)
    try:
        tree = ast.parse(text, mode="eval").body
    except SyntaxError as error:
        raise ValueError(f"it is not a complete formula ({error.msg}).") from None
    except (RecursionError, MemoryError):
        raise ValueError("it has too many terms or brackets; group its terms.") from None
    if "@" in text:
        _require_plain_products(tree, text)
    return tree


def chain(node: ast.expr) -> tuple[ast.expr, list[tuple[str, ast.expr]]]:
    """a + b - c as (a, [("+", b), ("-", c)]), so that a long sum does not count as deep."""
    rest = []
    while isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
        rest.append((OPERATORS[type(node.op)], node.right))
        node = node.left
    return node, rest[::-1]
