"""Storage becomes batteries and hydro plants.

A battery loses energy only as it charges, so its energy is PyPSA's times the efficiency of discharge.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from headrace.exchange.importing.network.buses import ONE_PORT, TWO_PORTS
from headrace.exchange.importing.network.draft import Draft, Piece
from headrace.exchange.importing.network.links import Way, line_pieces
from headrace.exchange.importing.network.sizes import Sizing
from headrace.exchange.importing.network.source import Item, SourceNetwork, Values, varies
from headrace.study.schema.assets import BATTERIES, HYDRO, RENEWABLES
from headrace.timeline.stages import HM3_PER_M3S_HOUR

_MOST_STORED = 4  # times the energy of the peak load over all snapshots; no cycle can use more
_CYCLIC = {"StorageUnit": "cyclic_state_of_charge", "Store": "e_cyclic"}
_INITIAL = {"StorageUnit": "state_of_charge_initial", "Store": "e_initial"}
_EMPTY = {"capacity_mw": 0.0, "charge_mw": 0.0, "energy_mwh": 0.0}


@dataclass(frozen=True)
class LinkedStore:
    """A store that has a bus to itself, with one link to it and one back."""

    store: Item
    charger: Way
    discharger: Way


def linked_stores(source: SourceNetwork, ways: list[Way]) -> dict[str, LinkedStore]:
    """By the store's bus."""
    attached = Counter(item.text("bus") for kind in ONE_PORT for item in source.items(kind))
    attached.update(
        item.text(end) for kind in TWO_PORTS for item in source.items(kind) for end in ("bus0", "bus1")
    )
    into, out_of = defaultdict(list), defaultdict(list)
    for way in ways:
        if not way.low.any() and not varies(way.high):
            into[way.end].append(way)
            out_of[way.start].append(way)
    found: dict[str, LinkedStore] = {}
    for store in source.items("Store"):
        bus = store.text("bus")
        if attached[bus] == 3 and len(into[bus]) == len(out_of[bus]) == 1:
            charger, discharger = into[bus][0], out_of[bus][0]
            is_round_trip = charger.start == discharger.end and charger.start not in found
            if is_round_trip and charger.efficiency * discharger.efficiency <= 1:
                found[bus] = LinkedStore(store, charger, discharger)
    return found


def is_cyclic(item: Item) -> bool:
    flag = _CYCLIC[item.kind]
    return item.flag(flag) or (item.source.period is not None and item.flag(f"{flag}_per_period"))


def add_storage(
    draft: Draft, linked: dict[str, LinkedStore], stocks: Collection[Item], may_waste: bool
) -> None:
    """If it `may_waste` power at a gain, a pump must not lift water only to spill it."""
    source = draft.source
    stores = [store for store in source.items("Store") if store not in stocks]
    for item in (*source.items("StorageUnit"), *stores):
        if not is_cyclic(item):
            why = "It is off, but in the study all storage ends at the level at which it began."
            item.leave_out(_CYCLIC[item.kind], why)
        if np.nan_to_num(item.raw(_INITIAL[item.kind])).any():
            item.leave_out(_INITIAL[item.kind], "The study chooses the level at which it starts and ends.")
        if item.number("sign") <= 0:
            item.refuse("sign", "It is not above 0. Give 1.")
    source.raise_refusals()
    for item in source.items("StorageUnit"):
        _add_unit(draft, item, may_waste)
    for item in stores:
        if varies(item["marginal_cost"]):  # a constant one sums to 0 over a cycle
            item.leave_out("marginal_cost", "It varies, and the study has none.")
        if item.text("bus") in linked:
            _add_linked_store(draft, linked[item.text("bus")])
        else:
            _add_lone_store(draft, item)


