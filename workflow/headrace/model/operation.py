"""The operation of one scenario under one plan: what the families of constraints share and add to."""

from collections.abc import Callable

import linopy
import numpy as np
from linopy.constraints import ConstraintBase

from headrace.lp.arrays import Affine, summing
from headrace.model.inputs import ScenarioInputs
from headrace.model.rivers import Rivers
from headrace.model.symbols import Axes, add_variables, axes_of, combination, summed


class OperationModel:
    """Power is in MW, flows in m³/s, volumes in hm³ and money in discounted millions.

    `water_limits` is 0 for none, else the revision of them to build.
    """

    def __init__(self, model: linopy.Model, rivers: Rivers, *, pooled: bool, water_limits: int) -> None:
        self.model, self.rivers, self.stages = model, rivers, rivers.stages
        self.study, self.pooled, self.water_limits = self.stages.study, pooled, water_limits
        self.inputs = ScenarioInputs(rivers, ties_entries=water_limits > 1)
        self.given = {name: add_variables(model, name, axes) for name, axes in self.inputs.axes.items()}
        self.by_region = self.inputs.axes["demand"]
        self.by_stage = {"stage": self.by_region["stage"]}
        self.by_block = {**self.by_stage, "block": self.by_region["block"]}
        self.hours = self.stages.hours[:, :, None]
        # Turns a cost per MWh into discounted millions per MW, by (stage, block, 1).
        self.money_per_mw = self.stages.discount[:, None, None] * self.hours / 1e6

        self.supply: list[linopy.LinearExpression] = []  # MW by stage, block and region
        self.costs: dict[str, np.ndarray] = {}  # by variable
        self.tie_break: dict[str, np.ndarray] = {}  # by variable
        self.bounds: set[str] = set()  # constraints that bound single variables
        self.breakable: dict[str, int] = {}  # constraints that a plan can make impossible
        self.tightening: set[str] = set()  # constraints that no whole plan needs

    def add_load_balance(self) -> None:
        """generation + imports net of losses - exports + deficit >= demand."""
        net_demand = self.given["demand"] - self.given["renewable_supply"]
        self.model.add_constraints(linopy.merge(self.supply) >= net_demand, name="load_balance")

    def add_input(self, name: str, axes: Axes, values: Affine | Callable[[int], Affine]) -> linopy.Variable:
        """A symbol for numbers that depend on the plan or, if `values` takes a scenario, on that too."""
        self.inputs.further.append(values)
        self.given[name] = add_variables(self.model, name, axes)
        return self.given[name]

    def supply_from(
        self, variable: linopy.Variable, region: np.ndarray, weight: np.ndarray | float = 1
    ) -> None:
        self.supply.append(summed(variable, self.by_region, weight, region=("asset", region)))

    def bound(self, name: str, constraint: ConstraintBase) -> None:
        """A constraint on single variables, which costs the LP no row."""
        self.model.add_constraints(constraint, name=name)
        self.bounds.add(name)

    def limited(
        self,
        name: str,
        table: str,
        limit: np.ndarray,
        minimum: np.ndarray | None = None,
        rows: np.ndarray | None = None,
        time: Axes | None = None,
    ) -> linopy.Variable:
        """A variable for `rows` of a table, between `minimum` and `limit` (by stage, row) × in service."""
        time = time or self.by_block
        rows = np.arange(limit.shape[1]) if rows is None else rows
        position = self.inputs.varying.get_indexer(self.stages.names(table)[rows])
        varies = position >= 0
        over_blocks = (self.stages.count, *[1] * (len(time) - 1), -1)
        upper = limit[:, rows].reshape(over_blocks)
        lower = np.zeros_like(upper) if minimum is None else minimum[:, rows].reshape(over_blocks)
        variable = add_variables(
            self.model, name, {**time, "asset": rows}, np.where(varies, np.inf, upper), lower * ~varies
        )
        if varies.any():
            chosen, given = variable.sel(asset=rows[varies]), self.given["in_service"]
            share = self.by_stage["stage"].reshape(over_blocks) * given.shape[1] + position[varies]

            def in_service(values: np.ndarray) -> linopy.LinearExpression:
                weights = summing(np.broadcast_to(share, chosen.shape), given.size, values[..., varies])
                return combination(given, weights.T.tocsr(), axes_of(chosen))

            self.bound(f"{name}_limit", chosen <= in_service(upper))
            if lower[..., varies].any():
                self.bound(f"{name}_minimum", chosen >= in_service(lower))
        return variable
