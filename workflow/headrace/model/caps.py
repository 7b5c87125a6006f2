"""A user's named limit on what thermal plants do in a year or a stage."""

import numpy as np

from headrace.model.operation import OperationModel
from headrace.model.symbols import labelled, summed
from headrace.study.schema.settings import PlantRule
from headrace.timeline.stages import by_year


def cap_thermal(
    operation: OperationModel,
    name: str,
    rule: PlantRule,
    per_mwh: np.ndarray,
    limits: float | dict[int, float],
) -> None:
    """Sum of `per_mwh` (by stage, plant) × energy <= limit. `name` is the rule's kind, then its own name."""
    stages, stage = operation.stages, operation.by_stage["stage"]
    counted = stages.names("thermal").isin(rule.plants or stages.names("thermal"))
    limit = by_year(limits, stages.year)
    if rule.per == "year":
        dimension, limit = "year", limit[:: stages.per_year]
    else:
        dimension, limit = "stage", limit * stages.months
    axes = {dimension: np.flatnonzero(~np.isnan(limit))}
    if len(axes[dimension]) and len(counted):
        weight = operation.hours * (per_mwh * counted)[:, None, :]
        generation = operation.model.variables["thermal"]
        used = summed(generation, axes, weight, year=("stage", stage // stages.per_year))
        operation.model.add_constraints(used <= labelled(limit[axes[dimension]], axes), name=name)
        operation.breakable[name] = -1
