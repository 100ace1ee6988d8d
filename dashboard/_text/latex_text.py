"""Any text in LaTeX, with its meaning kept and with nothing in it that LaTeX would run."""

import re
import unicodedata


def _commands(pairs: str) -> dict[str, str]:
    return {pair[0]: f"$\\{pair[1:]}$" for pair in pairs.split()}


_KNOWN = (
    _commands(
        "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi "
        "πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi "
        "ΣSigma ΦPhi ΨPsi ΩOmega µmu ≤le ≥ge ≠ne ≈approx ±pm ×times ·cdot ÷div ∞infty ∈in ∉notin "
        "⊂subset ⊥perp →to ←leftarrow √surd ∑sum ∇nabla ∂partial ‖| ~sim …ldots"
    )
    | {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # after \\ these would start its argument
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "−": "$-$", "–": "--", "—": "---", "°": r"$^\circ$"}
    | {"‘": "`", "’": "'", "“": "``", "”": "''", '"': "''"}
    | {pair[0]: f"\\{pair[1:]}{{}}" for pair in ("ßss", "øo", "ØO", "łl", "ŁL", "æae", "ÆAE", "ıi")}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _character(character: str) -> str:
    if character in _KNOWN:
        return _KNOWN[character]
    if character.isspace() or unicodedata.category(character)[0] == "C":
        return " "
    kind = unicodedata.decomposition(character)
    parts = unicodedata.normalize("NFKD", character)
    plain = parts.replace("−", "-")
    if kind.startswith("<fraction>") and parts[-1] != "⁄":
        return r"$\frac{{{}}}{{{}}}$".format(*parts.split("⁄"))
    if kind.startswith(("<super>", "<sub>")) and plain.isascii():
        return f"${'^' if 'super' in kind else '_'}{{{plain}}}$"
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return character


def escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def preamble(body: str) -> list[str]:
    """For the characters that LaTeX's own fonts lack. None is dropped in silence."""
    codes = sorted({f"{ord(character):04X}" for character in body if not character.isascii()})
    lines = [
        "% pdflatex prints these characters by their numbers. To print them as they are, use",
        r"% xelatex or lualatex, with \usepackage{fontspec}\setmainfont{a font that has them}.",
        r"\ifdefined\DeclareUnicodeCharacter",
        *(rf"\DeclareUnicodeCharacter{{{code}}}{{{{[U+{code}]}}}}" for code in codes),
        r"\else\tracinglostchars=3 \fi",
    ]
    return lines if codes else []


def for_any_engine(body: str) -> str:
    """The same as `preamble`, for text that goes into someone else's document."""

    def either(found: re.Match[str]) -> str:
        return rf"{{\ifdefined\Umathchar {found[0]}\else[U+{ord(found[0]):04X}]\fi}}"

    return re.sub(r"[^\x00-\x7f]", either, body)
