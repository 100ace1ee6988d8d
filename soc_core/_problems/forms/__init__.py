"""The kinds of problem that a user can state, a file each. See form.py."""
