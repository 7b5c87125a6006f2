"""A store that starts charged and is never refilled is a stock of fuel: a plant of limited energy."""

import numpy as np

from headrace.exchange.importing.network.draft import Draft, Piece
from headrace.exchange.importing.network.generators import Output, co2_of_carriers
from headrace.exchange.importing.network.links import Way
from headrace.exchange.importing.network.source import Item, varies
from headrace.exchange.importing.network.storage import is_cyclic
from headrace.study.schema.assets import THERMAL

_STEADY = ("e_nom", "e_initial", "e_min_pu", "e_max_pu", "sign")


def add_stocks(draft: Draft, ways: list[Way]) -> dict[Item, list[Output]]:
    source, hours = draft.source, draft.clock.hours
    supplies = [
        item.text("bus") for kind in ("Generator", "StorageUnit", "Store") for item in source.items(kind)
    ]
    supplies += [
        load.text("bus") for load in source.items("Load") if (load["sign"] * load["p_set"] > 0).any()
    ]
    supplies += [way.end for way in ways] + [way.start for way in ways if way.low.min() < 0]
    lines = (*source.items("Line"), *source.items("Transformer"))
    supplies += [line.text(end) for line in lines for end in ("bus0", "bus1")]
    outputs, co2 = {}, co2_of_carriers(source)
    for store in source.items("Store"):
        if not (stock := _stock(store)) or supplies.count(bus := store.text("bus")) > 1:
            continue
        mw = store.number("sign") * draft.mw_per_unit[bus]
        # Limits on a carrier weigh a generator's snapshots otherwise than a store's.
        counted = hours.sum() / (draft.clock.weights["generators"].sum() or 1) / mw
        cells = {
            "region": draft.region_of[bus],
            "capacity_mw": stock * mw / hours.min(),
            "variable_cost_per_mwh": store.number("marginal_cost") / mw,
            "co2_t_per_mwh": co2.get(store.text("carrier"), 0.0) * counted,
        }
        name = draft.add_row(THERMAL, store.name, {**cells, **draft.technology(store)})["name"]
        terms = {"generation": {name: 1}}
        draft.add_rule("linear", f"stock of {name}", per="year", terms=terms, max=stock * mw / hours.sum())
        draft.notes["A store that is only drawn on is a plant with a limit on its energy:"].append(name)
        draft.may_pay_to_waste |= min(cells["variable_cost_per_mwh"], cells["co2_t_per_mwh"]) < 0
        outputs[store] = [Output(Piece(THERMAL, {}, {}, running=[name]), counted, counted)]
    return outputs


def _stock(store: Item) -> float:
    """What may be drawn from it over the snapshots, or 0 if that is not one plain number."""
    values = [store.raw(name) for name in _STEADY]
    if is_cyclic(store) or store.flag("e_nom_extendable"):
        return 0.0
    if not all(np.isfinite(each).all() and not varies(each) for each in values):
        return 0.0
    room, initial, least, most, sign = (float(each.flat[0]) for each in values)
    return initial - least * room if sign > 0 and least * room < initial <= most * room else 0.0
