"""Batteries."""

from headrace.model.operation import OperationModel
from headrace.model.symbols import axes_of, summed


def add(operation: OperationModel) -> None:
    """In each stage, energy out = efficiency × energy in <= energy_mwh × days × in service."""
    stages, model = operation.stages, operation.model
    if not len(stages.names("batteries")):
        return
    power, energy, efficiency = (
        stages.column("batteries", column) for column in ("capacity_mw", "energy_mwh", "efficiency")
    )
    charge, discharge = (operation.limited(name, "batteries", power) for name in ("charge", "discharge"))
    operation.supply_from(discharge, stages.region_of("batteries"))
    operation.supply_from(charge, stages.region_of("batteries"), -1.0)
    operation.tie_break["charge"] = operation.hours / 1000
    daily = operation.limited("daily_energy", "batteries", energy, time=operation.by_stage)
    axes, hours_a_day = axes_of(daily), 24 * stages.block_shares[:, :, None]
    model.add_constraints(summed(discharge, axes, hours_a_day) == daily, name="battery_output")
    stored = summed(charge, axes, hours_a_day * efficiency[:, None, :])
    model.add_constraints(stored == daily, name="battery_input")
