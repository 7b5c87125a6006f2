"""Numbers, dates, units and statuses as every page words them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from headrace.study.schema.assets import ASSETS, CLOSURE, HYDRO
from headrace.timeline.stages import MONTHS

_STACKED = sorted(ASSETS, key=lambda asset: asset is not HYDRO)  # hydro is at the foot of a chart
KINDS = {asset.kind: asset.label for asset in _STACKED}
PROJECT_KINDS = {**KINDS, CLOSURE: "Closure"}
PLANT_KINDS = tuple(asset.kind for asset in _STACKED if asset.is_plant)
COST_PARTS = {
    "thermal": "Fuel and running costs",
    "emission": "Payments for emissions",
    "penalty": "Penalties",
    "deficit": "Unserved demand",
}
GASES = {"co2": "CO₂", "nox": "NOₓ", "so2": "SO₂"}
STAGE_NAMES = {
    1: "year",
    2: "half-year",
    3: "four months",
    4: "quarter",
    6: "two months",
    12: "month",
    52: "week",
}
STATUSES = {
    "optimal": "Solved",
    "evaluated": "Given plan",
    "time_limit": "Stopped at the time limit",
    "iteration_limit": "Stopped at the iteration limit",
    "stalled": "Stalled short of the gap",
    "interrupted": "Interrupted",
}
RULE_KINDS = {
    "window": "Allowed dates",
    "fix": "Fixed decision",
    "exclude": "Excluded",
    "replaces": "One replacement",
}
NOTHING = "–"
NO_GAP = 5e-6  # a smaller share is not worth a figure


@dataclass(frozen=True)
class Money:
    """Units of money. The currency is a label, and may be empty."""

    currency: str

    @property
    def millions(self) -> str:
        return f"million {self.currency}".strip()

    @property
    def per_mwh(self) -> str:
        return self.per("MWh")

    def per(self, units: str) -> str:
        unit = units.removesuffix("s")
        return f"{self.currency}/{unit}" if self.currency else f"per {unit}"


def decimals_for(values: Iterable[Any]) -> int:
    """Enough to show the largest of `values` to about four digits."""
    sizes = np.abs(np.array(list(values), dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    return 0 if largest == 0 else int(np.clip(3 - np.floor(np.log10(largest)), 0, 4))


def decimals_for_prices(prices: Iterable[Any]) -> int:
    """A unit of fuel may cost a thousandth of what a tonne does, in the same column."""
    sizes = np.abs(np.array(list(prices), dtype=float))
    return 4 if ((sizes > 5e-5) & (sizes < 0.5)).any() else 2


def number(value: float | None, decimals: int | None = None, signed: bool = False) -> str:
    """Without `decimals`, about four digits and no trailing zeros."""
    if value is None or not np.isfinite(value):
        return NOTHING
    places = decimals_for([value]) if decimals is None else decimals
    rounded = round(value, places) + 0.0
    text = f"{rounded:{'+' if signed and rounded else ''},.{places}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals is None and places else text


def megawatts(size: float) -> str:
    return f"{number(size, 0 if abs(size) >= 10 else None)} MW"


def scale_for(largest: float) -> tuple[float, str]:
    """A divisor that keeps an axis short, and the word to put before its unit."""
    return (1e6, "million ") if largest >= 2e6 else (1e3, "thousand ") if largest >= 2e4 else (1.0, "")


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or not np.isfinite(share):
        return NOTHING
    if 0 < share < NO_GAP and not signed:
        return "under 0.001%"
    return f"{number(float(f'{100 * share:.3g}'), signed=signed)}%"


def date(year: float, month: float, with_month: bool) -> str:
    return f"{MONTHS[int(month) - 1]} {year:.0f}" if with_month else f"{year:.0f}"


def week_of(year: float, week: float) -> str:
    return f"week {week:.0f} of {year:.0f}"


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def spans(years: Iterable[float]) -> str:
    """As in `2030–2033 and 2036`."""
    ordered = np.unique(np.array(list(years), dtype=int))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return listed([span(run[0], run[-1]) for run in runs if len(run)], most=10)


def status_in_words(status: str, alerts: int) -> str:
    """`status` is a key of the summary, or in words already."""
    return STATUSES.get(status, status.capitalize()) + f", with {count(alerts, 'alert')} ⚠" * bool(alerts)


def rule_kind(kind: str) -> str:
    return RULE_KINDS.get(kind, kind.replace("_", " ").capitalize())


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
