"""Hold a table's labels and titles against the place of each row and column.

A table is read by position: row k and column k belong to the k-th unknown, and b comes last. If its
labels say anything else, it is refused. It is never reordered, since labels that were sorted do not
show whether unlabelled rows moved with them, nor which unknown heads a cone.
"""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

from soc_core._checks import shorten
from soc_core._io.reading import Grid, Header, Reading, line_name, listed

Names = Sequence[str]

_RIGHT_SIDE = re.compile(
    r"-?\s?(b|q|rhs|right.?hand.?side)(.?(vec|vector|values?|col|column))?(\s?[\[(].*)?", re.I
)
# These often stand for b, but may also name an unknown.
_USUAL_FOR_B = re.compile(r"const(ant)?|intercept|offset|bias|load|force|demand|target")
_USUALLY_ADDED = re.compile(r"const(ant)?|intercept|offset|bias")  # as in A x + const
_NUMBERED_Q = re.compile(r"q[_. ]?\d+")
_WORDS_OF_TITLES = {"and", "for", "from", "in", "my", "of", "the", "with"}
_ALPHABET = "abcdefghijklmnop rstuvwxyz"  # without q, which is never just the next letter
_UNIT = re.compile(r"[\[(](?!x?[\d,]+[\])])([^\[\]()]*)[\])]$")  # as against an index, as in x(1)
_PREFIXED_UNIT = re.compile(r"([GMkcmµμ]?)(N|Nm|m|g|s|Pa|J|W|Wh|V|A|Hz|L|EUR|USD|€|\$)(?!\w)")
_NUMBER = re.compile(r"\d+")
_FACTORS = (
    r"(?<!\*)[*×·/÷]\s*\(?-?[\d.]",  # b*1000 and b/2, but not m**2
    r"(?<![\w^])[\d.]+\s*[*×·]",  # 1000*b
    r"10\s*(\^|\*\*|[⁻⁰¹²³⁴-⁹])|(?<![^\W_x])\d[\d.]*e[-+]?\d",  # 10^3 and 1e3
    r"^-\s*[^\W\dq]|\(-[b1]\)|(?<![a-z])(minus|neg|negative)(?![a-z])",
    r"\bb\s*([-+^]\s*\d|[²³])|\b(log|ln|sqrt|exp|abs)\(",
    r"\b(b|rhs)[\s_(\[]*e[-+]?\d",  # b e3
    r"(?<!\d)[%‰]|percent|hundred|thousand|million|billion|(?<![a-z])(scaled|times|div)(?![a-z])",
    r"([\[(]|\bin )((?-i:[kM])|mn|mio|bn)\.?([\])]|$)",  # b (k), but not b (m) or b (K)
)
# These are sought once the label's own number, as in x1000, has been replaced by #.
_STRAY_NUMBERS = (
    r"(?<![\d.])(?<!#[_,])(10{2,}|0{3}|0[.,]\d+)(?!\d)",  # b (1000), b (000s) and b (0.01)
    r"([\[(]|^b|^rhs)[\s_]*x\s?\d",  # load (x2) and b x10
    r"^[\d.]+\s*(b\b|rhs|x_?\d)",  # 2b
)
_FACTOR = re.compile("|".join(_FACTORS), re.I)
_STRAY_NUMBER = re.compile("|".join(_STRAY_NUMBERS), re.I)

# What a title or a comment may say of b.
_NAMES_Q = re.compile(r"\bq\b(?!\s*[=:]\s*[-.]?\d)|\bM_?q\b")
_OTHER_B = re.compile(r"^\W*b\W*A\W*$|\bb\W+[a-z]_?1\b|x\s*\+\s*b\b|\bA[\s|,;]*-\s*b\b")
_B = r"\b(b|rhs|right.hand.side)\b"
_FIRST_COLUMN = r"\b((first|1st|left(most)?) col(umn)?|col(umn)? (1|one))\b"
_LINK = r"([\s:=(]|\b(is|in|as|the|comes|stands|stored|holds|contains|vector)\b){1,12}"
_WAYS_TO_PUT_B_FIRST = (
    rf"{_B} (is |comes )?first\b",
    rf"{_B}{_LINK}{_FIRST_COLUMN}(?! ?(is|holds|contains|:|=))",  # b in the first column
    rf"{_FIRST_COLUMN}{_LINK}{_B}(?! ?(is|in|:|=))",  # first column is b
    rf"{_B}[,;]? (and )?(then|followed by|before) (the )?(matrix )?(?-i:A)\b",  # b, then A
    r"(\bcolumns: |\[ ?|cbind\()b[ ,|]+(?-i:A)\b",  # [b A]
)
_B_FIRST = re.compile("|".join(_WAYS_TO_PUT_B_FIRST), re.I)


