import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.kernels import forking_kernels

LESSONS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
DRAWN = "application/vnd.holoviews_exec.v0+json"
# One line from a capital to a full stop, with a number in it and no second sentence.
SENTENCE = re.compile(r"(?=.*\d)(?!.*\. )[A-Z]\S*( \S+){4,}\.\n")


def bare_reprs(cell):
    """What a cell shows only as its repr. Lessons print their text, so any of it is a fault."""
    bundles = (output.get("data", {}) for output in cell.outputs)
    return [data["text/plain"] for data in bundles if set(data) == {"text/plain"}]


def ends_with_a_figure_or_view(cell):
    return re.match(r"dashboard\.(\w+View|\w+_map|\w+_plot)\(", cell.source.splitlines()[-1])


@pytest.fixture(scope="module")
def execute_in_a_fork():
    with forking_kernels() as execute:
        yield execute


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_lesson_runs_and_its_claims_hold(path, request, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    # The first starts its kernel as a user does, so that the imports are tested in a notebook too.
    if path == LESSONS[0] or sys.platform != "linux":
        NotebookClient(notebook, timeout=120).execute(cwd=tmp_path)
    else:
        request.getfixturevalue("execute_in_a_fork")(notebook, tmp_path, timeout=120)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]

    assert not [text for cell in code for text in bare_reprs(cell)]
    pictures = list(filter(ends_with_a_figure_or_view, code))
    assert pictures
    for cell in pictures:
        assert any(DRAWN in output.get("data", ()) for output in cell.outputs), cell.source

    sources = "\n".join(cell.source for cell in code)
    for name in re.findall(r'dashboard\.save\(.*"(\w+\.pdf)"', sources):
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")

    checks = [cell for cell in code if cell.source.startswith("# Checks answer")]
    assert len(checks) == sum(cell.source.count("<summary>Answer") for cell in notebook.cells) > 0
    for cell in checks:
        assert "\nassert " in cell.source
        assert {output.output_type for output in cell.outputs} == {"stream"}, cell.source
        assert SENTENCE.fullmatch("".join(output.text for output in cell.outputs))
