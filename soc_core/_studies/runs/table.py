"""From finished runs to the table that the caller gets."""

import json
import math
import statistics
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from soc_core._engine.record import Limits
from soc_core._studies.runs.task import Outcome

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


class Stopping(NamedTuple):
    """What a study asked of all its methods. Each is nan where they were left to themselves."""

    common_tol: float
    max_iterations: float
    time_limit: float

    @classmethod
    def of(cls, limits: Limits) -> "Stopping":
        seconds = limits.seconds if math.isfinite(limits.seconds) else None
        given = limits.tol, limits.iterations, seconds
        return cls._make(math.nan if value is None else float(value) for value in given)


class Heading(NamedTuple):
    """What a row of a comparison is about."""

    problem: Any
    method: Any
    start: Any
    stopping: Stopping
    facts: Row  # the problem's family, size and options
    problem_id: str
    start_id: str


class Line(NamedTuple):
    heading: Heading
    outcome: Outcome


@contextmanager
def progress_bar(total: int, is_shown: bool, done: int = 0) -> Iterator[Any]:
    """Ctrl+C ends the block, and what has been finished is kept."""
    from tqdm import tqdm

    finished = done

    def advance() -> None:
        nonlocal finished
        finished += 1
        bar.update()

    try:
        with tqdm(total=total, initial=done, unit="run", disable=not is_shown, leave=False) as bar:
            yield advance
    except KeyboardInterrupt:
        print(f"Interrupted: {finished} of {total} runs finished.", file=sys.stderr)


def of_repeats(outcomes: Sequence[Outcome]) -> Outcome:
    """The first with the median times. If any has failed it stands for all, lest it vanish."""
    if len(outcomes) == 1:
        return outcomes[0]
    for outcome in outcomes:
        if not outcome.success:
            return outcome
    return outcomes[0]._replace(
        seconds=statistics.median(outcome.seconds for outcome in outcomes),
        cpu_seconds=statistics.median(outcome.cpu_seconds for outcome in outcomes),
    )


def table_of(labels: "pd.DataFrame", outcomes: list[Outcome]) -> "pd.DataFrame":
    """A method's parameter keeps its name, should a measure have the same."""
    import pandas as pd

    measures = pd.DataFrame(outcomes, columns=Outcome._fields)
    return pd.concat([labels, measures.drop(columns=labels.columns, errors="ignore")], axis=1)


def note_losses(table: "pd.DataFrame", outcomes: Iterable[Outcome]) -> None:
    lost = [outcome for outcome in outcomes if outcome.is_lost]
    table.attrs["lost"] = len(lost)
    if lost:
        table.attrs["interrupted"] = True
        warnings.warn(f"{len(lost)} of the runs were not made. {lost[0].message}", stacklevel=3)


def with_problems(
    table: "pd.DataFrame", facts: list[Row], identities: dict[str, list[str]]
) -> "pd.DataFrame":
    """`facts` has the family, the size and the options of each row's problem."""
    import pandas as pd

    options = pd.DataFrame(facts, columns=None if facts else ["family", "n"])
    taken = {*table.columns, *identities}
    options.columns = [f"option_{name}" if name in taken else name for name in options.columns]
    return pd.concat([table, options, pd.DataFrame(identities)], axis=1)


def comparison_table(
    lines: list[Line], descriptions: dict[str, str], environments: Iterable[str]
) -> "pd.DataFrame":
    import pandas as pd

    headings = [line.heading for line in lines]
    labels = [(heading.problem, heading.method, heading.start) for heading in headings]
    table = table_of(
        pd.DataFrame(labels, columns=["problem", "method", "start"]),
        [line.outcome for line in lines],
    )
    stopping = [heading.stopping for heading in headings]
    table[list(Stopping._fields)] = pd.DataFrame(stopping, columns=Stopping._fields, dtype=float)
    identities = {
        "problem_id": [heading.problem_id for heading in headings],
        "start_id": [heading.start_id for heading in headings],
    }
    table = with_problems(table, [heading.facts for heading in headings], identities)
    table.attrs["methods"] = descriptions
    table.attrs["environments"] = [json.loads(text) for text in sorted(environments)]
    if len(table.attrs["environments"]) > 1:
        warnings.warn(
            "These runs were made on different machines or with different versions, as "
            'attrs["environments"] shows. Their times cannot be compared. For times, make them '
            "all on one machine with a new store.",
            stacklevel=3,
        )
    return table