def is_b(name: str) -> bool:
    """Or −q, which is the same."""
    match = _RIGHT_SIDE.fullmatch(name)
    return match is not None and (match[1].lower() == "q") == name.startswith("-")


def may_be_b(name: str) -> bool:
    is_letter = len(name) == 1 and name.islower()
    return is_letter or bool(_RIGHT_SIDE.fullmatch(name) or _USUAL_FOR_B.fullmatch(name))


def is_name(word: str) -> bool:
    """Of a column, as against a word in a sentence."""
    return bool(re.fullmatch(r"[a-z]|[a-z]\w*\d\w*", _key(word)) or _RIGHT_SIDE.fullmatch(word))


def is_series(names: Names) -> bool:
    """As in x1, x2, x3 or a, b, c or ux, uy."""
    keys = [_key(name) for name in names]
    if not keys or not all(keys):
        return False
    if len({key[:-1] for key in keys}) == 1 and "".join(key[-1] for key in keys) in _ALPHABET:
        return True
    numbers = [_numbers(key) for key in keys]
    is_count = any(numbers == [(first + k,) for k in range(len(keys))] for first in (0, 1))
    return is_count and len({_pattern(key) for key in keys}) == 1


def _key(name: str) -> str:
    """What identifies a label: its text without a unit, capitals or subscripts."""
    return unicodedata.normalize("NFKC", _UNIT.sub("", name)).strip().casefold()


def _numbers(key: str) -> tuple[int, ...]:
    return tuple(map(int, _NUMBER.findall(key)))


def _pattern(key: str) -> str:
    return _NUMBER.sub("#", key)


def _stem(key: str) -> str:
    """The pattern as far as its first number."""
    before, mark, _ = _pattern(key).partition("#")
    return before + mark


def _require_rising_numbers(place: str, names: Names) -> None:
    """Labels such as x1, x2 must not come as x2, x1. Those of x and of y may be interleaved."""
    keys = [_key(name) for name in names]
    for family_of in (_pattern, _stem):
        families = defaultdict(list)
        for name, key in zip(names, keys, strict=True):
            families[family_of(key)].append(name)
        for family in families.values():
            numbers = [_numbers(_key(name)) for name in family]
            if len(set(numbers)) < len(numbers):  # as in n, t1, t2, n, t1, t2
                continue
            by_last_index = sorted(numbers, key=lambda indices: indices[::-1])
            if numbers in (sorted(numbers), by_last_index):
                continue
            k = next(k for k in range(1, len(numbers)) if numbers[k] < numbers[k - 1])
            raise ValueError(
                f"{place} has the label {shorten(family[k - 1])} before {shorten(family[k])}, but "
                "a table is read by position. Put the rows and the columns in the order of their "
                "numbers, or delete the labels if this order is meant."
            )


def _require_no_factor(place: str, names: Names) -> None:
    firsts = {(_stem(name), _numbers(name)[:1]) for name in names}
    family_sizes = Counter(stem for stem, _ in firsts)
    for name in names:
        is_bare_number = not re.search(r"[^\d\s.,:/-]", name)
        if is_bare_number or "=" in name:  # a date or a setting, in a title that fits the columns
            continue
        is_numbered_word = re.fullmatch(r"(?!b[\dx_ ]|rhs)[^\W\d_]+[_ ]?\d+", name, re.I)
        has_own_number = is_numbered_word or family_sizes[_stem(name)] > 1
        rest = _NUMBER.sub("#", name, count=1) if has_own_number else name
        if _FACTOR.search(name) or _STRAY_NUMBER.search(rest):
            raise ValueError(
                f"{place} has the label {shorten(name)}, which may state a factor or a sign that "
                "is not applied. Give the numbers themselves, under a plain name."
            )


def _require_one_scale(headers: Sequence[Header]) -> None:
    """No unit may come with two prefixes, as N and kN do."""
    seen: dict[str, str] = {}
    for line, names in headers:
        for name in names:
            in_brackets = _UNIT.search(name)
            unit = _PREFIXED_UNIT.match(in_brackets[1] if in_brackets else name)
            if unit and seen.setdefault(unit[2], unit[0]) != unit[0]:
                raise ValueError(
                    f"Line {line} gives a column in {unit[0]}, and another is in {seen[unit[2]]}, "
                    "but units are not converted. Use one of them, or delete the units."
                )


