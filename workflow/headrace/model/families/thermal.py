"""Thermal plants."""

import numpy as np

from headrace.model.operation import OperationModel


def add(operation: OperationModel) -> None:
    """min(min_mw, limit) × in service <= generation <= limit × in service."""
    stages = operation.stages
    if not len(stages.names("thermal")):
        return
    limit = stages.column("thermal", "capacity_mw") * stages.column("thermal", "availability")
    minimum = np.minimum(stages.column("thermal", "min_mw"), limit)
    generation = operation.limited("thermal", "thermal", limit, minimum=minimum)
    operation.supply_from(generation, stages.region_of("thermal"))
    operation.costs["thermal"] = operation.money_per_mw * stages.running_cost_per_mwh[:, None, :]
    operation.tie_break["thermal"] = operation.hours
