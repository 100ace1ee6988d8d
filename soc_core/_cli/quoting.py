"""A command that we print for the user to run."""

import os
import shlex
import subprocess


def command_line(words: list[str]) -> str:
    """Quoted for the shell of this system."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