def _telling_parts(keys: list[str]) -> list[str]:
    """Without what they all begin with, so that Fu, Fv can be held against u, v."""
    shared = len(os.path.commonprefix(keys))  # noqa: RUF071 (these are not paths)
    return [key[shared:] for key in keys]


def _disagree(one: Names, other: Names) -> bool:
    first = [_key(name) for name in one]
    second = [_key(name) for name in other]
    for keys in (first, second):
        if keys[0].isdigit() and is_series(keys):  # 0, 1, 2 or 1, 2, 3 only count the places
            return False
    in_both = set(first) & set(second) - {""}
    for a, b in zip(first, second, strict=True):
        if a != b and (a in in_both or b in in_both or _pattern(a) == _pattern(b)):
            return True
    first, second = _telling_parts(first), _telling_parts(second)
    return first != second and sorted(first) == sorted(second)


def _require_positions(n: int, grids: Sequence[Grid], unknowns: Sequence[Names]) -> None:
    """`unknowns` are the lists of labels that should name the n unknowns, if they are so long."""
    for grid in grids:
        places = [(line_name(line), names) for line, names in grid.headers]
        for place, names in [("The first column", grid.rows), *places]:
            _require_no_factor(place, names)
            _require_rising_numbers(place, names)
    for one, other in combinations([names for names in unknowns if len(names) == n], 2):
        if _disagree(one, other):
            raise ValueError(
                f"The labels {listed(one)} and {listed(other)} differ, or come in different "
                "orders. Put the rows and columns of A, and the entries of b, in one order; in a "
                "single table b comes last."
            )
    _require_one_scale([header for grid in grids for header in grid.headers])


def _warn_of_letters(unknowns: Sequence[Names], reading: Reading) -> None:
    """Letters may be out of order on purpose, as when z heads the cone of z, x, y."""
    for names in unknowns:
        if is_series(sorted(names, key=_key)) and not is_series(names):
            reading.warnings.append(
                f"The labels {listed(names)} are not in alphabetical order, and are taken as they "
                "stand."
            )


def puts_b_first(text: str) -> bool:
    return bool(_B_FIRST.search(text))


def _not_b(line: int, name: str) -> str:
    column = f"names a column {name[:40]}" if name else "leaves one column without a name"
    return (
        f"{line_name(line)} {column}, but the last column must be b in F = A x - b. "
        "Move it there and name it b; a q must be negated too."
    )


def _doubt_in_titles(grid: Grid, is_augmented: bool) -> str:
    """Why its words say that the vector, or the last column, is not b; or nothing."""
    for line, text in grid.titles:
        if _OTHER_B.search(text) or (is_augmented and puts_b_first(text)):
            return (
                f"{line_name(line)}, {shorten(text.strip())}, may give b another place or sign. It "
                "must be the last column, as in F = A x - b; then delete those words."
            )
        found = _NAMES_Q.search(text)
        if found and not re.search(r"\bb\b", text):
            return _not_b(line, found[0])
    return ""


def _ends_in_numbered_q(names: Names) -> bool:
    """As M1, M2, q1 does. In q1, q2, q3 the letter only names the columns."""
    *others, last = (bool(_NUMBERED_Q.fullmatch(_key(name))) for name in names)
    return last and not any(others)


def _named_right_side(names: Names) -> str | None:
    """A name such as b that is not the last, or one such as q that is not b."""
    if is_b(names[-1]) or (len(names) > 2 and is_series(names)):
        return None
    if _ends_in_numbered_q(names):
        return names[-1]
    return next((name for name in names if _RIGHT_SIDE.fullmatch(name)), None)


