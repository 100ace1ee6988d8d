"""Whether a method or a problem is still what it was, for a store.

A digest covers the user's code, and whatever that code can reach: its defaults, its closures, the
globals that it names, and the attributes of objects. Comments, line numbers and file names play
no part. A library's code counts by its version and its file. What lies outside Python's objects,
such as a file that the code reads, cannot be seen.
"""

import dis
import importlib.util
import io
import logging
import re
import sys
import threading
import uuid
import warnings
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from types import (
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, Self

import numpy as np
import param
from scipy import sparse

from soc_core._engine.faults import is_users_file, is_users_module
from soc_core._engine.method import Method
from soc_core._problems.afresh import uncached
from soc_core._problems.fingerprint import digest
from soc_core._problems.problem import Problem, form_of, own_start
from soc_core._studies.runs.entries import MethodEntry, ProblemEntry

_PLAIN = (
    str,
    bytes,
    int,
    float,
    complex,
    range,
    slice,
    type(None),
    type(...),
    np.generic,
    re.Pattern,
)
_IS_COMPILED = 1 << 8  # Py_TPFLAGS_IMMUTABLETYPE, which no class written in Python has
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
# Open files, logs and locks change no result.
_IDLE = io.IOBase, logging.Logger, logging.Handler, type(threading.Lock()), type(threading.RLock())
_ABOUT_A_CLASS = ("__doc__", "__module__", "__qualname__", "__firstlineno__", "__annotations__")
_KEPT_BY_PARAM = "_param__"
_KEPT_BY_PYTHON = ("__dict__", "__weakref__", "__slotnames__", "_abc_impl", "__dataclass_fields__")

# Runs may change what their code can reach, such as a counter of calls or a cache. That is no new
# method. So the digest after a study stands for the one before it, while this process lasts.
_SAME_AS: dict[str, str] = {}


@cache
def own_source() -> str:
    """Of this package, so that a corrected method is never served from an earlier release."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return digest([file.read_text(encoding="utf-8") for file in files])


class _HiddenError(Exception):
    """An object does not say what it holds."""


class Sources:
    """Gives digests before a study, and on leaving notes what its runs have made of them."""

    def __init__(self) -> None:
        self._walk = _Walk()
        self._with_state: list[tuple[Any, str]] = []

    def of_method(self, method: MethodEntry) -> str:
        return self._digest(method.recipe, method.label, _Walk(must_see_all=True))

    def of_problem(self, entry: ProblemEntry) -> str:
        """It may hold something hidden, such as factors, whose effect its fingerprint sees."""
        return self._digest(entry.problem, entry.label, self._walk)

    def _digest(self, item: Any, label: Any, walk: "_Walk") -> str:
        try:
            found = walk.digest(item)
        except (_HiddenError, RecursionError) as error:
            reason = str(error) if isinstance(error, _HiddenError) else "deeply nested objects"
            warnings.warn(
                f"{label} uses {reason}, in which a change cannot be seen. So its runs are made "
                "afresh each time. To have them reused, make that object within the run.",
                stacklevel=2,
            )
            self._walk = _Walk()
            return uuid.uuid4().hex
        found = _SAME_AS.get(found, found)
        if not isinstance(item, Problem) or form_of(item).arguments is None:
            self._with_state.append((item, found))
        return found

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        walk = _Walk()
        with suppress(RecursionError):
            for item, before in self._with_state:
                if (after := walk.digest(item)) != before:
                    _SAME_AS[after] = before


class _Walk:
    def __init__(self, must_see_all: bool = False) -> None:
        self._must_see_all = must_see_all
        # Each object is kept beside its digest, so that its id is not given to another.
        self._known: dict[int, tuple[Any, str]] = {}
        self._open: dict[int, int] = {}  # the objects under way, with their depths
        self._has_met_a_circle = False

    def digest(self, item: Any) -> str:
        if isinstance(item, _PLAIN):
            return repr(item)
        if id(item) in self._known:
            return self._known[id(item)][1]
        depth = len(self._open)
        if id(item) in self._open:
            self._has_met_a_circle = True
            return f"up {depth - self._open[id(item)]}"
        self._open[id(item)] = depth
        found = digest(self._parts(item))
        del self._open[id(item)]
        self._known[id(item)] = item, found
        if depth == 0:
            self._forget_circles()
        return found

    def _forget_circles(self) -> None:
        """Digests within a circle depend on where it was entered, and so on a list's order."""
        if self._has_met_a_circle:
            self._known = {key: pair for key, pair in self._known.items() if _is_array(pair[0])}
            self._has_met_a_circle = False

    def _each(self, *items: Any) -> list[str]:
        return [self.digest(item) for item in items]

    def _parts(self, item: Any) -> Any:
        if _is_array(item):
            return item
        if type(item) in (list, tuple):
            return self._each(*item)
        if isinstance(item, set | frozenset):
            return sorted(self._each(*item))
        if type(item) is dict or isinstance(item, MappingProxyType):
            return [self._each(key, value) for key, value in item.items()]
        if isinstance(item, CodeType):
            return self._code(item)
        if isinstance(item, FunctionType):
            return self._function(item)
        if isinstance(item, MethodType):
            return self._each(item.__func__, item.__self__)
        if isinstance(item, staticmethod | classmethod):
            return self._each(item.__func__)
        if isinstance(item, property):
            return self._each(item.fget)
        if isinstance(item, cached_property):
            return self._each(item.func)
        if isinstance(item, GetSetDescriptorType | MemberDescriptorType):
            return item.__name__
        if isinstance(item, ModuleType):
            return _by_name(item.__name__, "")
        if isinstance(item, type):
            return self._class(item)
        state = _state(item)
        if state is None and self._must_see_all:
            raise _HiddenError(f"a {type(item).__name__}")
        return self._each(type(item), *(state or ()))

    def _code(self, code: CodeType) -> Any:
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
        return (
            code.co_code,
            code.co_exceptiontable,
            code.co_names,
            arguments,
            *self._each(*code.co_consts),
        )

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        cells = [_content(cell) for cell in function.__closure__ or ()]
        if not is_users_file(code.co_filename):
            # It may wrap a function of the user's, as a decorator's does.
            return _by_name(function.__module__, code.co_qualname), self._each(*cells)
        steps = _instructions(code)
        reached = [function.__globals__.get(one.argval) for one in steps if one.opname in _LOADS]
        reached += [_imported(one.argval) for one in steps if one.opname == "IMPORT_NAME"]
        reached += cells
        names = [one.argval for one in steps if one.opcode in dis.hasname]
        within = [_named_in(item, names, set()) for item in reached if is_users_module(item)]
        defaults = function.__defaults__, function.__kwdefaults__
        return self._each(code, defaults, vars(function), *reached, *within)

    def _class(self, kind: type) -> Any:
        module = sys.modules.get(kind.__module__)
        # A class that is made in a function of a library's may still hold the user's code.
        is_importable = getattr(module, kind.__qualname__, None) is kind
        if (is_importable and not is_users_module(module)) or kind.__flags__ & _IS_COMPILED:
            return _by_name(kind.__module__, kind.__qualname__)
        own = {name: value for name, value in sorted(vars(kind).items()) if _acts(name, value)}
        if issubclass(kind, Method):
            own = {name: value for name, value in own.items() if name not in ("key", "title")}
        return self._each(own, kind.__bases__)


def _acts(name: str, value: Any) -> bool:
    """Whether an attribute of a class can change what the class does."""
    is_setting = name.startswith(_KEPT_BY_PARAM) or isinstance(value, param.Parameter)
    return not is_setting and name not in (*_ABOUT_A_CLASS, *_KEPT_BY_PYTHON)


def _imported(name: str) -> ModuleType | None:
    """A module of the user's that a function imports when it is called."""
    with suppress(Exception):  # the run will report it
        found = importlib.util.find_spec(name.partition(".")[0])
        if found and found.has_location and is_users_file(str(found.origin)):
            return importlib.import_module(name)
    return None


def _state(item: Any) -> tuple[Any, ...] | None:
    """What an object holds, or None if it does not say."""
    if isinstance(item, _IDLE):
        return ()
    if isinstance(item, Problem):
        form = form_of(item)
        content = form.regime.map if form.arguments is None else item.fingerprint
        return content, item.cones, item.free, item.solutions, own_start(item)
    if isinstance(item, param.Parameterized):
        values = {name: value for name, value in item.param.values().items() if name != "name"}
        others = {k: value for k, value in vars(item).items() if not k.startswith(_KEPT_BY_PARAM)}
        return values, others
    is_ours = type(item).__module__.startswith("soc_core") and hasattr(item, "__dict__")
    if is_ours and not isinstance(item, Enum):
        return (uncached(item),)
    try:
        # This is how an object says what it holds. Nothing is pickled.
        recipe = item.__reduce_ex__(4)
    except Exception:
        return (vars(item),) if getattr(item, "__dict__", None) else None
    if isinstance(recipe, str):
        return recipe, getattr(item, "__wrapped__", None)
    return tuple(list(part) if hasattr(part, "__next__") else part for part in recipe)


def _is_array(item: Any) -> bool:
    return sparse.issparse(item) or (type(item) is np.ndarray and not item.dtype.hasobject)


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # it has not been filled yet
        return None


@cache
def _by_name(module: str | None, name: str) -> tuple[str, ...]:
    """The text of its own file counts too, since a user's package may keep its version."""
    package = sys.modules.get((module or "").partition(".")[0])
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    text = b""
    if file.endswith(".py") and package is not sys.modules["soc_core"]:
        with suppress(OSError):
            text = Path(file).read_bytes()
    return module or "", name, str(getattr(package, "__version__", "")), digest(text)


def _instructions(code: CodeType) -> list[dis.Instruction]:
    """Those of its inner functions too."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*dis.get_instructions(code), *(one for part in inner for one in _instructions(part))]


def _named_in(module: Any, names: list[str], seen: set[str]) -> Mapping[str, Any]:
    """What code with these names can reach in one of the user's modules."""
    seen.add(module.__name__)
    found = {name: vars(module)[name] for name in names if name in vars(module)}
    for name, value in found.items():
        if is_users_module(value) and value.__name__ not in seen:
            found[name] = _named_in(value, names, seen)
    return found
