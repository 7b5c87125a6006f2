"""Thermal plants and their fuels."""

import re

import numpy as np

from headrace.exchange.importing.psr.blocks import PsrBlocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.items import PsrItem, make_items, modify, read_items, rows_of
from headrace.exchange.importing.psr.limits import PsrLimits, availability, block_mean, read_maintenance
from headrace.exchange.importing.psr.rows import read_rows
from headrace.study.schema.assets import THERMAL

_KCAL = {"mwh": 859_845.0, "mmbtu": 251_996.0, "mbtu": 251_996.0, "gj": 238_846.0, "gcal": 1e6}
_NOMINAL_KCAL = 1000.0  # makes a heat rate in kcal/kWh the same number as the units burnt for a MWh
_MUST_RUN, _BENEFIT = 1, 2
_IN_PERCENT, _IN_MW = 2, 3
_SEGMENTS = (1, 2, 3)


def add_thermal(database: PsrDatabase, blocks: PsrBlocks, draft: PsrDraft) -> None:
    plants: list[PsrItem] = []
    fuels: list[PsrItem] = []
    fuel_of: dict[PsrItem, PsrItem] = {}
    idle: set[PsrItem] = set()
    for system in database.systems:
        own = read_items(database, system, "termi", "GerMax", "Comb", "CEsp.1")
        modify(database, own, f"mcesp{blocks.count:03}{system.id}.dat", tuple(f"cesps{n}" for n in _SEGMENTS))
        rows = read_rows(database.folder.open(f"ccombu{system.id}.dat"), "Custo")
        own_fuels = make_items(database, rows, system, may_be_future=False)
        for plant in own.values():
            if (code := plant.row.whole("comb", 0)) in own_fuels:
                fuel_of[plant] = own_fuels[code]
            elif code:
                raise plant.row.error(
                    f"its fuel is number {code}, which ccombu{system.id}.dat lacks. Add it."
                )
        idle |= _idle_plants(database, own)
        plants += own.values()
        fuels += own_fuels.values()
    _add_fuels(database, blocks, draft, fuels)
    maintenance = read_maintenance(database, blocks, "pmtr", plants)
    minimums = PsrLimits(database, blocks, "gm", "GMIN", plants)
    minimums.leave_out_penalties("A plant always generates its minimum.", usual=-1)
    for plant in plants:
        capacity = plant.monthly("germax") * (plant not in idle)
        plant.monthly("potins")  # only SDDP's reports use it
        cells = {
            "region": plant.system.region,
            "capacity_mw": capacity,
            "availability": availability(plant, "teif", maintenance, capacity),
            **_minimum(plant, capacity, minimums),
            **_costs(plant, fuel_of.get(plant), blocks),
        }
        draft.add(THERMAL, plant, cells)
    leave_out_fields(database, "ctermi", rows_of(plants))
    leave_out_fields(database, "ccombu", rows_of(fuels))


def _energy_content(fuel: PsrItem) -> float:
    return _KCAL.get(re.sub(r"\W", "", fuel.row.text("ucomb").lower()), _NOMINAL_KCAL)


def _add_fuels(database: PsrDatabase, blocks: PsrBlocks, draft: PsrDraft, fuels: list[PsrItem]) -> None:
    prices = PsrLimits(database, blocks, "comb", "CCMB", fuels)
    for fuel in fuels:
        dated = prices.monthly(fuel)
        if not fuel.row.text("custo") and np.isnan(dated).any():
            database.leave_out("Fuels with no price", "They are free.", [fuel.label])
        price = np.where(np.isnan(dated), fuel.monthly("custo", low=-np.inf), dated) * fuel.rate
        fuel.row.text("emico2")  # it goes to the plants that burn it
        draft.add(
            "fuels", fuel, {"energy_content_kcal_per_unit": _energy_content(fuel), "price_per_unit": price}
        )
    if any(_energy_content(fuel) == _NOMINAL_KCAL for fuel in fuels):
        database.notes.append(
            f"A fuel whose unit is not one of energy is given {_NOMINAL_KCAL:g} kcal a unit, so that its "
            "plants' heat rates are SDDP's units per MWh. Costs are exact."
        )


