import sys
from pathlib import Path

from soc_core._cli import main

# `python -m` looks in the user's folder first, where a dashboard.py would be taken for ours.
searched_first = Path(sys.path[0])
our_folder = Path(__file__).parents[1]
if searched_first == Path.cwd() and searched_first != our_folder:
    sys.path.append(sys.path.pop(0))

raise SystemExit(main())
