"""Without foresight every path must be operable, so water that is not there is paid for."""

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine
from headrace.model.operation import OperationModel
from headrace.model.shortcuts import Shortcut
from headrace.model.symbols import axes_of, combination, summed
from headrace.study.schema.assets import HYDRO
from headrace.timeline.stages import Stages

# Water that is bought can pass the water limits, which also use a scenario's own future.
SURVIVES = (Shortcut.LONGER_BLOCKS, Shortcut.POOLED_PLANTS)


def is_used(stages: Stages) -> bool:
    return not stages.study.settings.operation.has_foresight


def add(operation: OperationModel) -> None:
    """A water balance, or the `final_storage` floor, may fall short at `water_penalty_per_hm3`."""
    for name, hm3 in operation.rivers.balances.items():
        if sign := operation.breakable.pop(name, None):
            rows = operation.model.constraints[name]
            axes = axes_of(rows)
            missing = operation.add_variable(f"{name}_shortfall", axes, "of_row")
            rows.update(lhs=rows.lhs + summed(missing, axes, sign).expression(operation.model))
            discount = operation.stages.discount[axes["stage"]].reshape(-1, *[1] * (len(axes) - 1))
            operation.add_cost(missing, operation.rivers.penalty_per_hm3 * discount / 1e6 * hm3, "penalty")
    if Shortcut.POOLED_PLANTS in operation.shortcuts and len(operation.rivers.water_limited):
        _add_turbine_limits(operation)


def _add_turbine_limits(operation: OperationModel) -> None:
    """A candidate's turbined volume <= entered × (natural flow + existing room) + new room + water bought.

    All are of the dam and what lies above it. Like the water limits, this holds for every whole dam, and
    gives a fraction of one only that fraction of the river. But it needs nothing of a later stage.
    """
    rivers, stages, variables = operation.rivers, operation.stages, operation.model.variables
    room, is_new = stages.column(HYDRO, "max_storage_hm3").max(axis=0), rivers.project >= 0
    existing = np.maximum(room * ~is_new, rivers.initial_storage) @ rivers.catchment[rivers.site]

    def most_water(scenario: int) -> np.ndarray:
        return (rivers.inflow_hm3(scenario) @ rivers.catchment).clip(min=0) + existing

    capacity = stages.column(HYDRO, "max_turbine_m3s")[:, rivers.water_limited] * stages.hm3_per_m3s
    may_bind = np.any([most_water(each) < capacity for each in range(len(stages.scenarios))], axis=(0, 1))
    if not may_bind.any():
        return
    axes = {**operation.by_stage, "plant": rivers.water_limited[may_bind]}

    def above(sites: np.ndarray, weights: np.ndarray | float = 1.0) -> sp.csr_array:
        by_dam = sp.csr_array(rivers.catchment[sites][:, may_bind].T * weights)
        return sp.csr_array(sp.kron(sp.eye_array(stages.count), by_dam, format="csr"))

    entered = rivers.service.shares(rivers.names[axes["plant"]], "entered")
    new_room = rivers.service.shares(rivers.names[is_new], "entered").mapped(
        above(rivers.site[is_new], room[is_new])
    )

    def limit(scenario: int) -> Affine:
        return entered.scaled(most_water(scenario)[:, may_bind]) + new_room

    flow = variables["turbined"]
    used = summed(flow, axes, rivers.block_hm3[:, :, None], plant=("asset", flow.indexes["asset"].to_numpy()))
    bought = combination(variables["water_balance_shortfall"], above(rivers.sites), axes)
    given = summed(operation.add_input("reachable_water", axes, limit), axes)
    operation.require("turbine_limit", used - bought - given, "<=")
