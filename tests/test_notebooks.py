import base64
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests import stored_output
from tests.kernels import execute_as_a_user, quickest_kernels
from tests.stored_output import LESSONS, REFRESH, VIEW_LINE, code_cells, faults, says_the_same

DRAWN = {"application/vnd.holoviews_exec.v0+json", "image/png"}
MOST_BYTES = 300_000
# One line from a capital to a full stop, with a number in it and no second sentence.
SENTENCE = re.compile(r"(?=.*\d)(?!.*\. )[A-Z]\S*( \S+){4,}\.\n")
ANSWER = re.compile(r"<details><summary>Answer</summary>(.*?)</details>", re.DOTALL)
CHECK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PICTURE = re.compile(r"(dashboard\.(\w+View|\w+_map|\w+_plot)|sketches\.\w+)\(")
A_PATH = re.compile(r"(?<![\w<])/(tmp|home|root|Users|var|opt|work)/|\b[A-Z]:\\")

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def bare_reprs(cell):
    """What a cell shows only as its repr. Lessons print their text, so any of it is a fault."""
    bundles = (output.get("data", {}) for output in cell.outputs)
    return [data["text/plain"] for data in bundles if set(data) == {"text/plain"}]


def checks_of(notebook):
    """The code in the folded answers, where neither Run All nor a preview gives it away."""
    text = "\n".join(cell.source for cell in notebook.cells)
    blocks = [CHECK.findall(answer) for answer in ANSWER.findall(text)]
    assert len(blocks) == text.count("**Exercise ") > 0
    assert {len(found) for found in blocks} == {1}, "Each answer has one check."
    return [check for (check,) in blocks]


@pytest.fixture(scope="module")
def execute_quickly():
    with quickest_kernels() as execute:
        yield execute


@each_lesson
def test_each_lesson_runs_its_claims_hold_and_its_output_is_current(path, request, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    # One starts its kernel as a user does, so that the imports are tested in a notebook too.
    is_quick_start = path.name.startswith("01")
    execute = execute_as_a_user if is_quick_start else request.getfixturevalue("execute_quickly")
    code, checks = stored_output.run(notebook, execute, tmp_path, afterwards=checks_of(notebook))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]

    assert not [text for cell in code for text in bare_reprs(cell)]
    pictures = [cell for cell in code if PICTURE.match(cell.source.splitlines()[-1])]
    assert pictures
    for cell in pictures:
        assert any(DRAWN & set(output.get("data", ())) for output in cell.outputs), cell.source

    sources = "\n".join(cell.source for cell in code)
    for name in re.findall(r'dashboard\.save\(.*"(\w+\.pdf)"', sources):
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")

    for cell in checks:
        assert re.search(r"^ *assert ", cell.source, re.MULTILINE), cell.source
        assert {output.get("name") for output in cell.outputs} == {"stdout"}, cell.source
        assert SENTENCE.fullmatch("".join(output.text for output in cell.outputs))

    stale = list(faults(notebook, code))
    assert not stale, "\n\n".join([*stale, f"Run: {REFRESH} {path.name[:2]}"])


@each_lesson
def test_a_preview_is_small_and_has_figures_but_nothing_live(path):
    assert path.stat().st_size < MOST_BYTES
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    pictures = []
    for cell in code_cells(notebook):
        # A code host shows a hidden cell's source, so hiding keeps no secret.
        assert "jupyter" not in cell.metadata
        if re.search(r"dashboard\.\w+View\(", cell.source):
            assert cell.outputs[-1].data == {"text/plain": VIEW_LINE}
        for output in cell.outputs:
            data = dict(output.get("data", {}))
            if "image/png" in data:
                pictures.append(base64.b64decode(data.pop("image/png")))
            assert set(data) <= {"text/html", "text/plain"}
            text = output.get("text", "") + "".join(data.values())
            assert "<script" not in text and not A_PATH.search(text)
    assert pictures and all(picture.startswith(b"\x89PNG") for picture in pictures)


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("Err 1.26e-03", "Err 1.27e-03", True),
        ("x = [-0.  1.]", "x = [0. 1.]", True),
        ("Val 0.00010", "Val 9.99e-05", True),
        ("Err 1.26e-03", "Err 1.29e-03", False),
        ("Err 1e-07", "Err 2e-07", False),
        ("x = 0.5", "x = 0.6", False),
        ("Val -0.25", "Val 0.25", False),
        ("26 steps", "27 steps", False),
        ("solved in 3", "stalled in 3", False),
        ("1 2", "1 2 3", False),
    ],
)
def test_rounding_is_forgiven_and_a_change_is_not(old, new, is_same):
    assert says_the_same(old, new) == is_same


def test_output_is_stale_once_its_code_or_a_number_changes(execute_quickly, tmp_path):
    sources = [
        "import holoviews as hv, pandas as pd\nsize = int(open('size').read())",
        "print(size)",
        "pd.DataFrame({'size': [size]})",
        "hv.Curve([0, size], label='line')",
    ]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])

    def run_with(size):
        (tmp_path / "size").write_text(str(size))
        return stored_output.run(notebook, execute_quickly, tmp_path)[0]

    executed = run_with(20)
    stored_output.store(notebook, executed)
    assert not list(faults(notebook, executed))
    assert len(list(faults(notebook, run_with(21)))) == 3
    notebook.cells[1].source += "  # edited"
    assert len(list(faults(notebook, executed))) == 1
