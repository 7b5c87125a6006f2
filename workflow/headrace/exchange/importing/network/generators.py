"""Generators become renewable plants if they only follow the weather, and otherwise thermal plants."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from headrace.exchange.importing.network.draft import Draft, Piece, Row
from headrace.exchange.importing.network.sizes import Sizing, power_range
from headrace.exchange.importing.network.source import Item, SourceNetwork, Values, varies
from headrace.study.schema.assets import RENEWABLES, THERMAL

# Each cost of a generator is a plant with a column in `profiles`. It may have enough for monthly prices, or
# as many as fit into its share of the cells: those of one market's hourly prices for a week.
_FEW_COSTS, _MOST_CELLS = 12, 168**2


@dataclass(frozen=True)
class Output:
    """For each of the study's MWh from a piece: the network's MWh made, and those of fuel."""

    piece: Piece
    made: float
    burnt: float


def co2_of_carriers(source: SourceNetwork) -> dict[str, float]:
    return {carrier.name: carrier.number("co2_emissions") for carrier in source.items("Carrier")}


def add_generators(draft: Draft, limited_carriers: Collection[str]) -> dict[Item, list[Output]]:
    co2 = co2_of_carriers(draft.source)
    generators, outputs = draft.source.items("Generator"), {}
    varying = sum(varies(item.raw("marginal_cost")) or varies(item.raw("efficiency")) for item in generators)
    most_costs = max(_FEW_COSTS, _MOST_CELLS // (draft.clock.count * max(varying, 1)))
    for item in generators:
        has_limit = np.isfinite([*item.raw("e_sum_min").flat, *item.raw("e_sum_max").flat]).any()
        is_limited = bool(has_limit) or item.text("carrier") in limited_carriers
        outputs[item] = _add_generator(
            draft, item, co2.get(item.text("carrier"), 0.0), is_limited, most_costs
        )
    return outputs


def _add_generator(draft: Draft, item: Item, co2: float, is_limited: bool, most_costs: int) -> list[Output]:
    size, bus = draft.size_of(item), item.text("bus")
    if not (mw := item.number("sign") * draft.mw_per_unit[bus]):
        item.refuse("sign", "It is 0. Give 1 for a plant, or -1 for a consumer.")
        return []
    ends = [mw * end for end in power_range(item, size, item.flag("committable"))]
    low, high = _less_intake(draft, item, size, np.minimum(*ends), np.maximum(*ends), mw, is_limited)
    fuel = _fuel_per_mwh(item) if co2 or is_limited else np.zeros((1, 1))
    spans = list(_spans_of_one_cost(item, fuel, most_costs))
    bands = _bands(low, high)
    operating = _operating_limits(draft, item, low, high, is_whole=len(spans) == len(bands) == 1)
    outputs = []
    for span, is_in_span, cost, burnt in spans:
        for band, least, most in bands:
            cells = {"region": draft.region_of[bus], "variable_cost_per_mwh": cost / mw, **operating}
            cells["co2_t_per_mwh"] = co2 * burnt / mw
            amounts, profile = {"capacity_mw": abs(mw), "min_mw": least}, most * is_in_span / abs(mw)
            piece = Piece(THERMAL, amounts, cells, f"{band} {span}".strip(), profile)
            if varies(most) and not (cost or co2 or least or operating or is_limited):
                piece.asset, piece.cells = RENEWABLES, {"region": cells["region"]}
                del amounts["min_mw"]
            draft.may_pay_to_waste |= cost / mw < 0 or co2 * burnt / mw < 0
            outputs.append(Output(piece, 1 / mw, burnt / mw))
    draft.place(item, size, [output.piece for output in outputs])
    return outputs


def _fuel_per_mwh(item: Item) -> Values:
    if ((efficiency := item["efficiency"]) <= 0).any():
        item.refuse("efficiency", "It is not above 0, so its use of fuel has no value. Raise it.")
    return 1 / np.where(efficiency > 0, efficiency, 1)


def _less_intake(
    draft: Draft, item: Item, size: Sizing, low: Values, high: Values, mw: float, is_limited: bool
) -> tuple[Values, Values]:
    """The most that it can take is demand, and the plant gives back what it does not take."""
    if not (intake := -low.clip(max=0)).any():
        return low, high
    attribute = "p_min_pu" if mw > 0 else "sign"
    if size.can_grow:
        item.leave_out(attribute, "An extendable generator takes no power in the study.")
        return low.clip(min=0), high.clip(min=0)
    if is_limited:
        item.leave_out(attribute, "Limits on its energy or emissions count from the most that it can take.")
    draft.add_demand(draft.region_of[item.text("bus")], intake * size.standing)
    draft.add_offset(-intake * size.standing * item["marginal_cost"] / mw)
    draft.notes["Demand includes all that these can take, and a plant gives back the rest:"].append(item.name)
    return low + intake, high + intake


def _spans_of_one_cost(item: Item, fuel: Values, most: int) -> Iterator[tuple[str, Values, float, float]]:
    """A plant has one cost and one efficiency, so each pair gets a plant that runs only when it holds."""
    source, cost = item.source, item["marginal_cost"]
    if not varies(cost) and not varies(fuel):
        yield "", np.ones((1, 1)), source.mean(cost), source.mean(fuel)
        return
    pairs = cost + 1j * fuel
    if len(np.unique(pairs)) > max(most, len(pairs)):
        for attribute, values in (("marginal_cost", cost), ("efficiency", fuel)):
            if any(varies(in_scenario) for in_scenario in values):
                item.leave_out(attribute, f"It takes over {most} values, and the study has its mean.")
        pairs = source.means_by_scenario(pairs)[:, None]
    distinct = np.unique(pairs)
    for number, pair in enumerate(distinct, 1):
        holds = pairs == pair
        is_of_scenario = pairs.shape[1] == 1 and len(distinct) > 1
        label = str(source.scenarios[holds.argmax()]) if is_of_scenario else f"cost {number}"
        yield label * (len(distinct) > 1), holds.astype(float), pair.real, pair.imag


def _bands(low: Values, high: Values) -> list[tuple[str, float, Values]]:
    """A label, `min_mw` and the limit. A minimum that varies on its own is a plant that must run."""
    least = float(low.max())
    if np.allclose(low, np.minimum(least, high), 1e-12, 0):
        return [("", least, high)]
    return [("", 0.0, high - low), ("must run", least, low)]


def _operating_limits(draft: Draft, item: Item, low: Values, high: Values, is_whole: bool) -> Row:
    """Ramps and commitment, which PyPSA gives by snapshot."""
    hours, is_steady = float(draft.clock.hours.mean()), is_whole and not varies(high)
    cells: Row = {}
    ramps = {name: item.raw(name) for name in ("ramp_limit_up", "ramp_limit_down")}
    reach = (high.max() - low.min()) / abs(item.number("sign") * draft.mw_per_unit[item.text("bus")])
    binding = [name for name, ramp in ramps.items() if (ramp < reach).any()]
    if is_steady and len(binding) == len(ramps):
        cells["ramp_per_hour"] = max(float(np.nanmax(ramp)) for ramp in ramps.values()) / hours
    for name in binding:
        has = "The looser ramp holds both ways, and also from the last snapshot to the first."
        lacks = (
            "A study's ramps hold both ways, and only for a plant of steady limits and costs. It has none."
        )
        item.leave_out(name, has if cells else lacks)
    if not item.flag("committable"):
        return cells
    item.leave_out(
        "committable", "Commitment is linear, so any share of a plant may be on, and it is cyclic."
    )
    capacity, most = max(item.raw("p_nom").max(), 1.0), item.source.mean(item["p_max_pu"]) or 1.0
    cells["min_stable_share"] = float(np.clip(item.number("p_min_pu") / most, 0, 1))
    cells["start_cost_per_mw"] = (
        max(item.number("start_up_cost") + item.number("shut_down_cost"), 0) / capacity
    )
    cells["min_up_hours"] = item.number("min_up_time") * hours
    if is_steady:
        cells["min_down_hours"] = item.number("min_down_time") * hours
    elif item.number("min_down_time"):
        item.leave_out("min_down_time", "A plant whose limit or cost varies has no least time off.")
    return cells
