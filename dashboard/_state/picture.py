"""One run as _browser/player.js shows it, in the solve view and in a handout."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.cone import cone_data, inner_path, point_text
from dashboard._plots.interval import interval_data
from dashboard._plots.patches import as_json
from dashboard._plots.run import history_data, phi_data
from dashboard._plots.style import on_log_axis
from dashboard._state.case import Case
from dashboard._state.inside import Inside
from dashboard._state.remedies import remedies
from dashboard._state.shown import Extras, Shown, shown_run
from dashboard._text.html import paragraph, table_html


def _inside(inside: Inside, block: slice, is_drawn: bool) -> dict[str, Any]:
    points = inside.x[:, block]
    table = {
        "step": range(len(points)),
        "x": list(map(point_text, points)),
        "size of the equation": inside.residuals,
        "step length": ["start" if one is None else f"{one:.3g}" for one in inside.lengths],
    }
    html = paragraph(inside.words) + (table_html("newton-steps", 190, table) if len(points) else "")
    return {"html": html, "path": inner_path(points if is_drawn else points[:0])}


def picture(shown: Shown, method: soc.Method, block: int = 1) -> dict[str, Any]:
    trace = shown.trace
    space, drawn = shown.space, shown.drawn
    cones, history = space.cones, trace.columns
    number = min(block, len(cones))
    one = space.block(number)
    paths = {"x": drawn.path, "F": trace.y, "solution": drawn.solutions, "start": drawn.start}
    paths = {name: rows[:, one.part] for name, rows in paths.items()}
    iterations = [0, *history["iteration"]]
    if one.interval is None:
        cone = cone_data(paths, iterations, one, shown.plane, drawn.name)
    else:
        cone = interval_data(paths, drawn.F_at_solutions[:, one.part], iterations, one)
    # Only then is a point of the figure a whole x, which can be dragged.
    is_drawn_x = one.interval is None and drawn.name == "x"
    is_plane = is_drawn_x and cones == (2,) and not space.free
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
        extras["inside"] = [_inside(steps, one.part, is_drawn_x) for steps in trace.inside]
    return extras | {
        "status": shown.status,
        "table": table_html("iterations", 212, shown.table),
        "story": shown.story,
        "algorithm": shown.algorithm,
        "of_all": of_all,
        "block": number,
        "blocks": len(cones),
        # A pin is drawn on the cone only if it is in the same space.
        "cone": cone
        | {"space": f"{trace.x.shape[1]} {one.part} {one.interval is None}", "is_plane": is_plane},
        "phi": phi_data(phi, mu, one, paths["x"], drawn.name),
        "history": history_data(history),
        "measure": "err" if len(drawn.solutions) else "residual",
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
