"""Matches a reference to the name that it means, and suggests one when nothing matches."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from headrace.files.findings import listed, quoted

# Spreadsheets and web pages leave these invisible characters around a pasted value.
BLANKS = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
SET_ASIDE = ("_", "#", ".", "~")  # a file or sheet that starts so is not a table
_GAPS = re.compile(r"[\s_-]+")


def unescaped(text: str) -> str:
    """Excel saves a control character as `_x000D_`, which libraries pass on, even into CSV files."""
    if "_x00" not in text:
        return text
    return re.sub(
        r"_x00([01][0-9A-Fa-f])_", lambda code: {"09": "\t", "0A": "\n"}.get(code[1].upper(), ""), text
    )


def tidy(text: str) -> str:
    """Without blanks at its ends, and with each accent coded one way (macOS has another)."""
    return unicodedata.normalize("NFC", unescaped(text).strip(BLANKS))


def folded(name: str) -> str:
    """The form in which names that differ only in case, or by a no-break space, are equal."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()


def keyword(text: str) -> str:
    """The form in which the format's own words are compared: `Capacity MW` is `capacity_mw`."""
    if text.isascii() and text.replace(".", "").isalnum():  # most cells, and much quicker
        return text.lower()
    return _GAPS.sub("_", folded(text.strip(BLANKS)))


def unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFD", folded(text)) if not unicodedata.combining(c))


def plain_word(text: str) -> str:
    """Looser than `keyword`, for the words of other languages: `Região:` is `regiao`, and `O&M` is `om`."""
    return re.sub(r"[\W_]+", "_", unaccented(text[:200]).replace("&", "")).strip("_")


def natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """Sorts `2` before `10`."""
    return tuple(sorted(names, key=lambda name: (re.sub(r"[0-9]+", lambda m: m[0].zfill(20), name), name)))


def closest(text: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_form = {folded(option): option for option in sorted(options, reverse=True)}
    matches = difflib.get_close_matches(folded(text[:200]), by_form, n=1, cutoff=cutoff)
    return by_form[matches[0]] if matches else None


def suggestion(text: str, options: Iterable[str]) -> str:
    choices = list(options)
    if match := closest(text, choices):
        return f"Did you mean {quoted(match)}?"
    return (
        f"Choose from: {listed(choices, 16)}." if choices else "The study has none: add it, or remove this."
    )


def misspelt(text: str, options: Iterable[str]) -> str | None:
    """The option of whose words the text's are slips or short forms. `min_up` is not `min_mw`."""

    def is_slip(word: str, other: str) -> bool:
        is_alike = abs(len(word) - len(other)) < 3 - (len(other) < 7) and closest(word, [other], 0.75)
        is_one_off = len(word) == len(other) > 1 and sum(map(str.__ne__, word, other)) == 1
        return bool(is_alike) or is_one_off or other.startswith(word) or sorted(word) == sorted(other)

    words = plain_word(text).split("_")
    return closest(
        text,
        (
            option
            for option in options
            if all(any(is_slip(word, other) for other in option.split("_")) for word in words)
            or closest("".join(words), [option.replace("_", "")], 0.92)
        ),
        cutoff=0.5,
    )


def not_modelled(text: str, options: Iterable[str]) -> str:
    """As `suggestion`, for the format's own words: one that is only similar stands for another thing."""
    choices = list(options)
    if match := misspelt(text, choices):
        return f"Did you mean {quoted(match)}?"
    return f"Headrace does not model {quoted(text)} here, unless it is one of these: {listed(choices, 30)}."


class Names:
    """The names of one kind of thing; `kind` reads as in "'X' is not <kind>"."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self.kind = kind
        self.names = frozenset(names) - {""}
        self._by_form: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self.names):
            self._by_form[folded(name)].append(name)

    def find(self, reference: str) -> str | None:
        """The exact match, else the only name that differs in case."""
        if reference in self.names:
            return reference
        matches = self._by_form.get(folded(reference), [])
        return matches[0] if len(matches) == 1 else None

    def complaint(self, reference: str) -> str:
        if matches := self._by_form.get(folded(reference)):
            return f"{quoted(reference)} could be {' or '.join(map(quoted, matches))}. Type one exactly."
        return f"{quoted(reference)} is not {self.kind}. {suggestion(reference, sorted(self.names))}"
