"""Names that stay text in a spreadsheet, and that a study's tables read back as they were written."""

import re
import unicodedata
from collections.abc import Iterable

from headrace.files.names import plain_word, tidy
from headrace.study.reading.forms.words import is_only_a_summary

_LONGEST = 100
# A spreadsheet runs what starts with a sign; a table's reader takes `#` for a comment, and `*` for all rows.
_SIGNS = "=+-@#*'_.~ "
_BRACKETS = re.compile(r"[()\[\]{}]")  # at the end of a header, they hold a unit
# A table's reader takes these for keys, or for empty cells.
_RESERVED = re.compile(
    r"scenario|year|month|week|day|hour|block|date|time|timestamp|period|name|value|units?|notes?"
    r"|n_?[ad]|s_[di]|nan|null|none"
)


def plain(text: str) -> str:
    printable = "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in tidy(str(text)))
    name = " ".join(_BRACKETS.sub(" ", printable).split()).lstrip(_SIGNS)[:_LONGEST].rstrip()
    if not plain_word(name):
        return "item"
    if is_only_a_summary(name):  # as `Total1`, it cannot be skipped as a row or column of totals
        return re.sub(r"[^\W\d_]+", r"\g<0>1", name)
    return f"the {name}" if _RESERVED.fullmatch(plain_word(name)) else name


class PlainNames:
    """Hands out names that differ in more than case. Plants, lines and fuels need one of these together."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in taken}

    def new(self, text: str, kind: str = "") -> str:
        """`text` made plain. If that is taken, `kind` is added to it, and then a number."""
        name = plain(text)
        stem = f"{name} {kind}".rstrip()
        if name.casefold() in self._taken:
            name = stem
        number = 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem} {number}"
        self._taken.add(name.casefold())
        return name
