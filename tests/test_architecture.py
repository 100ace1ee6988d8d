"""The rules of docs/architecture.md that import-linter cannot check."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core._problems import document

ROOT = Path(__file__).parents[1]
SOURCE = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"))
    for package in ("soc_core", "dashboard")
    for path in (ROOT / package).rglob("*.py")
}
CORE = {name: tree for name, tree in SOURCE.items() if name.startswith("soc_core")}
OWNERS = (
    "soc_core/_regimes/",
    "soc_core/_problems/forms/",
    "soc_core/_problems/afresh.py",
    "soc_core/_problems/form.py",
    "soc_core/_problems/optimality.py",
    "soc_core/_problems/problem.py",
    "soc_core/_problems/restated.py",
)
OF_NAMED_TUPLES = ("_replace", "_asdict", "_fields", "_make")


def subclasses(*bases):
    """The names of all classes of the core that derive from these."""
    classes = [n for tree in CORE.values() for n in ast.walk(tree) if isinstance(n, ast.ClassDef)]
    found = set(bases)
    for _ in range(3):
        found |= {one.name for one in classes if found & set(map(ast.unparse, one.bases))}
    return found


KIND_CLASSES = subclasses("Map", "Regime", "Form") | {"Friction", "Conditions"}


def questions_about_kind(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id="isinstance"), args=[_, classes]):
                if KIND_CLASSES & set(re.findall(r"\w+", ast.unparse(classes))):
                    yield node
            case ast.Call(func=ast.Name(id="hasattr" | "getattr"), args=[owner, name, *_]):
                is_ours = re.search(r"problem|regime|form\b|mapping", ast.unparse(owner))
                if is_ours and isinstance(name, ast.Constant):
                    yield node
            case ast.Compare() | ast.Match():
                texts = map(ast.unparse, ast.iter_child_nodes(node))
                if any(re.search(r"(problem|form|own)\)?\.kind$", text) for text in texts):
                    yield node
            case ast.Attribute(attr="linear_map"):
                yield node


def uses_of_others_privates(tree):
    """A private attribute that this module neither defines nor inherits, or a private import."""
    own = set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                own.add(name)
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(value=owner, attr=name) if re.match(r"_[a-z]", name):
                is_library_s = name in OF_NAMED_TUPLES or name in ("_slot_defaults", "_value_")
                if not (name in own or is_library_s or ast.unparse(owner) in ("self", "super()")):
                    yield node
            case ast.ImportFrom(module=str(module)) if module.startswith("soc_core."):
                if any(re.match(r"_[A-Za-z]", one.name) for one in node.names):
                    yield node


def arithmetic_for_if(tree):
    """Text or a list times a truth value, and a loop over at most one item."""
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(op=ast.Mult(), left=left, right=right):
                is_text = isinstance(left, ast.Constant) and isinstance(left.value, str)
                is_sequence = is_text or isinstance(left, ast.JoinedStr | ast.List | ast.Tuple)
                is_truth = isinstance(right, ast.Compare | ast.BoolOp)
                if is_sequence and (is_truth or re.match(r"bool\(|not |is_", ast.unparse(right))):
                    yield node
            case ast.For(iter=items) if ast.unparse(items).endswith("[:1]"):
                yield node


def direct_writes(tree):
    """A file that is written in place. Those that are opened for it show by their mode."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Attribute(attr="write_text" | "write_bytes")):
                yield node
            case ast.Call(func=ast.Name(id="open") | ast.Attribute(attr="open")):
                texts = map(ast.unparse, [*node.args, *(word.value for word in node.keywords)])
                if any(re.fullmatch(r"'([wax]|r[bt]?\+)[bt+]*'", text) for text in texts):
                    yield node


def breaches(rule, trees):
    return [f"{name}:{node.lineno}" for name, tree in trees.items() for node in rule(tree)]


@pytest.mark.parametrize(
    ("rule", "code"),
    [
        (questions_about_kind, "isinstance(mapping, LinearMap | CoulombMap)"),
        (questions_about_kind, "isinstance(form, ContactForm)"),
        (questions_about_kind, "hasattr(run.problem, 'b')"),
        (questions_about_kind, "problem.kind == 'contact'"),
        (questions_about_kind, "match form_of(problem).kind:\n case 'socp': pass"),
        (questions_about_kind, "regime.linear_map is None"),
        (uses_of_others_privates, "run._judge"),
        (uses_of_others_privates, "from soc_core._cones import _AXIS_GAP"),
        (arithmetic_for_if, "'s' * (count != 1)"),
        (arithmetic_for_if, "for k in bad[:1]: pass"),
        (direct_writes, "target.write_bytes(page)"),
        (direct_writes, "open(name, mode='w')"),
    ],
)
def test_each_rule_sees_a_breach(rule, code):
    assert breaches(rule, {"sample": ast.parse(code)}) == ["sample:1"]


def test_only_forms_and_regimes_ask_what_kind_a_problem_is():
    owners = (*OWNERS, "dashboard/_state/kinds.py")
    others = {name: tree for name, tree in SOURCE.items() if not name.startswith(owners)}
    assert not breaches(questions_about_kind, others)


def test_nor_does_the_rest_of_the_core_ask_in_public_words():
    def asks(tree):
        return (n for n in ast.walk(tree) if isinstance(n, ast.Attribute) and n.attr == "is_linear")

    others = {name: tree for name, tree in CORE.items() if not name.startswith(OWNERS)}
    assert not breaches(asks, others)


def test_no_module_of_the_core_uses_another_s_private_names():
    assert not breaches(uses_of_others_privates, CORE)


def test_no_arithmetic_or_loop_stands_for_an_if():
    assert not breaches(arithmetic_for_if, SOURCE)


def test_every_file_goes_through_the_one_writer():
    # The other two write only to the system's own files: the null device, and /proc.
    allowed = ("_io/writing.py", "_cli/streams.py", "_jobs/worker.py")
    others = {name: tree for name, tree in SOURCE.items() if not name.endswith(allowed)}
    assert not breaches(direct_writes, others)


@pytest.fixture
def in_ball(monkeypatch):
    """The constructor of the form that the manual adds."""
    monkeypatch.setattr(document, "KINDS", dict(document.KINDS))
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    section = page.partition("### How to add a form")[2]
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    return names["in_ball"]


# With A = I, x is the point of the ball that is nearest to b.
B, NEAREST = [3.0, 4.0], [1.2, 1.6]


@pytest.mark.parametrize("method", soc.methods().values(), ids=soc.methods())
def test_the_manual_s_form_runs_under_every_method(in_ball, method):
    problem = in_ball(np.eye(2), B, 2).replace(solutions=[NEAREST])
    result = soc.solve(problem, method())
    assert result.success and result.err < 1e-3
    assert_allclose(result.primal, NEAREST, atol=1e-3)


def test_and_is_saved_started_and_differentiated(in_ball):
    problem = in_ball(np.eye(2), B, 2).replace(solutions=[NEAREST], start=NEAREST)
    again = soc.loads(soc.dumps(problem))
    assert again.kind == "in_ball" and '"version": 4' in soc.dumps(problem)
    assert_allclose(again.start(), problem.start())
    result = soc.solve(again)
    assert result.success and result.err < 1e-7
    assert soc.solve(again, x0=NEAREST).iterations == 0
    # Along the circle, x moves by radius/|b| for each unit that b moves.
    along = np.array([0, 0, -0.8, 0.6])
    assert_allclose((soc.derivative(again, result) @ along)[2:], 0.4 * along[2:], atol=1e-8)
