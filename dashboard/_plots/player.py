"""The empty figures of _browser/player.js. _state/picture.py gives their data."""

import json
from functools import cache
from typing import Any

from dashboard._browser import text_of
from dashboard._plots.cone import ANGLES, cone_figure
from dashboard._plots.patches import as_item
from dashboard._plots.run import (
    ERRORS,
    SCHEDULE,
    history_figure,
    phi_figure,
)

SCRIPTS = ("figure.js", "frames.js", "cone_frame.js", "cone.js", "player.js")
STYLES = ("words.css", "table.css", "figure.css", "player.css")


@cache
def stage() -> str:
    """All that is the same for every run."""

    def history(title: str, series: Any, height: int) -> dict[str, Any]:
        labels = ", ".join(line.label for line in series.values())
        alt = f"{labels}, as far as the method has them, on a log axis. The table has the values."
        item = as_item(history_figure(title, series))
        return {"item": item, "title": title, "height": height, "series": list(series), "alt": alt}

    figures = {
        "cone": {"item": as_item(cone_figure()), "height": 290, "angles": ANGLES},
        "phi": {"item": as_item(phi_figure()), "height": 290},
        "errors": history("Convergence", ERRORS, 290),
        "schedule": history("Schedule", SCHEDULE, 210),
    }
    return json.dumps({"html": text_of("player.html"), "figures": figures})
