"""Methods, smoothing functions or powers, side by side; or the runs in a file.

`view.py` has the keys and the tasks, `controls.py` the sidebar's groups, and `results.py` the body.
"""
