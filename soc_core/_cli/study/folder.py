"""The output folder. It lists what we wrote there, so that we replace that and nothing else."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from soc_core._io.writing import check_writable, make_folder, write_whole
from soc_core._studies.runs.store import Store

STORE = "runs.db"
_LIST = "outputs.json"
_FORMAT = "soc-study-outputs"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.store = path / STORE

    def require_free(self, names: Iterable[str]) -> None:
        """Raise ValueError if the user's own work is in the way. This writes nothing."""
        existing = next(one for one in (self.path, *self.path.parents) if os.path.lexists(one))
        if not existing.is_dir():
            raise ValueError(f"{existing} is not a folder; give another --output.")
        written = self._written()
        present = [name for name in sorted({*names, *written}) if os.path.lexists(self.path / name)]
        foreign = [name for name in present if not self._is_as_written(name, written)]
        if foreign:
            raise ValueError(
                f"In {self.path}, soc study did not write {', '.join(foreign)}, or it has been "
                "edited since. So as not to lose it, move it away or give another --output."
            )
        if os.path.lexists(self.store):
            Store.for_writing(self.store).close()  # which refuses a file that is no store

    def require_writable(self) -> None:
        """Raise ValueError if the folder or one of our files is read-only."""
        if self.path.is_dir():
            for name in (_LIST, STORE, *self._written()):
                check_writable(self.path / name)

    def clear(self) -> None:
        """Remove our outputs but the store, so that none outlives the study that it came from."""
        make_folder(self.path)
        written = self._written()
        for name in written:
            if self._is_as_written(name, written):
                (self.path / name).unlink()

    def write(self, files: dict[str, bytes]) -> None:
        self.require_free(files)  # again, since the runs may have taken hours
        self.clear()
        # The list comes first, so that a file of ours is in it wherever the writing is cut off.
        listed = {"format": _FORMAT, "files": {name: _digest(data) for name, data in files.items()}}
        write_whole(self.path / _LIST, json.dumps(listed, indent=1).encode())
        for name, data in files.items():
            write_whole(self.path / name, data)

    def _written(self) -> dict[str, str]:
        path = self.path / _LIST
        if not os.path.lexists(path):
            return {}
        try:
            listed = json.loads(path.read_bytes())
            is_ours = listed["format"] == _FORMAT and isinstance(listed["files"], dict)
        except (OSError, ValueError, LookupError, TypeError):
            is_ours = False
        if not is_ours:
            raise ValueError(
                f"{path} is not the list that soc study keeps of its outputs. Move it away, or "
                "give another --output."
            )
        # The list may have come from someone else, and must not reach outside the folder.
        own = set(os.listdir(self.path)) - {STORE, _LIST}
        return {name: digest for name, digest in listed["files"].items() if name in own}

    def _is_as_written(self, name: str, written: dict[str, str]) -> bool:
        path = self.path / name
        if name not in written or path.is_symlink() or not path.is_file():
            return False
        return _digest(path.read_bytes()) == written[name]


def _digest(data: bytes) -> str:
    """Git may change the line ends, and that is no edit."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()
