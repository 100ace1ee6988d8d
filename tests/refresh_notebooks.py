"""Run the notebooks, and store the output that a preview shows.

python -m tests.refresh_notebooks          # all of them
python -m tests.refresh_notebooks 04 05    # those whose names begin so
"""

import sys
import tempfile
from pathlib import Path

import nbformat

from tests import stored_output
from tests.kernels import quickest_kernels


def refresh(path, execute):
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        executed, _ = stored_output.run(notebook, execute, Path(folder), with_pictures=True)
    stored_output.store(notebook, executed)
    nbformat.write(notebook, path)


def main(beginnings):
    paths = [path for path in stored_output.LESSONS if path.name.startswith(beginnings)]
    if not paths:
        sys.exit(f"No notebook's name begins with {' or '.join(beginnings)}.")
    with quickest_kernels() as execute:
        for path in paths:
            refresh(path, execute)
            print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or ("",))
