"""A study as a policy sees it."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import summing
from headrace.model.shortcuts import Shortcut
from headrace.planning.problem import Problem
from headrace.programs.operation import OTHER_COSTS, OperationProgram
from headrace.search.sddp.stage.lp import StageLp
from headrace.search.sddp.stage.program import cut_into_stages

# What is read on every path. Then comes each region's deficit, in MWh.
METERS = ("thermal", "deficit", "emission", "missing_hm3")

_TYPICAL_COST = 30.0  # in the solver's units
# At 0 or 1 of a dam several limits bind, and their duals are arbitrary. Just inside, they are not.
_INSET = 1e-5


class Staged:
    """Each part is built when first needed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def lps(self) -> list[StageLp]:
        return self._cut(self.problem.operation)

    @cached_property
    def pooled_lps(self) -> list[StageLp] | None:
        """Stages whose hydro plants lend each other turbines, which solve twice as fast.

        They cost no more for any whole plan. A fraction of a dam gets only its share of the river.
        """
        from headrace.model.operation_program import operation_program

        rivers, inset = self.problem.rivers, np.zeros(self.problem.projects.width)
        program = operation_program(rivers, [Shortcut.POOLED_PLANTS], self.problem.revision)
        if limits := program.rows.get("turbine_limit"):
            entered = rivers.service.shares(rivers.names[limits.axes["plant"]], "entered")
            inset[entered.matrix.indices] = _INSET
        inset *= self.problem.investment.reach > 0
        return self._cut(program, inset) if limits or "pool_energy" in program.rows else None

    def reservoirs_in(self, stage: int) -> np.ndarray:
        """Where the reservoirs' levels stand among the states that a stage leaves."""
        storage = self.problem.operation.columns.get("storage")
        return self.lps[stage].stage.states_of(storage.positions[stage] if storage else np.zeros(0, int))

    def _cut(self, program: OperationProgram, inset: np.ndarray | float = 0.0) -> list[StageLp]:
        unit = solver.typical(self.problem.operation.cost) / _TYPICAL_COST
        scenarios, watched = len(self.problem.stages.scenarios), program.rows["load_balance"].positions
        return [
            StageLp(stage, unit, self.problem.strategy.own_simplex, inset)
            for stage in cut_into_stages(program, scenarios, self._meters(program), watched)
        ]

    def _meters(self, program: OperationProgram) -> sp.csr_array:
        stages, columns = self.problem.stages, program.columns
        meters, deficit = np.zeros((len(METERS), len(program.cost))), columns["deficit"].positions
        meters[METERS.index("deficit"), deficit] = program.cost[deficit]
        money = (stages.discount[:, None] * stages.hours)[:, :, None] / 1e6
        if thermal := columns.get("thermal"):
            for name, cost in (
                ("thermal", stages.thermal_cost_per_mwh),
                ("emission", stages.emission_cost_per_mwh),
            ):
                meters[METERS.index(name), thermal.positions] = money * cost[:, None]
        for other in (each for each in columns.values() if each.declared.cost_part == OTHER_COSTS):
            meters[METERS.index("thermal"), other.positions] = program.cost[other.positions]
        for name, hm3 in self.problem.rivers.balances.items():
            if missing := columns.get(f"{name}_shortfall"):
                meters[METERS.index("missing_hm3"), missing.positions] = hm3
        region, hours = np.full(len(program.cost), -1), np.zeros(len(program.cost))
        region[deficit], hours[deficit] = np.indices(deficit.shape)[2], stages.hours[:, :, None, None]
        return sp.vstack([sp.csr_array(meters), summing(region, deficit.shape[2], hours)], format="csr")
