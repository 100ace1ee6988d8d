"""A task as bytes for a worker. Equal tasks give equal bytes, which is how they are shared.

Only our own processes write and read these; nothing that a visitor sends is ever unpickled.
"""

import io
import pickle
from typing import Any

import soc_core as soc
from dashboard._jobs.task import Task
from dashboard._text.functions import function_keys, is_listed, read_function
from soc_core.text import read_setting, setting_keys, write_setting


def _changed_settings(method: soc.Method) -> dict[str, Any]:
    """As a URL has them, since a plug-in's classes and choices need not be importable."""
    values = {name: getattr(method, name) for name in setting_keys(method)}
    return {
        name: value if isinstance(value, soc.Smoothing) else write_setting(value)
        for name, value in values.items()
        if write_setting(value) != write_setting(type(method).param[name].default)
        or isinstance(value, soc.Smoothing)
    }


def _method(key: str, settings: dict[str, Any]) -> soc.Method:
    kind = soc.methods()[key]
    typed = {k: read_setting(kind.param[k], v) for k, v in settings.items() if isinstance(v, str)}
    return kind(**settings | typed)


class _Packer(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, soc.Method):
            return _method, (item.key, _changed_settings(item))
        if isinstance(item, soc.Smoothing):
            if is_listed(item):
                return soc.smoothing, (item.key, item.p)
            return read_function, (function_keys(item),)
        return NotImplemented


def pack(task: Task) -> bytes:
    parcel = io.BytesIO()
    packer = _Packer(parcel)
    packer.fast = True  # a memo would record which equal strings happen to be one object
    packer.dump(task)
    return parcel.getvalue()
