"""The public way to a handout: it checks its arguments, shows progress, and writes the file."""

import os
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import OWN, Case
from dashboard._state.handout import usual_sliders
from dashboard._state.handout_file import building
from soc_core.text import check_writable, write_setting, write_whole


def handout(
    path: str | os.PathLike[str],
    problem: soc.Problem | str,
    method: soc.Method,
    vary: Any = None,
    *,
    x0: Any = None,
    block: int = 1,
    progress: bool = True,
) -> str:
    """Write the solve view as one HTML file, which opens with no Python and no network.

    Args:
        path: The file. It stays under 5 MB, if need be with fewer stops on a slider.
            If writing fails, an earlier file stays whole.
        problem: A `Problem`, or an example's name.
        method: Its settings hold where no slider changes them.
        vary: The names of up to three of its parameters, or a dict from each to the slider's
            stops. By default, the first three.
        x0: The start, as for `solve`.
        block: Which cone's block the figures show.
        progress: Whether to show a progress bar.

    Returns:
        A sentence on what the file holds.

    Example:
        >>> stops = {"sigma": [1, 0.5], "alpha0": [10, 100, 1000]}
        >>> method = soc.LowerOrderPenalty()
        >>> dashboard.handout("a.html", "hao2022-ex5.1", method, stops, progress=False)[:6]
        '6 runs'
    """
    if not isinstance(problem, soc.Problem | str) or not isinstance(method, soc.Method):
        raise ValueError("handout needs a Problem or an example's name, and then a Method.")
    target = Path(path)
    check_writable(target)
    if target.exists() and target.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"{path} exists and is no HTML file, so it is not overwritten.")
    case = Case.example(problem) if isinstance(problem, str) else Case(OWN, {}, problem)
    case.ready().problem.start(x0)
    if not (isinstance(block, int) and 1 <= block <= max(len(case.ready().problem.cones), 1)):
        raise ValueError(f"The problem has no block {block!r}.")
    if vary is None:
        vary = usual_sliders(method)
    elif isinstance(vary, str):
        vary = vary.split(",")
    start = "" if x0 is None else write_setting(x0)
    with tqdm(unit="run", disable=not progress, leave=False, file=sys.stderr) as bar:
        for state in building(Pace(), case, method, start, vary, block):
            bar.total = state.total
            bar.update(state.done - bar.n)
    try:
        write_whole(target, state.page)
    except OSError as error:
        raise ValueError(f"{path} cannot be written: {error.strerror}.") from None
    return state.note
