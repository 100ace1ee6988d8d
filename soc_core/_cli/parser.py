"""The parser that every verb uses."""

import argparse
from typing import NoReturn


class Parser(argparse.ArgumentParser):
    """It raises where argparse would exit, so that a bad flag is reported like any bad input."""

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)
