"""Investment and every scenario's operation as one MILP: the twin that checks the decompositions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import Rows, widened
from headrace.lp.solver import Stop, Stopped
from headrace.programs.investment import InvestmentProgram
from headrace.search.benders.cuts import CutSpace
from headrace.search.benders.duality import ScenarioModel
from headrace.search.benders.futures import JointColumns, JointSpace
from headrace.search.benders.reduction import Reduction
from headrace.search.master import PLAIN_MILP, scaled_rows

# On a national system the root LP's bound is within the gap, and only the RENS heuristic finds a plan to
# match it. These settings clear the way to it.
LARGE_MILP = PLAIN_MILP | {
    "mip_lp_solver": "ipx",
    "mip_heuristic_run_shifting": True,
    "mip_heuristic_run_zi_round": True,
}
_Milp = tuple[np.ndarray, np.ndarray, np.ndarray, Rows]  # costs, lower and upper bounds, and rows


@dataclass
class MilpState:
    """The best that the solver has reported, in millions."""

    plan: np.ndarray | None = None
    upper: float = np.inf
    lower: float = -np.inf
    status: str = ""  # optimal, infeasible, time_limit or interrupted


def solve_extensive(
    investment: InvestmentProgram,
    space: JointSpace,
    gap: float,
    stop: Stop,
    start: np.ndarray | None = None,
    on_progress: Callable[[MilpState], None] = lambda state: None,
) -> MilpState:
    scenarios = space.spaces[0].scenarios
    unit, state, plan_width = scenarios.money_unit, MilpState(), len(investment.cost)
    cost, lower, upper, rows = _assembled(investment, space, unit, stop)
    integers = np.flatnonzero(investment.is_integer & (investment.reach > 0))
    options: dict[str, Any] = {"mip_rel_gap": gap, "mip_abs_gap": 1e-9}
    if len(rows) >= scenarios.strategy.large_milp_rows:
        options |= LARGE_MILP if len(integers) else {"solver": "ipx"}
    tolerance = float(np.clip(gap / 100, 1e-8, 1e-6))
    highs = solver.new_solver(cost, lower, upper, rows, mip_feasibility_tolerance=tolerance, **options)
    solver.set_integer(highs, integers)
    if start is not None and len(integers):
        highs.setSolution(len(integers), solver.indices(integers), start[integers])

    def note_plan(event: Any) -> None:
        if not state.status:
            state.plan = np.array(event.data_out.mip_solution[:plan_width])
            state.upper = event.data_out.objective_function_value * unit
            note_bound(event)

    def note_bound(event: Any) -> None:
        if not state.status:  # else the run has moved on, and left this solve behind
            state.lower = event.data_out.mip_dual_bound * unit
            on_progress(state)

    highs.cbMipImprovingSolution.subscribe(note_plan)
    highs.cbMipInterrupt.subscribe(note_bound)
    try:
        status = solver.run_aside(highs, stop)
    except Stopped:
        state.status = stop.status
        return state
    if status in solver.INFEASIBLE:
        return MilpState(status="infeasible")
    if status not in solver.SOLVED:
        raise solver.trouble(highs, "the one MILP")
    value = highs.getObjectiveValue() * unit
    bound = highs.getInfo().mip_dual_bound * unit if len(integers) else value
    return MilpState(np.array(highs.getSolution().col_value)[:plan_width], value, bound, "optimal")


def _assembled(investment: InvestmentProgram, space: JointSpace, unit: float, stop: Stop) -> _Milp:
    reaches = [investment.reach[columns] for columns in space.columns.of_plan]
    futures = [_of_future(own, reach, unit, stop) for own, reach in zip(space.spaces, reaches, strict=True)]
    costs, lowers, uppers, rows = zip(*futures, strict=True)
    columns = JointColumns(list(map(len, reaches)), list(map(len, costs)))
    cost = columns.joined([share * own for share, own in zip(space.probabilities, costs, strict=True)])
    cost[: columns.plan_width] += investment.cost / unit
    placed = [columns.placed(future, own) for future, own in enumerate(rows)]
    return (
        cost,
        columns.joined(lowers),
        columns.joined(uppers),
        Rows.stacked([scaled_rows(investment.rows), *placed]),
    )


def _of_future(space: CutSpace, reach: np.ndarray, unit: float, stop: Stop) -> _Milp:
    """Columns: the plan; a constant 1; the tail's threshold and excesses; then each scenario's operation."""
    scenarios, risk, plan_width, count = space.scenarios, space.risk, len(reach), space.scenarios.count
    weights = (1 - risk.weight) * risk.probabilities
    in_tail = np.full(count + 1, np.inf if risk.weight else 0.0)
    first_cost = np.concatenate(
        [np.zeros(plan_width), [0, risk.weight], risk.weight * risk.probabilities / risk.tail]
    )
    costs = [first_cost]
    lowers = [np.concatenate([np.zeros(plan_width), [1, -in_tail[0]], np.zeros(count)])]
    uppers = [np.concatenate([reach, [1], in_tail])]
    rows = []
    for scenario in range(count):
        stop.check()
        model = ScenarioModel.of(scenarios.program, scenario)
        reduction = Reduction.of(model, scenarios.first_equal, reach)
        first = sum(map(len, costs))
        upper, operation_rows = _operation_rows(reduction, reach, first)
        cost = scenarios.program.cost[reduction.kept] / unit
        of_floor = model.lower.mapped(sp.csr_array(scenarios.program.cost[None, :] / unit))
        fixed_cost = np.append(of_floor.matrix.toarray(), of_floor.constant)
        first_cost[: plan_width + 1] += weights[scenario] * fixed_cost
        costs.append(weights[scenario] * cost)
        lowers.append(np.zeros(len(cost)))
        uppers.append(upper)
        rows.append(operation_rows)
        if risk.weight:
            terms = np.zeros(first + len(cost))
            terms[: plan_width + 1], terms[first:] = -fixed_cost, -cost
            terms[[plan_width + 1, plan_width + 2 + scenario]] = 1.0
            rows.append(Rows(sp.csr_array(terms[None, :]), np.zeros(1), np.full(1, np.inf)))
    return np.concatenate(costs), np.concatenate(lowers), np.concatenate(uppers), Rows.stacked(rows)


def _operation_rows(reduction: Reduction, reach: np.ndarray, first: int) -> tuple[np.ndarray, Rows]:
    """One scenario's column bounds and rows. A bound that depends on the plan becomes a row."""
    program, room, rhs = reduction.model.program, reduction.room(), reduction.rhs()
    width = first + len(reduction.kept)
    varies = np.flatnonzero(abs(room.matrix) @ reach > 0)
    own = sp.eye_array(len(reduction.kept), format="csr")[varies]
    limits = widened(own, width, first) - widened(room.matrix[varies], width)
    matrix = widened(program.matrix[:, reduction.kept], width, first) - widened(rhs.matrix, width)
    rows = [
        Rows.of_sense(matrix, program.sense, rhs.constant),
        Rows.of_sense(limits, -1, room.constant[varies]),
    ]
    return room.largest(reach), Rows.stacked(rows)
