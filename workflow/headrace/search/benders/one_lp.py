"""Investment and all operation as one LP. With no whole units, its duals make the one cut that is needed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Rows
from headrace.lp.capacity_lp import CapacityLp
from headrace.lp.solver import Stop
from headrace.programs.investment import InvestmentProgram
from headrace.search.benders.duality import ScenarioModel
from headrace.search.benders.futures import JointSpace, moved
from headrace.search.benders.reduction import Reduction
from headrace.search.benders.subproblem import InteriorSolution, WarmStart
from headrace.search.master import scaled_rows


@dataclass(frozen=True)
class JointOptimum:
    plan: np.ndarray
    cuts: Rows
    solutions: dict[int, WarmStart]  # by scenario, numbered through the futures


@dataclass(frozen=True)
class _Operation:
    """Of one scenario in one future."""

    reduction: Reduction
    future: int
    weight: float  # its probability


def solve_one_lp(
    investment: InvestmentProgram, space: JointSpace, stop: Stop, on_step: Callable[[float], None]
) -> JointOptimum | None:
    """None if the method finds no optimum. The scenarios count by their probabilities, with no risk."""
    if not investment.reach.any():
        return None
    operations = [
        _Operation(
            Reduction.of(ScenarioModel.of(its.program, scenario), its.first_equal, its.reach), future, p * q
        )
        for future, (p, own) in enumerate(zip(space.probabilities, space.spaces, strict=True))
        for its in [own.scenarios]
        for scenario, q in enumerate(own.risk.probabilities)
    ]
    chosen, unit = np.flatnonzero(investment.reach > 0), space.spaces[0].scenarios.money_unit
    if (point := _assembled(investment, space, operations, chosen, unit).solve(stop, on_step)) is None:
        return None
    plan, solutions, bounds = np.zeros(len(investment.cost)), dict[int, WarmStart](), []
    plan[chosen] = point.values[: len(chosen)]
    plan = investment.tidy(plan)
    plans, column, row = [plan[columns] for columns in space.columns.of_plan], len(chosen), 0
    for number, each in enumerate(operations):
        scenarios, model = space.spaces[each.future].scenarios, each.reduction.model
        values = point.values[column : (column := column + len(each.reduction.kept))]
        duals = point.duals[row : (row := row + len(model.program.sense))] * unit / (each.weight or 1.0)
        solutions[number] = InteriorSolution(values, duals / scenarios.money_unit, plans[each.future])
        bounds.append(model.bound(scenarios.split, model.program.cost, duals))
    count, cuts = space.scenarios, list[Rows]()
    for future, own in enumerate(space.spaces):
        cuts += space.shared_cuts(future, own.mean_cuts(bounds[future * count : (future + 1) * count]))
    return JointOptimum(plan, Rows.stacked(cuts), solutions)


def _assembled(
    investment: InvestmentProgram,
    space: JointSpace,
    operations: list[_Operation],
    chosen: np.ndarray,
    unit: float,
) -> CapacityLp:
    """Columns: those `chosen` of the plan, then each operation's. Rows: each operation's, then the rules."""
    width, plan_cost = len(investment.cost), investment.cost.copy()
    costs, uppers, rooms, of_plan, matrices, senses, sides = ([] for _ in range(7))
    for each in operations:
        reduction, columns = each.reduction, space.columns.of_plan[each.future]
        program, room, rhs = reduction.model.program, reduction.room(), reduction.rhs()
        plan_cost[columns] += each.weight * (program.cost @ reduction.model.lower.matrix)
        costs.append(each.weight * program.cost[reduction.kept])
        uppers.append(room.constant)
        rooms.append(moved(room.matrix, columns, width)[:, chosen])
        of_plan.append(-moved(rhs.matrix, columns, width)[:, chosen])
        matrices.append(program.matrix[:, reduction.kept])
        senses.append(program.sense)
        sides.append(rhs.constant)
    rules, sense, rhs_of_rules = _one_sided(scaled_rows(investment.rows), chosen)
    operating = sp.block_diag([*matrices, sp.csr_array((len(sense), 0))], format="csr")
    return CapacityLp(
        cost=np.concatenate([plan_cost[chosen], *costs]) / unit,
        upper=np.concatenate([investment.reach[chosen], *uppers]),
        room=sp.vstack([sp.csr_array((len(chosen),) * 2), *rooms], format="csr"),
        matrix=sp.hstack([sp.vstack([*of_plan, rules], format="csr"), operating], format="csr"),
        sense=np.concatenate([*senses, sense]),
        rhs=np.concatenate([*sides, rhs_of_rules]),
    )


def _one_sided(rows: Rows, columns: np.ndarray) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
    """The terms in those columns, a sense and a right-hand side. A range becomes two rows."""
    is_equal = rows.lower == rows.upper
    floors, caps = (
        np.flatnonzero(np.isfinite(rows.lower)),
        np.flatnonzero(np.isfinite(rows.upper) & ~is_equal),
    )
    sense = np.append(np.where(is_equal[floors], 0, 1), np.full(len(caps), -1))
    return (
        rows.matrix[np.append(floors, caps)][:, columns],
        sense,
        np.append(rows.lower[floors], rows.upper[caps]),
    )
