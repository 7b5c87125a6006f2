"""What both ways of balancing water share: the level at each stage's end, and where it starts."""

import linopy
import numpy as np

from headrace.model.operation import OperationModel
from headrace.model.symbols import Terms, axes_of, summed


def add_storage(operation: OperationModel) -> linopy.Variable:
    """storage <= max_storage_hm3 × in service; with `final_storage: initial`, last >= initial."""
    rivers = operation.rivers
    storage = operation.add_variable("storage", operation.inputs.axes["max_storage"], "hm3")
    # Water is kept rather than let go, and as far upstream as it can be.
    operation.add_state(storage, preference=rivers.reservoirs_to_sea[rivers.reservoirs])
    operation.bound(storage, operation.given["max_storage"])
    if operation.study.settings.final_storage == "initial":
        axes = {"stage": operation.by_stage["stage"][-1:], "site": rivers.reservoirs}
        initial = rivers.initial_storage[rivers.reservoirs]
        operation.require("final_storage", summed(storage, axes), ">=", initial)
        operation.breakable["final_storage"] = 1
    if operation.stages.horizon.extension_years:
        _add_refill(operation, storage)
    return storage


def _add_refill(operation: OperationModel, storage: linopy.Variable) -> None:
    """last storage >= that at the last year's start, so that the year can be repeated."""
    rivers, per_year = operation.rivers, operation.stages.per_year
    axes = {"stage": operation.by_stage["stage"][-1:], "site": rivers.reservoirs}
    start = starts(operation, storage)[None, -per_year]
    risen = summed(storage, axes) - Terms(start[..., None], np.ones((*start.shape, 1)), axes)
    operation.require("refill", risen, ">=", rivers.initial_storage[rivers.reservoirs] * (start < 0))
    operation.breakable["refill"] = 1


def starts(operation: OperationModel, storage: linopy.Variable) -> np.ndarray:
    """The labels of the level at which each stage starts. -1 stands for the initial storage."""
    labels = np.roll(storage.labels.values, 1, axis=0)
    labels[0, ~operation.rivers.is_cyclic[operation.rivers.reservoirs]] = -1
    return labels


def rise(operation: OperationModel, storage: linopy.Variable) -> Terms:
    """storage - that at the stage's start, but for the initial storage."""
    before = starts(operation, storage)[..., None]
    return summed(storage, axes_of(storage)) - Terms(before, np.ones(before.shape), axes_of(storage))


def prefer_late_spill(
    operation: OperationModel, name: str, weight: float = 1.0, within_stage: np.ndarray | float = 0.0
) -> None:
    """Breaks ties for each hm³ of the variable `name`, so that a reservoir fills before it spills."""
    rivers, stage = operation.rivers, operation.by_stage["stage"]
    when = np.add.outer(stage, within_stage)[..., None]
    hm3 = rivers.block_hm3[:, :, None] if when.ndim == 3 else 1.0
    is_reservoir = np.isin(rivers.sites, rivers.reservoirs)
    operation.tie_break[name] = weight * (1 - when / (2 * len(stage))) * is_reservoir * hm3
    if rivers.is_cyclic[rivers.reservoirs].any():
        # An empty start would put spill off by the whole horizon, which gains up to a half at each reservoir.
        kept = (rivers.is_cyclic * rivers.reservoirs_to_sea)[rivers.reservoirs]
        operation.tie_break["storage"] = -0.6 * weight * np.outer(stage == stage[-1], kept)
