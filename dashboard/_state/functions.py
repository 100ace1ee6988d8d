"""The boxes in which a visitor types a smoothing function, and what they can start from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import soc_core as soc
from dashboard._state.reading import one_of
from dashboard._text.functions import FUNCTION_KEYS, function_keys, function_words, has_p
from soc_core.text import write_setting

# Unlike `density`, which gives a function, `typed.density` is the text of a box, and may be wrong.
BOX_KEYS = tuple(f"typed.{name}" for name in (*FUNCTION_KEYS, "start"))


class Starter(NamedTuple):
    density: str
    support: str = ""


# The built-in functions, with p = 3 in ψ.
STARTERS = {
    "epanechnikov": Starter("1 - s^2", "-1, 1"),
    "gaussian": Starter("exp(-s^2/2)"),
    "log": Starter("(1 - s^2)/(1 + s^2)^2", "-1, 1"),
    "sqrt": Starter("(1 + s^2)^(-3/2)"),
    "uniform": Starter("1", "-1/2, 1/2"),
    "psi2": Starter("1 - s", "-1/2, 1"),
    "psi4": Starter("-s", "-3/2, 0"),
    "softplus": Starter("exp(s)/(1 + exp(s))^2"),
    "chks": Starter("(4 + s^2)^(-3/2)"),
    "huber": Starter("1", "-1, 0"),
}


@dataclass(frozen=True)
class FunctionBoxes:
    density: str = ""
    support: str = ""
    profile: str = ""
    own_p: str = ""
    p_range: str = ""
    refusal: str = ""  # why they give no function

    @classmethod
    def of(cls, function: soc.Smoothing | None) -> "FunctionBoxes":
        definition = function_keys(function) if function else {}
        return cls(**{name: write_setting(value) for name, value in definition.items()})

    @property
    def texts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in FUNCTION_KEYS}

    @property
    def has_formula(self) -> bool:
        return bool(self.density.strip() or self.profile.strip())

    @property
    def definition(self) -> dict[str, str]:
        return self.texts | {"density": "", "support": ""} if self.profile.strip() else self.texts

    @property
    def has_p(self) -> bool:
        return has_p(self.density, self.support, self.profile)

    @property
    def starter(self) -> str:
        """The key of the built-in density that they hold, if any."""
        held = Starter(self.density, self.support)
        return next((key for key, starter in STARTERS.items() if starter == held), "")

    def edited(self, edits: Mapping[str, str]) -> "FunctionBoxes":
        """A density and a profile exclude each other, so the newer one empties the other."""
        given = {key.removeprefix("typed."): text for key, text in edits.items()}
        start = given.pop("start", "")
        if start:
            return FunctionBoxes(*STARTERS[one_of("or start from", start, STARTERS)])
        texts = self.texts
        if given.get("profile"):
            texts |= {"density": "", "support": ""}
        elif given.get("density"):
            texts["profile"] = ""
        return FunctionBoxes(**texts | given)

    def query(self, function: soc.Smoothing | None) -> dict[str, str]:
        """Nothing, if the function's own keys would fill the boxes just so."""
        if self == FunctionBoxes.of(function):
            return {}
        return {f"typed.{name}": text for name, text in self.texts.items()}

    def complaint(self, function: soc.Smoothing | None) -> str:
        if not self.refusal:
            return ""
        if function is None:
            return self.refusal
        last = function_words(function)
        return f"{self.refusal} The figures still show your last function, {last}."
