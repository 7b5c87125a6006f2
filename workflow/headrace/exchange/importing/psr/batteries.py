"""Batteries."""

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.items import read_items, rows_of
from headrace.study.schema.assets import BATTERIES

_LEAST_EFFICIENCY = 1e-3


def add_batteries(database: PsrDatabase, draft: PsrDraft) -> None:
    batteries = [
        battery
        for system in database.systems
        for battery in read_items(database, system, BATTERIES.kind, "Emax", "Pmax").values()
    ]
    for battery in batteries:
        charging, discharging = (
            battery.monthly(key, 1.0, _LEAST_EFFICIENCY, 1.0) for key in ("chargeeffic", "dischargeeffic")
        )
        cells = {
            "region": battery.system.region,
            "capacity_mw": battery.monthly("pmax"),
            # A study counts the energy as it comes out.
            "energy_mwh": (battery.monthly("emax") - battery.monthly("emin")).clip(min=0) * discharging,
            "efficiency": charging * discharging,
            "variable_cost_per_mwh": battery.monthly("omcost") * battery.rate,
        }
        draft.add(BATTERIES, battery, cells)
    leave_out_fields(database, "cbattery", rows_of(batteries))