def _room(draft: Draft, store: Item, mwh: float) -> tuple[Sizing, float]:
    """A store's size, and the study's MWh for each of its own, if one of those delivers `mwh`."""
    size = draft.size_of(store)
    usable = max(store.number("e_max_pu") - store.number("e_min_pu"), 0) * store.number("e_nom", size.shares)
    energy = usable * store.number("sign") * mwh
    if np.isinf(store.raw("e_nom")).any() and not size.is_extendable:
        size = replace(size, standing=_most_energy(draft, energy))
    if np.isinf(size.most_units):  # `unlimited` is measured in power, which says too little of a store
        size = replace(size, most_units=np.ceil(_most_energy(draft, energy) / size.unit))
    return size, energy


def _most_energy(draft: Draft, energy: float) -> float:
    return float(f"{_MOST_STORED * draft.peak_mw * draft.clock.hours.sum() / (energy or 1):.1e}")


def _add_linked_store(draft: Draft, linked: LinkedStore) -> None:
    """One battery, whose charger, store and discharger are parts that are sized apart."""
    store, charger, discharger = linked.store, linked.charger, linked.discharger
    mw, round_trip = draft.mw_per_unit[charger.start], charger.efficiency * discharger.efficiency
    # Over a cycle, what is discharged is what is charged less the losses.
    cost = (charger.cost / round_trip + discharger.cost / discharger.efficiency) / mw
    cells = {
        "region": draft.region_of[charger.start],
        "efficiency": round_trip,
        "variable_cost_per_mwh": cost,
    }
    host = draft.add_row(BATTERIES, store.text("bus"), {**cells, **_EMPTY, **draft.technology(store)})
    draft.may_pay_to_waste |= cost < 0
    size, energy = _room(draft, store, mw * discharger.efficiency)
    for item, own_size, amounts in (
        (charger.item, charger.size, {"charge_mw": mw * charger.high.max()}),
        (store, size, {"energy_mwh": energy}),
        (
            discharger.item,
            discharger.size,
            {"capacity_mw": mw * discharger.high.max() * discharger.efficiency},
        ),
    ):
        draft.place(
            item, own_size, [Piece(BATTERIES, amounts, {}, "store" * (item.name == host["name"]), host=host)]
        )


def _add_lone_store(draft: Draft, store: Item) -> None:
    size, energy = _room(draft, store, draft.mw_per_unit[store.text("bus")])
    draft.place(store, size, [_lossless(draft, draft.region_of[store.text("bus")], energy)])


def _lossless(draft: Draft, region: str, energy: float, label: str = "") -> Piece:
    """It can fill or empty in any one snapshot."""
    power = energy / draft.clock.hours.min()
    amounts = {"capacity_mw": power, "charge_mw": power, "energy_mwh": energy}
    return Piece(BATTERIES, amounts, {"region": region, "efficiency": 1.0}, label)


@dataclass(frozen=True)
class _Unit:
    """A storage unit in the study's MW and MWh as delivered, for each MW of its capacity."""

    item: Item
    size: Sizing
    region: str
    discharge: Values
    charge: Values
    energy: float
    round_trip: float
    inflow: Values  # in all
    cost: float
    spill_cost: float


def _add_unit(draft: Draft, item: Item, may_waste: bool) -> None:
    size, bus = draft.size_of(item), item.text("bus")
    mw = item.number("sign") * draft.mw_per_unit[bus]
    stored, delivered = item.number("efficiency_store"), item.number("efficiency_dispatch")
    if delivered <= 0 or not 0 <= stored * delivered <= 1:
        item.refuse(
            "efficiency_dispatch", "It must be above 0, and times efficiency_store at most 1. Correct it."
        )
        return
    unit = _Unit(
        item,
        size,
        draft.region_of[bus],
        discharge=mw * size.shares * item["p_max_pu"].clip(min=0),
        charge=mw * size.shares * -item["p_min_pu"].clip(max=0) * (stored > 0) + 0.0,
        energy=mw * delivered * item.number("max_hours") * item.number("p_nom", size.shares),
        round_trip=stored * delivered or 1.0,
        inflow=mw * delivered * item["inflow"],
        cost=item.number("marginal_cost") / mw,
        spill_cost=item.number("spill_cost") / (mw * delivered) * bool(item["inflow"].max() > 0),
    )
    if not stored and may_waste and item["p_min_pu"].min() < 0:
        item.leave_out("efficiency_store", "It is 0, so in the study the unit draws no power.")
    is_steady = not varies(unit.discharge) and not varies(unit.charge)
    wastes = unit.charge.any() and (may_waste or unit.cost < 0 or unit.spill_cost)
    if is_steady and not unit.inflow.any():
        _add_battery(draft, unit)
    elif is_steady and not size.can_grow and not wastes:
        _add_hydro(draft, unit)
    else:
        _add_reservoir_region(draft, unit)
    # What is spilled is the inflow, plus what is charged, less what is discharged.
    draft.add_offset(unit.inflow * unit.spill_cost)


