"""Rows that no whole plan needs, and that bring the relaxed optimum near to the whole one."""

import linopy

from headrace.model.operation import OperationModel
from headrace.model.symbols import add_variables, summed


def add(operation: OperationModel) -> None:
    """A candidate's turbined volume + the rise in its own and upstream storage <= entered × natural flow.

    A whole dam meets this anyway, with `upstream_storage` at what is really stored above it. A fraction
    of a dam gets only that fraction of the river, where it would otherwise take the best of every season.
    """
    rivers, stages, model, given = operation.rivers, operation.stages, operation.model, operation.given
    if not operation.water_limits or not len(rivers.water_limited):
        return
    flow, axes = model.variables["turbined"], operation.inputs.axes["river_water"]
    upstream = add_variables(model, "upstream_storage", axes)
    operation.bound("upstream_storage_limit", upstream <= given["upstream_room"])
    operation.bound("upstream_storage_minimum", upstream >= given["upstream_floor"])
    next_stage, volume = ("stage", axes["stage"] + 1), stages.hm3_per_m3s * stages.block_shares[:, :, None]
    used = [summed(flow, axes, volume, plant=("asset", flow.indexes["asset"].to_numpy()))]
    used += [summed(upstream, axes), summed(upstream, axes, -1, stage=next_stage)]
    if len(rivers.reservoirs):
        own, site = model.variables["storage"], ("site", rivers.reservoirs)
        used += [summed(own, axes, plant=site), summed(own, axes, -1, plant=site, stage=next_stage)]
    model.add_constraints(linopy.merge(used) <= given["river_water"], name="water_limit")
    operation.tightening.add("water_limit")
