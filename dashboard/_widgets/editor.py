"""The fields in which a problem is typed, pasted or uploaded."""

from typing import Any

import panel as pn

from dashboard._state.editing import Typed
from dashboard._state.entry import UPLOAD_BYTES, Entered
from dashboard._state.store import Store, draft_key, file_key
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import FIELD_STYLE, Draft, button, helped, text_box
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.upload import Upload

_SYNTAX = "Use x1, x2, …, numbers, pi, e, + - * / ^, and functions such as exp, max and norm."
_BOUNDS = "One for each variable, or one number for all. An empty field or"
# name: (label, help, rows)
_AREAS = {
    "G": ("G(x), a formula on each line", f"It must lie in the cones, like F(x). {_SYNTAX}", 4),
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
    "lower": ("lower bounds", f"{_BOUNDS} -inf is no bound.", 2),
    "upper": ("upper bounds", f"{_BOUNDS} inf is no bound.", 2),
}
_SAMPLES = {
    "formulas": {"F": "x1^3 - 4\nx2 + x3 - 3\nexp(x3) - x2 - 5", "cones": "3"},
    "matrix": {"A": "[2 1 0; 1 3 1; 0 1 2]", "b": "[1 4 -2]", "cones": "3"},
    "program": {
        "objective": "(x1-2)^2 + exp(x2)",
        "constraints": "1\nx1\nx2",
        "cones": "3",
    },
    "variational": {
        "F": "x1 + x2 - 3\nx2 - x1",
        "constraints": "1\nx1\nx2",
        "cones": "3",
    },
    "box": {"F": "2*x1 - x2 + 2\nx2^3 + x1 - 1\nx3 - 3", "lower": "0", "upper": "2, inf, 1"},
    "circular": {"F": "x1 - 1\nx2 + x2^3 - 3\nx3 - 2", "cones": "3", "angle": "30°"},
    "generalized": {"G": "x1 - 1\nx2 + x1/2", "F": "x1^3 - 2\nx2 - 9", "cones": "2"},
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
    def __init__(self, store: Store) -> None:
        self._store = store
        areas = {name: _area(*looks) for name, looks in _AREAS.items()}
        boxes = {
            "cones": text_box("cones", "Their sizes: 3, 2 is K³ × K², and 40x3 is forty of K³."),
            "free": text_box(
                "free",
                "How many leading unknowns are free; their entries of F must be 0.",
                placeholder="0",
            ),
            "angle": text_box("half-angle", "One for all cones or one for each, as 30° or pi/6."),
            "name": text_box("name", "What to call the problem."),
        }
        self._fields = {name: Draft(one, store.change) for name, one in (areas | boxes).items()}
        self._uploads = {
            name: Upload(file_key(name), purpose, store.change) for name, purpose in _FILES.items()
        }
        self._message = words()
        doc = "Put a small problem into the fields."
        self._sample = button("Fill in a sample", doc, self._fill_sample)
        doc = "Put back the text that the fields had before."
        self._undo = button("Undo", doc, self._bring_back)
        doc = "Make the problem in the fields the problem of every view."
        self._use = button("Use this problem", doc, self._take_the_lead)
        self.layout = pn.Column(
            *self._uploads.values(),
            *areas.values(),
            pn.Row(*boxes.values(), sizing_mode="stretch_width"),
            self._message,
            wrapping(self._use, self._sample, self._undo),
            **share(400),
        )

    @property
    def is_ahead(self) -> bool:
        """Whether the visitor is at work on a text that has not become the page's problem."""
        state = self._store.state
        if state.desk.refusal_of(state.entered):
            # An example that was chosen after it has nothing to do with the text.
            return state.desk.leads or state.case.own is not None
        return state.desk.leads and self._store.reader.is_busy

    def show(self) -> None:
        state = self._store.state
        entered = state.entered
        for name, field in self._fields.items():
            field.widget.visible = name in entered.fields
            if name in entered.fields:
                field.bind(draft_key(entered.entry, name))
                field.show(entered.fields[name])
        for name, upload in self._uploads.items():
            upload.visible = entered.entry == "file"
            upload.show(entered.files.get(name))
        refusal = state.desk.refusal_of(entered)
        is_other = entered.is_filled and not state.shows_what_is_entered
        is_idle = is_other and not state.desk.leads and not refusal
        if refusal:
            message = banner(f"{refusal} Every view still shows the problem that it had.")
        elif self._store.reader.is_busy:
            message = paragraph("Reading the problem…", aside=True)
        elif is_idle:
            message = paragraph("These fields hold another problem than the one that is shown.")
        else:
            # A refusal stays until the next text is read, or it would flicker with every key.
            message = self._message.object if refusal is None else ""
        self._message.object = message
        self._use.visible = is_idle
        self._sample.visible = entered.entry in _SAMPLES
        self._undo.visible = bool(state.desk.replaced)

    def write(self, typed: Typed) -> None:
        entered = Entered.of(typed.entry, typed.fields)
        self._store.use_desk(self._store.state.desk.overwritten(entered), entered.entry)

    def _fill_sample(self) -> None:
        way = self._store.state.entered.entry
        if way in _SAMPLES:
            self.write(Typed(way, _SAMPLES[way]))

    def _bring_back(self) -> None:
        desk = self._store.state.desk
        if desk.replaced:
            self._store.use_desk(desk.brought_back(), desk.replaced[-1].entry)

    def _take_the_lead(self) -> None:
        state = self._store.state
        self._store.use_desk(state.desk.with_draft(state.entered))
