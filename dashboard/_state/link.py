"""A visitor's own problem as text in a URL."""

import base64
import json
import zlib

import soc_core as soc
from dashboard._state.kinds import kind_of
from dashboard._state.reading import whole

_MOST_UNKNOWNS = 200
_MOST_CHARACTERS = 4000
_MOST_UNPACKED = 2**17  # bytes of JSON
_MOST_MEMORY = 2**23  # bytes of the problem that is built from it


def write_link(problem: soc.Problem) -> str | None:
    """None unless it is small enough, and can be saved."""
    if problem.n > _MOST_UNKNOWNS or not problem.arguments:
        return None
    if not kind_of(problem).may_fit_in(_MOST_UNPACKED):
        return None
    try:
        document = json.loads(soc.dumps(problem))
    except ValueError:  # no problem file can hold it
        return None
    data = json.dumps(document, separators=(",", ":")).encode()
    text = base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")
    return text if len(text) <= _MOST_CHARACTERS and len(data) <= _MOST_UNPACKED else None


def read_link(text: str) -> soc.Problem:
    try:
        packed = base64.urlsafe_b64decode(text + "==")
        data = zlib.decompressobj().decompress(packed, _MOST_UNPACKED)
    except (ValueError, zlib.error):
        data = b""
    # Only plain JSON, since gzip inside it would get round the bound on its length.
    if not data.lstrip().startswith(b"{"):
        raise ValueError("data does not hold a problem; the link may have been cut short.")
    problem = soc.loads(data, "data.json", limit=_MOST_MEMORY)
    whole("The size of a problem in a link", problem.n, 1, _MOST_UNKNOWNS)
    return problem
