"""Without foresight every path must be operable, so water that is not there is paid for."""

from headrace.model.operation import OperationModel
from headrace.model.symbols import add_variables, axes_of, summed

# By constraint: its shortfall, and that variable's sign in it.
SHORTFALLS = {"water_balance": ("balance_shortfall", -1), "final_storage": ("final_shortfall", 1)}


def add(operation: OperationModel) -> None:
    """A water balance, or the `final_storage` floor, may fall short at `water_penalty_per_hm3`."""
    if operation.study.settings.operation.has_foresight:
        return
    for name, (shortfall, sign) in SHORTFALLS.items():
        if operation.breakable.pop(name, None):
            rows = operation.model.constraints[name]
            axes = axes_of(rows)
            rows.update(lhs=rows.lhs + summed(add_variables(operation.model, shortfall, axes), axes, sign))
            discount = operation.stages.discount[axes["stage"], None]
            operation.costs[shortfall] = operation.rivers.penalty_per_hm3 * discount / 1e6