def _odd_one_out(names: Names) -> str | None:
    """The name that stands apart from the others, if the last one looks like an unknown."""
    keys = [_key(name) for name in names]
    last = keys[-1]
    if is_series(names):
        return None
    if len(names) > 2 and is_series(names[1:]):
        return names[0]
    first, *others = map(_pattern, keys)
    is_one_block = len(others) > 1 and len(set(others)) == 1 and len(_numbers(last)) > 1
    if is_one_block and first != others[0]:  # as MATLAB writes Var1, Var2_1, Var2_2
        return names[0]
    stems = Counter(map(_stem, keys))
    if re.fullmatch(r"x_?\d+", last) or (_numbers(last) and stems[_stem(last)] > 1):
        return next((name for name in names[:-1] if stems[_stem(_key(name))] == 1), None)
    filled = [name for name in names if name]
    if len(filled) == 1 and not last:  # as R joins b to a matrix without names
        return filled[0]
    if _USUAL_FOR_B.fullmatch(keys[0]) and not may_be_b(last):
        return names[0]
    return None


def _suggests_b_last(names: Names) -> bool:
    has_families = len({_stem(_key(name)) for name in names}) < len(names)
    return may_be_b(_key(names[-1])) or has_families or is_series(names[:-1])


def _may_name_column(word: str) -> bool:
    return word[:1].isalpha() and "=" not in word and word.lower() not in _WORDS_OF_TITLES


def _warn_of_added_term(grid: Grid, reading: Reading) -> None:
    for line, names in grid.headers:
        if _USUALLY_ADDED.fullmatch(_key(names[-1])):
            reading.warnings.append(
                f"{line_name(line)} names a column {shorten(names[-1])}, which is taken as the b "
                "of A x - b; change its sign if it is to be added, and name it b."
            )


def check_augmented(table: Grid, reading: Reading) -> None:
    """For A with b as its last column."""
    rows = [_key(name) for name in table.rows]
    is_decided = any(
        is_b(names[-1]) or rows == [_key(name) for name in names[:-1]] for _, names in table.headers
    )
    for line, names in table.headers:
        other = _named_right_side(names)
        # Once b is known, a further line holds units. Only a number, as in x1000, is then odd.
        if other is None and not is_b(names[-1]) and (not is_decided or _numbers(names[-1])):
            other = _odd_one_out(names)
        if other is not None:
            raise ValueError(_not_b(line, other))
    columns = [names[:-1] for _, names in table.headers]
    _require_positions(table.values.shape[0], [table], [table.rows, *columns])
    if doubt := _doubt_in_titles(table, is_augmented=True):
        raise ValueError(doubt)

    _warn_of_letters([table.rows, *columns], reading)
    _warn_of_added_term(table, reading)
    if table.may_have_index:
        reading.warnings.append(
            "The first column counts the rows, but is taken as a column of A; if it is an index, "
            "the table lacks b or another column."
        )
    if not is_decided and any(text.strip() == "b" for _, text in table.titles):
        reading.warnings.append(
            "The name b stands above the table but over no column, so the last is taken as b."
        )
    if is_decided or any(_suggests_b_last(names) for _, names in table.headers):
        return
    for line, names in table.headers:
        if all(map(_may_name_column, names)):
            reading.warnings.append(
                f"{line_name(line)} does not say which column is b, so the last, "
                f"{shorten(names[-1])}, is taken; name it b if that is right."
            )


def doubt_in_vector(vector: Grid) -> str:
    """Why it should not be taken as b, if there is a reason."""
    for line, names in vector.headers:
        for name in names:
            if _RIGHT_SIDE.fullmatch(name) and not is_b(name):
                return _not_b(line, name)
        if len(names) == 1 and _ends_in_numbered_q(names):
            return _not_b(line, names[0])
    return _doubt_in_titles(vector, is_augmented=False)


def warn_of_sign_in_vector(matrix: Grid, vector: Grid, reading: Reading) -> None:
    """For a vector that is taken as b."""
    if vector.values.shape[-1] == 1:
        _warn_of_added_term(vector, reading)
    unknowns = [matrix.rows, *(names for _, names in matrix.headers)]
    for names in (vector.rows, *(names for _, names in vector.headers)):
        is_q = bool(names) and all(_NUMBERED_Q.fullmatch(_key(name)) for name in names)
        if is_q and names not in unknowns:
            reading.warnings.append(
                f"The entries {listed(names)} are taken as the b of A x - b; change their sign if "
                "they are the q of M x + q."
            )


def check_pair(matrix: Grid, vector: Grid, reading: Reading) -> None:
    columns = [names for _, names in (*matrix.headers, *vector.headers) if len(names) > 1]
    rows = [grid.rows for grid in (matrix, vector) if len(grid.rows) > 1]
    _require_positions(matrix.values.shape[0], [matrix, vector], [*rows, *columns])
    _warn_of_letters([*rows, *columns], reading)
