"""How much of a component stands, how much more may be built, and within which limits it runs."""

from dataclasses import dataclass

import numpy as np
from pypsa.costs import periodized_cost

from headrace.exchange.importing.network.source import Item, Values

NOMINAL = {"Generator": "p_nom", "StorageUnit": "p_nom", "Link": "p_nom", "Process": "p_nom"}
NOMINAL |= {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Sizing:
    """In the component's own unit, MW or MWh."""

    standing: float  # of what is extendable, the least that may be built
    shares: Values  # of `standing`, where that differs by scenario
    is_extendable: bool = False
    unit: float = 1.0
    is_modular: bool = False
    most_units: float = 0.0
    cost: float = 0.0  # of a MW or MWh, over the snapshots

    @property
    def can_grow(self) -> bool:
        return self.most_units > 0


def size_of(item: Item, ample: float) -> Sizing:
    """`ample` stands in for an infinite capacity."""
    nominal = NOMINAL[item.kind]
    if not item.flag(f"{nominal}_extendable"):
        given = np.nan_to_num(item.raw(nominal), posinf=ample)
        if given.min() < 0:
            item.refuse(nominal, "It is negative. Give 0 or more.")
        return Sizing(float(given.max()), given / given.max() if given.max() > 0 else np.ones((1, 1)))
    least, most = max(item[f"{nominal}_min"].max(), 0.0), item.raw(f"{nominal}_max").min()
    if np.isfinite(fixed := item.raw(f"{nominal}_set").max()):
        least, most = max(least, fixed), min(most, fixed)
    module = item.number(f"{nominal}_mod")
    unit = module if module > 0 else 1.0
    if module > 0:
        least, most = np.ceil(least / unit - _ROUNDING) * unit, np.floor(most / unit + _ROUNDING) * unit
    if least > most + _ROUNDING * max(least, 1):
        item.refuse(f"{nominal}_max", f"No capacity lies between {nominal}_min and this. Raise it.")
    units = max(most - least, 0.0) / unit
    units = np.round(units) if module > 0 else units
    return Sizing(float(least), np.ones((1, 1)), True, unit, module > 0, float(units), _cost(item))


def _cost(item: Item) -> float:
    """Its mean over the scenarios, which is what the objective has."""
    names = ("capital_cost", "overnight_cost", "discount_rate", "lifetime", "fom_cost")
    by_scenario = np.hstack(np.broadcast_arrays(*(item.raw(name) for name in names))).tolist()
    given = [dict(zip(names, row, strict=True)) for row in by_scenario]
    try:
        costs = np.array([[periodized_cost(**own, nyears=item.source.clock.scale)] for own in given])
    except ValueError:
        costs = np.full((1, 1), np.nan)
    if not np.isfinite(costs).all():
        item.refuse("capital_cost", "Give it, or an overnight_cost with its discount_rate and lifetime.")
        return 0.0
    if (cost := item.source.mean(costs)) < 0:
        item.refuse("capital_cost", "It is negative, and a study's investments are not. Give 0 or more.")
    return cost


def power_range(item: Item, size: Sizing, is_committed: bool = False) -> tuple[Values, Values]:
    """The least and the most power, for each MW of capacity."""
    low, high = item["p_min_pu"] * size.shares, item["p_max_pu"] * size.shares
    if is_committed:
        low = low.clip(max=0)
    if (low > high + _ROUNDING).any():
        item.leave_out("p_min_pu", "Where it is above p_max_pu, the study has p_max_pu.")
    low = np.minimum(low, high)
    if (is_set := ~np.isnan(given := item.raw("p_set"))).any():
        if size.can_grow:
            item.leave_out("p_set", "What is extendable runs freely in the study.")
        elif size.standing > 0:
            low, high = (np.where(is_set, given / size.standing, end) for end in (low, high))
    return low, high