def _idle_plants(database: PsrDatabase, plants: dict[int, PsrItem]) -> set[PsrItem]:
    """Rows that are no plants of their own. They stay in the table, with no capacity."""
    idle: set[PsrItem] = set()
    cycles: set[int] = set()

    def leave_out(plant: PsrItem, what: str, why: str) -> None:
        idle.add(plant)
        database.leave_out(f"{what}, ctermi*.dat", f"{why}, and these rows have no capacity.", [plant.label])

    for plant in plants.values():
        codes = [plant.row.whole(str(n), 0) for n in (1, 2, 3)][: plant.row.whole("nadf", 0)]
        for other in (plants[code] for code in codes if code in plants):
            leave_out(other, "Alternative fuels", "Each plant burns its main fuel")
        if (cycle := plant.row.whole("nucc", 0)) in cycles:
            leave_out(plant, "States of combined cycles", "Each cycle stays in its first state")
        if cycle:
            cycles.add(cycle)
        if plant.row.whole("mr", 0, high=_BENEFIT) == _BENEFIT:
            leave_out(plant, "Plants that buy energy for a benefit", "The study has no such sales")
    return idle


def _minimum(plant: PsrItem, capacity: np.ndarray, minimums: PsrLimits) -> dict[str, np.ndarray]:
    least, dated = plant.monthly("germin"), minimums.monthly(plant).clip(min=0)
    if schedule := minimums.schedules.get(plant):
        unit = (schedule.flags[1:] or [_IN_MW])[0]
        if unit not in (_IN_PERCENT, _IN_MW):
            raise schedule.file.error(schedule.line, f"the unit is {unit:g}. Give 2 (percent) or 3 (MW).")
        dated = dated * (capacity / 100 if unit == _IN_PERCENT else 1)
    if plant.row.whole("mr", 0) == _MUST_RUN:
        return {"min_mw": np.where(np.isnan(dated), capacity, dated)}
    if not plant.row.whole("comt", 0):
        return {"min_mw": np.fmax(least, dated)}
    plant.database.leave_out(
        "Commitment, ctermi*.dat: ComT", "It is linear here, so any part of a plant may be on.", [plant.label]
    )
    share = np.divide(least, capacity, out=np.zeros_like(least), where=capacity > 0).clip(max=1)
    return {"min_mw": np.nan_to_num(dated), "min_stable_share": share}


def _costs(plant: PsrItem, fuel: PsrItem | None, blocks: PsrBlocks) -> dict[str, np.ndarray | str]:
    burnt = _units_per_mwh(plant, blocks) * (fuel is not None)
    variable = plant.monthly("cvaria", low=-np.inf) + plant.monthly("ctransp", low=-np.inf) * burnt
    emitted = plant.monthly("coefe", 1.0) * burnt * (fuel.row.number("emico2", 0.0) if fuel else 0.0)
    return {
        "variable_cost_per_mwh": variable * plant.rate,
        "fuel": fuel.name if fuel else "",
        "heat_rate_kcal_per_kwh": burnt * (_energy_content(fuel) if fuel else 0.0) / 1000,
        "co2_t_per_mwh": emitted,
    }


def _units_per_mwh(plant: PsrItem, blocks: PsrBlocks) -> np.ndarray:
    """At full load."""
    database, shares = plant.database, blocks.calendar.by_month(blocks.shares)
    widths = np.array([plant.row.number(f"g{n}", 0.0, high=100) for n in _SEGMENTS])
    widths = widths / widths.sum() if widths.any() else np.array([1.0, 0.0, 0.0])
    by_block = [plant.by_block(f"cesps{n}", plant.monthly(f"cesp{n}")) for n in _SEGMENTS]
    rates = np.array([block_mean(database, "mcesp*.dat", plant, each, shares) for each in by_block])
    if np.ptp(rates[widths > 0], axis=0).any():
        why = "Each plant has its mean consumption at full load."
        database.leave_out("Consumption by segment, ctermi*.dat: CEsp", why, [plant.label])
    return widths @ rates
