"""Links, and processes of two ports, become lines whose flow is controllable."""

from dataclasses import dataclass

import numpy as np

from headrace.exchange.importing.network.draft import Draft, Piece
from headrace.exchange.importing.network.sizes import Sizing, power_range
from headrace.exchange.importing.network.source import Item, Values
from headrace.study.schema.assets import LINES


@dataclass(frozen=True)
class Way:
    """A link from the bus that it draws on to the one that it feeds. Power is as sent."""

    item: Item
    size: Sizing
    start: str
    end: str
    efficiency: float
    low: Values  # for each MW of capacity, as `high` is
    high: Values
    cost: float  # per MWh


def ways_of(draft: Draft) -> list[Way]:
    items = (*draft.source.items("Link"), *draft.source.items("Process"))
    return [way for item in items if (way := _way(draft, item))]


def _way(draft: Draft, item: Item) -> Way | None:
    attribute = "efficiency" if item.kind == "Link" else "rate1"
    rates = -1.0 if item.kind == "Link" else item.number("rate0"), item.number(attribute)
    (drawn, start), (given, end) = sorted(zip(rates, (item.text("bus0"), item.text("bus1")), strict=True))
    if not drawn < 0 < given:
        item.refuse(attribute, "A line draws on one bus and feeds the other. Give an efficiency above 0.")
        return None
    if start == end:
        item.leave_out("bus1", "It ends at the bus at which it starts, and is not in the study.")
        return None
    size = draft.size_of(item)
    low, high = (-drawn * end for end in power_range(item, size, item.flag("committable")))
    return Way(item, size, start, end, given / -drawn, low, high, item.number("marginal_cost") / -drawn)


def add_links(draft: Draft, ways: list[Way]) -> None:
    for way in ways:
        unit, item, size = draft.mw_per_unit[way.start], way.item, way.size
        efficiency = min(way.efficiency * draft.mw_per_unit[way.end] / unit, 1.0)
        low, high = _less_forced_flow(draft, way, efficiency)
        there, back = high * unit, -low * unit
        ends = draft.region_of[way.start], draft.region_of[way.end]
        pieces = line_pieces(ends, there, back, {"loss": round(1 - efficiency, 14)})
        draft.place(item, size, pieces)
        if way.low.min() < 0 and efficiency < 1 - 1e-12:
            item.leave_out("efficiency", "PyPSA's flow back gains what this loses. The study's loses it too.")
            draft.lossy_both_ways.update(pieces[0].running)
        most = size.standing + size.unit * size.most_units
        if way.cost and np.isinf(most) and (back if way.cost > 0 else there).any():
            item.leave_out("marginal_cost", "Its flow may earn without limit. To carry it, give a p_nom_max.")
            continue
        reach = [float(limit.max()) and float(limit.max()) * most for limit in (there, back)]
        if len(pieces) == 1:
            draft.add_running_cost("flow", pieces[0], way.cost / unit, -reach[1], reach[0])
        else:
            for piece, sign, mw in zip(pieces, (1, -1), reach, strict=True):
                draft.add_running_cost("flow", piece, sign * way.cost / unit, 0, mw)


def _less_forced_flow(draft: Draft, way: Way, efficiency: float) -> tuple[Values, Values]:
    """A flow that cannot be avoided is demand at one end, and supply at the other."""
    forced = way.low.clip(min=0) + way.high.clip(max=0)
    if forced.any() and way.size.can_grow:
        way.item.leave_out("p_min_pu", "An extendable link has no least flow in the study.")
        return way.low.clip(max=0), way.high.clip(min=0)
    if forced.any():
        mw = forced * way.size.standing
        draft.add_demand(draft.region_of[way.start], mw * draft.mw_per_unit[way.start])
        draft.add_demand(draft.region_of[way.end], -mw * draft.mw_per_unit[way.start] * efficiency)
        draft.add_offset(mw * way.cost)
        draft.notes["The least flow is in the demand at both ends of"].append(way.item.name)
    return way.low - forced, way.high - forced


def line_pieces(ends: tuple[str, str], there: Values, back: Values, cells: dict) -> list[Piece]:
    """One line if a profile serves both ways, and otherwise a line for each."""

    def piece(ends: tuple[str, ...], profile: Values, ahead: float, behind: float, label: str = "") -> Piece:
        amounts = {"capacity_mw": ahead, "reverse_capacity_mw": behind}
        return Piece(LINES, amounts, {"from": ends[0], "to": ends[1], **cells}, label, profile)

    larger = np.maximum(there, back)
    ahead, behind = (float(limit.max() / (larger.max() or 1)) for limit in (there, back))
    if np.allclose(there, ahead * larger, 1e-12, 0) and np.allclose(back, behind * larger, 1e-12, 0):
        return [piece(ends, larger, ahead, behind)]
    return [piece(ends, there, 1, 0), piece(ends[::-1], back, 1, 0, "back")]