def _add_battery(draft: Draft, unit: _Unit) -> None:
    amounts = {"capacity_mw": unit.discharge.max(), "charge_mw": unit.charge.max(), "energy_mwh": unit.energy}
    cells = {"region": unit.region, "efficiency": unit.round_trip, "variable_cost_per_mwh": unit.cost}
    draft.may_pay_to_waste |= unit.cost < 0
    draft.place(unit.item, unit.size, [Piece(BATTERIES, amounts, cells)])


def _add_hydro(draft: Draft, unit: _Unit) -> None:
    """The network knows only energy, so a m³/s gives 1 MW."""
    amounts = {"max_turbine_m3s": unit.discharge.max(), "max_storage_hm3": unit.energy * HM3_PER_M3S_HOUR}
    cells = {"region": unit.region, "production_mw_per_m3s": 1.0}
    if unit.charge.any():
        amounts["max_pump_m3s"] = unit.charge.max() * unit.round_trip
        cells["pump_mw_per_m3s"] = 1 / unit.round_trip
    piece = Piece(HYDRO, amounts, cells)
    draft.place(unit.item, unit.size, [piece])
    draft.series["inflows"][piece.running[0]] = unit.inflow
    most_mw = unit.discharge.max() * unit.size.standing
    draft.add_running_cost("generation", piece, unit.cost - unit.spill_cost, 0, most_mw)


def _add_reservoir_region(draft: Draft, unit: _Unit) -> None:
    """For what fits no other form: a candidate dam starts empty, and a battery's limits are steady."""
    item, size, none = unit.item, unit.size, np.zeros((1, 1))
    region = draft.add_region(f"{item.name} reservoir")
    draft.notes["A region stands for the reservoir, and lines for the turbine and pump, of"].append(item.name)
    (turbine,) = line_pieces((region, unit.region), unit.discharge, none, {})
    (pump,) = line_pieces((unit.region, region), unit.charge, none, {"loss": round(1 - unit.round_trip, 14)})
    pump.label = "pump"
    draft.place(
        item,
        size,
        [turbine, *[pump] * bool(unit.charge.any()), _lossless(draft, region, unit.energy, "store")],
    )
    draft.add_demand(region, -unit.inflow.clip(max=0))
    if (peak := float(unit.inflow.max())) > 0:
        name = f"{item.name} inflow"
        profile = draft.profile(unit.inflow.clip(min=0) / peak, name)
        draft.add_row(RENEWABLES, name, {"region": region, "capacity_mw": peak, "profile": profile})
    most = size.standing + size.unit * size.most_units
    if unit.cost < unit.spill_cost and np.isinf(most):
        attribute = "spill_cost" if unit.spill_cost else "marginal_cost"
        item.leave_out(attribute, "Its output may earn without limit. To carry it, give a p_nom_max.")
        return
    draft.add_running_cost("flow", turbine, unit.cost - unit.spill_cost, 0, most * unit.discharge.max())
    draft.add_running_cost("flow", pump, unit.spill_cost * unit.round_trip, 0, 0)
