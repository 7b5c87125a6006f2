"""Interconnections."""

from headrace.model.operation import OperationModel

_TABLE = "interconnections"


def add(operation: OperationModel) -> None:
    """flow <= capacity × in service, each way, measured where it is sent."""
    stages = operation.stages
    if not len(stages.names(_TABLE)):
        return
    ends = stages.region_of(_TABLE, "from"), stages.region_of(_TABLE, "to")
    for prefix, (sender, receiver) in (("", ends), ("reverse_", ends[::-1])):
        flow = operation.limited(f"{prefix}flow", _TABLE, stages.column(_TABLE, f"{prefix}capacity_mw"))
        operation.tie_break[f"{prefix}flow"] = operation.hours / 1000
        operation.supply_from(flow, sender, -1.0)
        operation.supply_from(flow, receiver, 1 - stages.column(_TABLE, f"{prefix}loss")[:, None, :])
