"""Every public name is documented by an example that runs, and the dashboard uses no other."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import dashboard
import soc_core as soc

ROOT = Path(__file__).parents[1]
PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (soc, soc.text, soc.papers, dashboard)
    for name in module.__all__
    if inspect.isfunction(item := getattr(module, name)) or inspect.isclass(item)
} | {name: getattr(soc.Smoothing, name) for name in ("from_density", "from_profile")}


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring(name, tmp_path, monkeypatch):
    item, text = (
        PUBLIC[name],
        inspect.cleandoc(PUBLIC[name].__doc__).partition("\nParameters of")[0],
    )
    if inspect.isfunction(item):
        signature = inspect.signature(item)
        arguments = text.partition("Args:")[2].partition("Returns:")[0]
        assert all(re.search(rf"\b{one}\b[\w, ]*:", arguments) for one in signature.parameters)
        assert "Returns:" in text or signature.return_annotation is None
    else:
        assert "Args:" in text or "Attributes:" in text
    monkeypatch.chdir(tmp_path)
    names = {"soc": soc, "dashboard": dashboard, "np": np, "Path": Path}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_the_manual_lists_every_public_name():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert not [name for name in PUBLIC if not re.search(rf"[`.]{name.split('.')[-1]}\b", manual)]


def test_the_examples_on_extending_run():
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["runs"].groupby("method").success.any().all()


def test_the_examples_on_studies_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert len(soc.load_runs("runs.db")) == len(names["runs"]) + len(names["outside"]) == 96
    assert r"\textbf" in Path("table.tex").read_text("utf-8")
    assert Path("profile.pdf").read_bytes().startswith(b"%PDF")


def private_uses(source):
    """Imports of what the core has not published, and private attributes of anything but a view."""
    published = {module.__name__: module.__all__ for module in (soc, soc.text, soc.papers)}
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ImportFrom(module=str(module)) if module.startswith("soc_core"):
                yield from (a.name for a in node.names if a.name not in published.get(module, ()))
            case ast.Import():
                names = (a.name for a in node.names if a.name.startswith("soc_core"))
                yield from (name for name in names if name not in published)
            case ast.Attribute(value=ast.Name(id="soc"), attr=name) if name not in soc.__all__:
                yield name
            case ast.Attribute(value=owner, attr=name) if name in CORE_PRIVATES:
                if ast.unparse(owner) not in ("self", "super()", "view", "chosen", "cls"):
                    yield name


CORE_PRIVATES = {
    name
    for path in (ROOT / "soc_core").rglob("*.py")
    for name in re.findall(r"(?:\.|def |^    )(_[a-z]\w*)", path.read_text("utf-8"), re.MULTILINE)
} - {"_asdict"}  # of any named tuple, for which it is public


def test_the_dashboard_uses_public_names_only():
    sample = "from soc_core._cones import Cones\nproblem._map\nsoc._limits\nimport soc_core._cli"
    assert len(list(private_uses(sample))) == 4
    files = (ROOT / "dashboard").rglob("*.py")
    assert not [(path.name, use) for path in files for use in private_uses(path.read_text("utf-8"))]
