"""Hydro plants, their reservoirs and their river limits. A study counts only the useful storage."""

from dataclasses import replace
from typing import Any

import numpy as np

from headrace.exchange.importing.psr.blocks import PsrBlocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.items import PsrItem, read_items, rows_of
from headrace.exchange.importing.psr.limits import PsrLimits, availability, read_maintenance
from headrace.exchange.importing.psr.rivers import PsrRivers, is_pump, read_rivers
from headrace.study.schema.assets import HYDRO

_REQUIRED = ("PV", "VAA", "TAA", "Pot", "FPMed", "QMax", "VMin", "VMax", "VInic")
_CURVE_POINTS = range(1, 6)


def add_hydro(database: PsrDatabase, blocks: PsrBlocks, draft: PsrDraft) -> PsrRivers:
    plants = [
        plant
        for system in database.systems
        for plant in read_items(database, system, "hidro", *_REQUIRED).values()
    ]
    rivers = read_rivers(database, plants)
    maintenance = read_maintenance(database, blocks, "pmhi", plants)
    outflows, floors, flood_control, ceilings = (
        PsrLimits(database, blocks, stem, stem.upper(), plants) for stem in ("mnto", "vmin", "vesp", "vmxo")
    )
    one_price = "Every hm³ short of a river limit costs operation.water_penalty_per_hm3."
    outflows.leave_out_penalties(one_price, usual=database.options.water_penalties()[0])
    floors.leave_out_penalties(one_price)
    ceilings.leave_out_penalties("A reservoir never holds more.")
    for plant in plants:
        plant.row.text("pv")  # `inflows` reads it
        turbines = _turbines(plant, maintenance)
        if plant in rivers.lifts_to:
            _add_pump(draft, plant, rivers.lifts_to[plant], turbines)
            turbines["max_turbine_m3s"] = 0.0
        elif is_pump(plant):
            why = "They divert their water, and draw no power."
            database.leave_out("Pumping stations, chidro*.dat: FPMed below 0", why, [plant.label])
        turbines["production_mw_per_m3s"] = turbines["production_mw_per_m3s"].clip(min=0)
        dead, full = plant.monthly("vmin"), plant.monthly("vmax")
        if (full < dead).any():
            raise plant.row.error("VMax is below VMin, here or after a modification. Correct one of them.")
        initial = _initial_storage(plant, dead, full)
        room = (np.fmin(full, np.fmin(flood_control.monthly(plant), ceilings.monthly(plant))) - dead).clip(
            min=0
        )
        # Until SDDP's first stage there is no demand, and the reservoir must not fill.
        room[: database.calendar.is_studied_month.argmax()] = initial
        below, spilled = rivers.turbine_to[plant], rivers.spill_to[plant]
        cells = {
            "region": plant.system.region,
            **turbines,
            "max_storage_hm3": room,
            "initial_storage_hm3": initial,
            "turbine_to": below.name if below else "",
            "spill_to": spilled.name if spilled and spilled is not below else "",
            "min_outflow_m3s": np.fmax(plant.monthly("minvt"), outflows.monthly(plant)),
            "min_storage_hm3": np.nan_to_num(floors.monthly(plant) - dead).clip(0, room),
        }
        draft.add(HYDRO, plant, cells, rated={"max_storage_hm3": full - dead})
    leave_out_fields(database, "chidro", rows_of(plants))
    return rivers


def _turbines(plant: PsrItem, maintenance: PsrLimits | None) -> dict[str, Any]:
    """The flow is limited by the turbines, and by what the generators can take."""
    mw, flow = np.abs(plant.monthly("pot", np.nan, low=-np.inf)), plant.monthly("qmax", np.nan)
    production = plant.monthly("fpmed", low=-np.inf)
    usable = np.divide(mw, np.abs(production), out=np.full(len(mw), np.nan), where=production != 0)
    flow = np.nan_to_num(flow if np.isnan(usable).all() else np.fmin(flow, usable))
    return {
        "max_turbine_m3s": flow,
        "production_mw_per_m3s": production,
        "availability": availability(
            plant, "icp", maintenance, np.nan_to_num(mw), np.nan_to_num(plant.monthly("qmax"))
        ),
    }


def _add_pump(draft: PsrDraft, plant: PsrItem, upper: PsrItem, turbines: dict[str, Any]) -> None:
    """A study's pump lifts water from its `turbine_to`. This row spills it all into the upper reservoir."""
    pump = replace(plant, name=plant.database.names.new(f"{plant.name} pump"))
    cells = {
        "region": plant.system.region,
        "max_turbine_m3s": 0.0,
        "production_mw_per_m3s": 0.0,
        "availability": turbines["availability"],
        "turbine_to": plant.name,
        "spill_to": upper.name,
        "max_pump_m3s": turbines["max_turbine_m3s"],
        "pump_mw_per_m3s": np.abs(turbines["production_mw_per_m3s"]),
    }
    draft.add(HYDRO, pump, cells)


def _initial_storage(plant: PsrItem, dead: np.ndarray, full: np.ndarray) -> float:
    row, first = plant.row, int(plant.database.calendar.is_studied_month.argmax())
    useful = float(full[first] - dead[first])
    if not row.whole("tini", 0, high=1):
        stored = useful * row.number("vinic", 0.0, high=1)
    else:
        curve = [(row.number(f"cota{n}", 0.0), row.number(f"cota{n}.vol{n}", 0.0)) for n in _CURVE_POINTS]
        if not (points := sorted(point for point in curve if any(point))):
            raise row.error("VInic is an elevation, since tini is 1, but no Cota gives its volume. Add them.")
        elevations, volumes = np.array(points).T
        volume = np.interp(row.number("vinic", 0.0), elevations, volumes)
        stored = float(np.clip(volume - dead[first], 0, useful))
    return stored if plant.in_service()[first] and not plant.has_no_date else 0.0
