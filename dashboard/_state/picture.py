"""One run as _browser/player.js shows it, in the solve view and in a handout."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.cone import cone_data, inner_path, point_text
from dashboard._plots.patches import as_json
from dashboard._plots.run import history_data, phi_data
from dashboard._plots.style import on_log_axis
from dashboard._state.case import Case
from dashboard._state.inside import Inside
from dashboard._state.remedies import remedies
from dashboard._state.shown import Extras, Shown, shown_run
from dashboard._text.html import paragraph, table_html


def _inside(inside: Inside, block: slice) -> dict[str, Any]:
    points = inside.x[:, block]
    table = {
        "step": range(len(points)),
        "x": list(map(point_text, points)),
        "size of the equation": inside.residuals,
        "step length": ["start" if one is None else f"{one:.3g}" for one in inside.lengths],
    }
    html = paragraph(inside.words) + (table_html("newton-steps", 190, table) if len(points) else "")
    return {"html": html, "path": inner_path(points)}


def picture(shown: Shown, method: soc.Method, block: int = 1) -> dict[str, Any]:
    trace = shown.trace
    cones = shown.cones
    n = shown.trace.x.shape[1]
    history = trace.columns
    block = min(block, len(cones))
    first = n - sum(cones[block - 1 :]) if cones else 0
    part = slice(first, first + (cones[block - 1] if cones else 1))
    paths = {"x": trace.x, "F": trace.y, "solution": shown.solutions, "start": trace.start[None]}
    paths = {name: rows[:, part] for name, rows in paths.items()}
    cone = cone_data(paths, [0, *history["iteration"]], first, shown.plane)
    phi = None
    mu = np.ones(len(trace.x))
    if isinstance(method, soc.PenaltyMethod):
        phi = soc.smoothing(method.smoothing, method.p)
        mu = np.r_[method.mu0, history.get("mu", [])]
    of_all = f"of {len(trace.rows)}"
    if len(cones) > 1:
        of_all += f" · {len(cones)} blocks"
    extras: dict[str, Any] = {}
    if shown.prediction:
        err, is_valid, words = shown.prediction
        extras["law"] = {"err": on_log_axis(err), "is_valid": is_valid, "words": words}
    if trace.inside:
        extras["inside"] = [_inside(one, part) for one in trace.inside]
    return extras | {
        "status": shown.status,
        "table": table_html("iterations", 212, shown.table),
        "story": shown.story,
        "algorithm": shown.algorithm,
        "of_all": of_all,
        "block": block,
        "blocks": len(cones),
        # A pin is drawn on the cone only if it is in the same space.
        "cone": cone | {"space": f"{n} {part}", "is_plane": cones == (n,) == (2,)},
        "phi": phi_data(phi, mu, paths["x"]),
        "history": history_data(history),
        "measure": "err" if len(shown.solutions) else "residual",
        "has_schedule": bool({"mu", "eps"} & set(history)),
    }


@dataclass(frozen=True)
class Pictured:
    shown: Shown
    first_block: str  # its picture, so that visitors share that work too
    remedies: tuple[str, ...] = ()


def pictured(
    pace: Pace, case: Case, method: soc.Method, x0: str, extras: Extras
) -> Iterator[Pictured]:
    """The run as it goes on; and if it fails, again with each remedy that is found."""
    for shown in shown_run(pace, case, method, x0, extras=extras):
        first_block = as_json(picture(shown, method))
        yield Pictured(shown, first_block)
    if shown.trace.result and shown.trace.result.status not in ("solved", "infeasible"):
        found = []
        for remedy in remedies(pace, case, method, x0):
            found.append(remedy)
            yield Pictured(shown, first_block, tuple(found))
