"""Load that is not served."""

import numpy as np

from headrace.model.operation import OperationModel
from headrace.model.symbols import add_variables, labelled, summed


def add(operation: OperationModel) -> None:
    """deficit of a tier <= depth × demand."""
    tiers = operation.study.settings.deficit
    axes = {**operation.by_region, "tier": np.arange(len(tiers))}
    deficit = add_variables(operation.model, "deficit", axes)
    depth = labelled(np.array([tier.depth for tier in tiers]), {"tier": axes["tier"]})
    operation.bound("deficit_limit", deficit <= depth * operation.given["demand"])
    operation.supply.append(summed(deficit, operation.by_region))
    operation.costs["deficit"] = operation.money_per_mw[..., None] * [tier.cost_per_mwh for tier in tiers]
    operation.tie_break["deficit"] = 2 * operation.hours[..., None]
