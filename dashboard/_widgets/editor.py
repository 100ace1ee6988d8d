"""The fields in which a problem is typed, pasted or uploaded."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn

import soc_core as soc
from dashboard._jobs.job import Job
from dashboard._state.entry import UPLOAD_BYTES, Entered, Uploads
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import FIELD_STYLE, button, helped, text_box
from dashboard._widgets.keeper import Keeper
from dashboard._widgets.panes import share, words
from dashboard._widgets.upload import Upload

_SYNTAX = "Use x1, x2, …, numbers, pi, e, + - * / ^, and functions such as exp, max and norm."
# name: (label, help, rows)
_AREAS = {
    "F": ("F(x), a formula on each line", _SYNTAX, 6),
    "objective": ("objective to minimise", _SYNTAX, 2),
    "constraints": (
        "constraints, which together lie in the cones",
        f"One on each line. {_SYNTAX}",
        4,
    ),
    "equalities": (
        "equalities, each equal to 0",
        f"One on each line, or left = right. {_SYNTAX}",
        2,
    ),
    "A": (
        "A, for F(x) = A x − b",
        "As in MATLAB, Python, R, Julia, LaTeX or a spreadsheet. b may be its last column.",
        6,
    ),
    "b": ("b, unless it is the last column above", "A row or a column of numbers.", 2),
}
# Each way in, with a sample that also says which fields it has.
_SAMPLES = {
    "formulas": {"F": "x1^3 - 4\nx2 + x3 - 3\nexp(x3) - x2 - 5", "cones": "3", "free": ""},
    "matrix": {"A": "[2 1 0; 1 3 1; 0 1 2]", "b": "[1 4 -2]", "cones": "3", "free": ""},
    "program": {
        "objective": "(x1-2)^2 + exp(x2)",
        "constraints": "1\nx1\nx2",
        "equalities": "",
        "cones": "3",
    },
    "variational": {
        "F": "x1 + x2 - 3\nx2 - x1",
        "constraints": "1\nx1\nx2",
        "equalities": "",
        "cones": "3",
    },
    "file": {"cones": "", "free": ""},
}
_FILES = {
    "file": "A problem file (JSON); A and b as a table, a script, xlsx, .mat, .npz, .npy or Matrix "
    f"Market; FCLib HDF5; CBF or SeDuMi. Up to {UPLOAD_BYTES // 10**6} MB. The cones below serve a "
    "file that has none.",
    "b": "b, if the file above holds only A:",
}


def _area(label: str, doc: str, rows: int) -> Any:
    sizes = {"height": 30 + 22 * rows, "sizing_mode": "stretch_width", "margin": (2, 8)}
    return pn.widgets.TextAreaInput(
        label=label, rows=rows, max_length=10**6, **helped(doc, FIELD_STYLE), **sizes
    )


class Editor:
    def __init__(self, adopt: Callable[[soc.Problem], Any]) -> None:
        self._adopt = adopt
        self._entry = ""
        self._quiet = False
        self._keeper: Keeper | None = None
        self.reader = Job(self._refuse, self._tell)
        self._fields = {name: _area(*looks) for name, looks in _AREAS.items()} | {
            "cones": text_box("cones", "Their sizes: 3, 2 is K³ × K², and 40x3 is forty of K³."),
            "free": text_box(
                "free",
                "How many leading unknowns are free; their entries of F must be 0.",
                placeholder="0",
            ),
            "name": text_box("name", "What to call the problem."),
        }
        for field in self._fields.values():
            field.param.watch(lambda _: self._read(), "value_input")
        self._uploads = {key: Upload(purpose, self._read) for key, purpose in _FILES.items()}
        self._error = words()
        self._sample = button(
            "Fill in a sample", "Put a small problem into the fields.", self._fill_sample, margin=8
        )
        areas = [self._fields[name] for name in _AREAS]
        boxes = [field for name, field in self._fields.items() if name not in _AREAS]
        small = pn.Row(*boxes, sizing_mode="stretch_width")
        uploads = (upload.layout for upload in self._uploads.values())
        inputs = (*uploads, *areas, small, self._error, self._sample)
        self.layout = pn.Column(*inputs, **share(400))

    def keep_in(self, keeper: Keeper) -> None:
        def restore() -> None:
            if not any(self._entered().fields.values()):
                self.write(keeper.fields)
            for key, upload in self._uploads.items():
                upload.restore(keeper.files.get(key))
            self._keeper = keeper

        keeper.when_found(restore)

    def show(self, entry: str) -> None:
        if entry == self._entry:
            return
        # What was typed for another way in does not belong to the file.
        if entry == "file" and self._entry:
            self.write({"cones": "", "free": "", "name": ""})
        self._entry = entry
        self._error.object = ""
        for name, field in self._fields.items():
            field.visible = name == "name" or name in _SAMPLES[entry]
        for upload in self._uploads.values():
            upload.layout.visible = entry == "file"
        self._sample.visible = entry != "file"

    def write(self, texts: Mapping[str, str]) -> None:
        """Fill fields, without reading a problem from them."""
        self._quiet = True
        for name, text in texts.items():
            self._fields[name].param.update(value=text, value_input=text)
        self._quiet = False
        self._error.object = ""
        if self._keeper:
            self._keeper.keep_draft(self._entered())

    def _fill_sample(self) -> None:
        self.write(_SAMPLES[self._entry])
        self._read()

    def _entered(self) -> Entered:
        fields = {name: field.value_input or "" for name, field in self._fields.items()}
        files: Uploads = {key: one.file for key, one in self._uploads.items() if one.file}
        return Entered(self._entry, fields, files)

    def _read(self) -> None:
        if self._quiet:
            return
        entered = self._entered()

        def adopt(problem: soc.Problem | None) -> None:
            self._error.object = ""
            if problem is not None:
                if self._keeper:
                    self._keeper.keep_own(entered)
                self._adopt(problem)

        self.reader.start(entered.reading(), adopt)
        if self._keeper:
            self._keeper.keep_draft(entered)

    def _tell(self) -> None:
        if self.reader.is_busy:
            self._error.object = paragraph("Reading the problem…", aside=True)

    def _refuse(self, fault: str) -> None:
        self._error.object = banner(f"{fault} The other views keep the problem that they had.")
