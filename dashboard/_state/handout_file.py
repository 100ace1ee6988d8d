"""The solve view as one HTML file, with sliders over precomputed runs. It needs no server."""

import base64
import gzip
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from bokeh.resources import Resources
from panel.io.resources import DIST_DIR

import soc_core as soc
from dashboard._browser import TEMPLATES
from dashboard._jobs.task import Pace
from dashboard._plots.player import SCRIPTS, STYLES, stage
from dashboard._state.about import about
from dashboard._state.case import Case
from dashboard._state.handout import Slider, pictures, sliders_for
from dashboard._state.kinds import kind_of
from soc_core.text import setting_keys, write_setting

LARGEST = 5_000_000  # bytes, which every mail server takes


@dataclass(frozen=True)
class Draft:
    done: int
    total: int
    page: bytes = b""  # once all are done
    note: str = ""


def _page(case: Case, method: soc.Method, x0: str, sliders: list[Slider], runs: Any) -> bytes:
    left_out = {slider.name for slider in sliders}
    fixed = {
        method.param[name].label: write_setting(getattr(method, name))
        for name in setting_keys(method)
        if name not in left_out
    }
    # The stage and the runs, a line each. Neighbours are much alike, so they pack well.
    packed = gzip.compress("\n".join((stage(), *runs.ravel())).encode(), mtime=0)
    katex = next(DIST_DIR.glob("bundled/katex/**/katex.min.js"))
    page = TEMPLATES.get_template("handout.html").render(
        escape=escape,
        name=case.ready().problem.name,
        about=about(case.ready().problem),
        latex=kind_of(case.ready().problem).latex().strip("$"),
        method=method.title,
        fixed=fixed | {"start": x0 or "default"},
        sliders=sliders,
        as_json=json.dumps,
        packed=base64.b64encode(packed).decode(),
        libraries=[
            *Resources(mode="inline", components=["bokeh"]).js_raw,
            katex.read_text("utf-8"),
        ],
        scripts=SCRIPTS,
        styles=STYLES,
    )
    return page.encode()


def _axis_to_thin(sliders: list[Slider]) -> int:
    def wealth(axis: int) -> int:
        # Every number stands for its neighbours, but a choice that is left out is lost.
        stops = sliders[axis].stops
        return 3 * len(stops) if isinstance(stops[0], float) else len(stops)

    return max((axis for axis, slider in enumerate(sliders) if len(slider.stops) > 1), key=wealth)


def building(
    pace: Pace, case: Case, method: soc.Method, x0: str, vary: Any, block: int = 1
) -> Iterator[Draft]:
    sliders = sliders_for(method, vary)
    shape = [len(slider.stops) for slider in sliders]
    total = math.prod(shape)
    yield Draft(0, total)
    done = []
    for one in pictures(pace, case, method, x0, sliders, block):
        done.append(one)
        if pace.is_due():
            yield Draft(len(done), total)
    runs = np.array(done, object).reshape(shape)
    page = _page(case, method, x0, sliders, runs)
    while len(page) >= LARGEST:
        if runs.size == 1:
            raise ValueError("Even one run is too large for a handout.")
        axis = _axis_to_thin(sliders)
        runs = runs.take(range(sliders[axis].first % 2, runs.shape[axis], 2), axis)
        sliders[axis] = sliders[axis].thinned()
        page = _page(case, method, x0, sliders, runs)
    note = f"{runs.size} runs in {len(page) / 1e6:.1f} MB."
    if runs.size < total:
        note += f" To stay under 5 MB, it leaves out {total - runs.size} others."
    yield Draft(total, total, page, note)
