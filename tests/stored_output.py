"""What the notebooks keep of their output for a preview, and whether that is still current.

They keep printed text, tables and still figures. A live view leaves one line that says so.
"""

import copy
import hashlib
import html
import re
import shutil
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from nbformat.v4 import new_code_cell, new_output

FOLDER = Path(__file__).parents[1] / "notebooks"
LESSONS = sorted(FOLDER.glob("*.ipynb"))
SKETCHES = FOLDER / "sketches.py"
REFRESH = "python -m tests.refresh_notebooks"
VIEW_LINE = "A live view appears here when you run this cell."
# The tag of a cell whose numbers follow the path of rounding errors, as an integrator's steps do.
APPROXIMATE = "approximate"

_RECORDER = Path(__file__).with_name("output_records.py")
_RECORD = "application/vnd.soc-lab.record+json"
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_TWO_DECIMALS = re.compile(r"\.\d\d")  # in a shorter number, the last digit says too much
_USUAL_SHARE = Decimal("0.001")
_APPROXIMATE_SHARE = Decimal("0.15")


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def run(notebook, execute, folder, afterwards=(), with_pictures=False):
    """Its code cells as run in `folder`, and then one cell for each source of `afterwards`."""
    shutil.copy(SKETCHES, folder)
    recorder = f"__import__('runpy').run_path({str(_RECORDER)!r})"
    first = new_code_cell(f"{recorder}['install'](get_ipython(), {with_pictures})")
    running = copy.deepcopy(notebook)
    own, later = code_cells(running), [new_code_cell(source) for source in afterwards]
    running.cells = [first, *own, *later]
    execute(running, folder, timeout=120)
    return own, later


def code_digest(notebook):
    """Of all the code that made the output, apart from the product's."""
    sources = [cell.source for cell in code_cells(notebook)]
    if any("import sketches" in source for source in sources):
        sources.append(SKETCHES.read_text("utf-8"))
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:16]


def store(notebook, executed):
    for cell, fresh in zip(code_cells(notebook), executed, strict=True):
        cell.outputs = to_keep(fresh)
        cell.execution_count = None
    notebook.metadata["soc_lab"] = {"code_digest": code_digest(notebook)}


def to_keep(cell):
    kept = []
    for output in cell.outputs:
        if output.output_type != "stream":
            if _RECORD in output.get("data", ()):
                kept.append(_display(output.data[_RECORD]))
        elif kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text  # a kernel cuts a stream wherever it likes
        else:
            kept.append(new_output("stream", name=output.name, text=output.text))
    return kept


def _display(record):
    if record["kind"] == "view":
        return new_output("display_data", {"text/plain": VIEW_LINE})
    if record["kind"] == "table":
        data = {"text/html": record["html"], "text/plain": record["text"]}
        return new_output("display_data", data)
    metadata = {"soc_lab": {"outline": record["outline"]}}
    return new_output("display_data", {"image/png": record["png"]}, metadata=metadata)


def faults(notebook, executed):
    """A sentence for each way in which the stored output is out of date."""
    if notebook.metadata.get("soc_lab", {}).get("code_digest") != code_digest(notebook):
        yield "The code has changed since the output was stored."
    for cell, fresh in zip(code_cells(notebook), executed, strict=True):
        is_approximate = APPROXIMATE in cell.metadata.get("tags", ())
        share = _APPROXIMATE_SHARE if is_approximate else _USUAL_SHARE
        stored, computed = map(_content, cell.outputs), map(_content, to_keep(fresh))
        for old, new in zip_longest(stored, computed, fillvalue="nothing"):
            if not says_the_same(old, new, share):
                yield f"The notebook has\n{old}\nbut its code gives\n{new}"


def _content(output):
    """What an output says, without its pixels and its markup."""
    if output.output_type == "stream":
        return output.text
    data = output.get("data", {})
    if "image/png" in data:
        return "\n".join(output.metadata.get("soc_lab", {}).get("outline", ["an unknown figure"]))
    table = html.unescape(re.sub(r"<[^>]*>", " ", data.get("text/html", "")))
    return " ".join(table.split()) + "\n" + data.get("text/plain", "")


def says_the_same(old, new, share=_USUAL_SHARE):
    """The same words, and numbers that differ by `share` or as rounding can make them differ."""
    old_parts, new_parts = _NUMBER.split(old), _NUMBER.split(new)
    if _words(old_parts) != _words(new_parts):
        return False
    pairs = zip(old_parts[1::2], new_parts[1::2], strict=True)
    return all(_is_close(one, other, share) for one, other in pairs)


def _words(parts):
    return ["".join(part.split()) for part in parts[::2]]


def _is_close(one, other, share):
    first, second = Decimal(one), Decimal(other)
    allowed = share * max(abs(first), abs(second))
    if _TWO_DECIMALS.search(one) or _TWO_DECIMALS.search(other):
        last_place = min(first.as_tuple().exponent, second.as_tuple().exponent)
        allowed = max(allowed, Decimal(10) ** last_place)
    return abs(first - second) <= allowed
