"""The master's picture of operating cost: its columns, and the rows that scenarios' bounds become."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, Rows, summing, widened
from headrace.search.benders.duality import DualBound
from headrace.search.benders.risk import RiskMeasure
from headrace.search.benders.subproblem import ScenarioSet
from headrace.search.master import CostModel


class CutSpace:
    """Columns, in order: the plan; a cost for each group of scenarios and piece; each scenario's states;
    and for the tail, each group's excess over a threshold, then that threshold. Money is in millions.
    """

    def __init__(self, scenarios: ScenarioSet, risk: RiskMeasure, groups: int) -> None:
        self.scenarios, self.risk, self.groups = scenarios, risk, groups
        self.group = np.arange(scenarios.count) * groups // scenarios.count
        self.pieces = scenarios.split.pieces
        sizes = (len(scenarios.reach), groups * self.pieces, scenarios.count * scenarios.split.state_count)
        self.first_cost, self.first_state, self.first_excess = np.cumsum(sizes).tolist()
        self.width = self.first_excess + (groups + 1) * (risk.weight > 0)
        self.group_probability = np.bincount(self.group, risk.probabilities)
        self._in_group = self._conditional(risk.probabilities)

    def _conditional(self, probabilities: np.ndarray) -> np.ndarray:
        return probabilities / np.where(self.group_probability > 0, self.group_probability, 1.0)[self.group]

    @cached_property
    def cost_model(self) -> CostModel:
        risk, states, cost = self.risk, slice(self.first_state, self.first_excess), np.zeros(self.width)
        cost[self.first_cost : self.first_state] = np.repeat(self.group_probability, self.pieces)
        cost *= 1 - risk.weight
        if risk.weight > 0:
            cost[self.first_excess :] = risk.weight * np.append(self.group_probability / risk.tail, 1.0)
        lower = np.full(self.width, -np.inf)
        upper = np.full(self.width, np.inf)
        is_money = np.ones(self.width, bool)
        rows, lower[states], upper[states] = self._standing()
        lower[self.first_excess : -1], is_money[states] = 0.0, False
        own = slice(self.first_cost, None)
        return CostModel(
            cost[own], lower[own], upper[own], is_money[own], rows, self.scenarios.money_unit * 1000
        )

    def _standing(self) -> tuple[Rows, np.ndarray, np.ndarray]:
        """The rows that hold before any plan is tried, and the least and largest value of each state."""
        program, split = self.scenarios.program, self.scenarios.split
        # With no duals, the bound is each column's cost at its cheaper end.
        cost = np.where(np.isin(np.arange(len(program.cost)), split.states), 0.0, program.cost)
        ties = split.ties
        at_lower, at_upper = (
            summing(split.of_column, self.pieces, part) for part in (cost.clip(min=0), cost.clip(max=0))
        )
        of_states = split.state_terms(program, program.cost, np.zeros(len(program.sense)))
        of_inputs = Affine.stacked(
            [
                program.lower.mapped(at_lower) + program.upper.mapped(at_upper),
                split.state_limits(program.upper),
                split.state_limits(program.lower.scaled(-1.0 * program.is_signed)),
                program.rhs[ties],
            ]
        )
        stacked = Affine.stacked(of_inputs.after(program.inputs(s)) for s in range(self.scenarios.count))
        rows_of = np.arange(len(stacked.constant)).reshape(self.scenarios.count, -1)
        floor, limit, depth, tie_rhs = (
            stacked[part.ravel()]
            for part in np.split(rows_of, np.cumsum([self.pieces, *[split.state_count] * 2]), axis=1)
        )
        varies = np.flatnonzero(np.diff(limit.matrix.indptr))
        state = widened(sp.eye_array(len(limit.constant), format="csr"), self.width, self.first_state)
        below_limit = widened(limit.matrix, self.width) - state
        tied = widened(tie_rhs.matrix, self.width) - self._in_each_scenario(
            widened(program.matrix[ties][:, split.states], split.state_count)
        )
        floor = Affine(floor.constant, widened(floor.matrix, self.width) + self._in_each_scenario(of_states))
        rows = [
            self._cost_rows(floor),
            Rows.of_sense(below_limit[varies], 1, -limit.constant[varies]),
            Rows.of_sense(tied, 1, -tie_rhs.constant),
        ]
        if self.risk.weight > 0:
            total = summing(np.arange(self.groups * self.pieces) // self.pieces, self.groups)
            excess = self._excess(np.ones(self.groups)) - widened(total, self.width, self.first_cost)
            rows.append(Rows.of_sense(excess, 1, np.zeros(self.groups)))
        reach = self.scenarios.reach
        return Rows.stacked(rows), -depth.largest(reach).clip(min=0), limit.largest(reach).clip(min=0)

    def mean_cuts(self, bounds: Sequence[DualBound]) -> Rows:
        """Those on each group's mean cost, and none on its tail."""
        return self._cost_rows(self._stacked(bounds))

    def cuts(self, bounds: Sequence[DualBound], costs: np.ndarray) -> Rows:
        """The cuts from one plan, which every scenario could operate."""
        stacked = self._stacked(bounds)
        rows = self._cost_rows(stacked)
        if self.risk.weight == 0 or self.groups == self.scenarios.count:
            return rows
        # A group's excess is at least that of its scenarios that are now in the tail.
        in_tail = self._conditional(self.risk.in_tail(costs))
        tail = stacked.mapped(
            summing(np.repeat(self.group, self.pieces), self.groups, np.repeat(in_tail, self.pieces))
        )
        excess = self._excess(np.bincount(self.group, in_tail))
        return Rows.stacked([rows, Rows.of_sense(excess - tail.matrix, 1, tail.constant)])

    def _stacked(self, bounds: Sequence[DualBound]) -> Affine:
        """Each scenario's and piece's bound, as a function of the master's columns."""
        of_plan = Affine.stacked(bound.of_plan for bound in bounds)
        of_states = sp.block_diag([bound.of_states for bound in bounds], format="csr")
        matrix = widened(of_plan.matrix, self.width) + widened(of_states, self.width, self.first_state)
        return Affine(of_plan.constant, matrix)

    def _in_each_scenario(self, of_states: sp.csr_array) -> sp.csr_array:
        return widened(
            sp.csr_array(sp.kron(sp.eye_array(self.scenarios.count), of_states)), self.width, self.first_state
        )

    def _cost_rows(self, bounds: Affine) -> Rows:
        count = self.groups * self.pieces
        row = self.group[:, None] * self.pieces + np.arange(self.pieces)
        mean = bounds.mapped(summing(row, count, self._in_group[:, None]))
        cost = widened(sp.eye_array(count, format="csr"), self.width, self.first_cost)
        return Rows.of_sense(cost - mean.matrix, 1, mean.constant)

    def _excess(self, threshold_weight: np.ndarray) -> sp.csr_array:
        terms = sp.hstack([sp.eye_array(self.groups), sp.csr_array(threshold_weight[:, None])], format="csr")
        return widened(terms, self.width, self.first_excess)
