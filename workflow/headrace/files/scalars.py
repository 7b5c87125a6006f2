"""What one typed value means: a number, a flag or a month. Shared by the study file and the tables."""

import math
import re
from collections.abc import Sequence

from headrace.files.findings import quoted
from headrace.files.limits import MAGNITUDE
from headrace.files.names import unaccented

SPACES = " \u00a0\u2009\u202f"
SUM_TOLERANCE = 1e-3 + 1e-9  # lets 3 x 0.333 pass for 1


def _number_pattern(decimal: str, thousands: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{thousands}{SPACES}'’_][0-9]{{3}})+"
    digits = f"(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    scientific = f"(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)[eE][+-]?[0-9]{{1,4}}"
    return f"^[+−–-]?(?:{digits}|{scientific})[{SPACES}]?%?$"


# By decimal mark. Arrow runs these too, so they keep to the syntax that it shares with `re`.
NUMBER_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_NUMBERS = {mark: re.compile(pattern) for mark, pattern in NUMBER_PATTERNS.items()}

_FULL_WIDTH = {0xFEE0 + ord(character): character for character in "0123456789.,+-"}  # of Asian keyboards

TRUE_WORDS = ("true", "yes", "y", "x", "1", "sim", "si", "s", "verdadeiro", "verdadero", "on", "t")
FALSE_WORDS = ("false", "no", "n", "0", "nao", "falso", "off", "f")
MONTH_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
_MONTHS = {
    word[:length]: number
    for number, words in enumerate(MONTH_NAMES, start=1)
    for word in words.split()
    for length in (3, 4, len(word))
}


class AmbiguousNumberError(ValueError):
    """The text is one number with a decimal point and another with a decimal comma."""


def parse_number(text: str, mark: str | None = None, hundredths: bool = True) -> float:
    """Reads a number; `mark` is the decimal mark that settles a tie. `12%` is 0.12 with `hundredths`."""
    text = text.translate(_FULL_WIDTH)
    if text.startswith("(") and text.endswith(")") and text[1:2].isdigit():
        return -parse_number(text[1:-1], mark, hundredths)  # as accountants write it
    readings = {
        candidate: _convert(text, candidate, hundredths)
        for candidate, pattern in _NUMBERS.items()
        if len(text) < 400 and pattern.match(text)
    }
    if not readings:
        raise ValueError(f"{quoted(text)} is not a number. Type digits only, with no unit.")
    if len(set(readings.values())) > 1 and mark is None:
        low, high = sorted(readings.values(), key=abs)
        raise AmbiguousNumberError(f"{quoted(text)} could be {quoted(low)} or {quoted(high)}.")
    value = readings.get(mark or "", next(iter(readings.values())))
    if abs(value) > MAGNITUDE:
        raise ValueError(f"{quoted(text)} is past the limit of {MAGNITUDE:g}. Use a smaller number.")
    return value + 0.0  # no negative zero


def _convert(text: str, mark: str, hundredths: bool) -> float:
    plain = re.sub(f"[^0-9eE+{mark}-]", "", re.sub("[−–]", "-", text)).replace(mark, ".")
    if hundredths and text.endswith("%"):
        # Shifting the exponent gives the very float that 0.07 does, which 7 / 100 need not.
        digits, _, exponent = plain.lower().partition("e")
        return float(f"{digits}e{int(exponent or 0) - 2}")
    return float(plain)


def is_number(text: str) -> bool:
    return len(text) < 400 and any(pattern.match(text) for pattern in _NUMBERS.values())


def parse_flag(text: str) -> bool:
    word = re.sub(r"[.,]0+$", "", unaccented(text))
    if word not in TRUE_WORDS + FALSE_WORDS:
        raise ValueError(f"{quoted(text)} is neither yes nor no. Type true or false.")
    return word in TRUE_WORDS


def month_number(text: str) -> int | None:
    """The month that an English, Portuguese or Spanish name or abbreviation stands for."""
    return _MONTHS.get(unaccented(text).removesuffix("."))


def sums_to(values: Sequence[float], total: float) -> bool:
    return abs(math.fsum(values) / total - 1) <= SUM_TOLERANCE


def rescaled(values: Sequence[float], total: float = 1.0) -> list[float]:
    """Scales values to sum to exactly `total`. A second time changes nothing: saved studies reload equal."""
    current = math.fsum(values)
    if current == total:
        return list(values)
    scaled = [value * total / current for value in values]
    largest = scaled.index(max(scaled))
    scaled[largest] = math.fsum([total, *(-value for i, value in enumerate(scaled) if i != largest)])
    return scaled
