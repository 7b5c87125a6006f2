"""What a plan costs, and the cuts that it teaches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from headrace.lp.arrays import Rows
from headrace.lp.solver import Stop
from headrace.programs.investment import InvestmentProgram
from headrace.search.benders.futures import JointSpace
from headrace.search.benders.one_lp import JointOptimum, solve_one_lp
from headrace.search.benders.subproblem import OperationSolution, ScenarioCost, WarmStart
from headrace.search.benders.subproblems import Subproblems
from headrace.search.context import SearchContext
from headrace.search.master import CostModel
from headrace.search.progress import EvaluatedPlan, Violation
from headrace.search.workers.protocol import Workers

T = TypeVar("T")


@dataclass(frozen=True)
class Evaluation:
    """A plan that cannot be operated has `violations`, and cuts only from the futures in which it can."""

    violations: list[Violation]
    evaluated: EvaluatedPlan | None = None
    expected_operation: float = np.inf
    cuts: Rows | None = None


class Evaluator(Protocol):
    """All that Benders decomposition knows of operation."""

    @property
    def cost_model(self) -> CostModel: ...

    def evaluate(self, plan: np.ndarray, stop: Stop, on_part: Callable[[], None]) -> Evaluation: ...

    def one_lp(self, investment: InvestmentProgram, context: SearchContext) -> JointOptimum | None: ...


class ScenarioEvaluator:
    """Operates each future's plan in each scenario, with foresight. `cost` is that of each plan column."""

    def __init__(
        self, space: JointSpace, cost: np.ndarray, workers: Workers, first: int | None = None
    ) -> None:
        """With `first`, it borrows another's workers, and that is their number for its first future."""
        self.space, self._cost, self._workers = space, cost, workers
        self._first, self._is_borrowed = first or 0, first is not None

    @property
    def cost_model(self) -> CostModel:
        return self.space.cost_model

    def load(self, bases: dict[int, WarmStart] | None = None) -> None:
        """Gives the workers these scenarios, in place of any others."""
        self._workers.load(Subproblems([each.scenarios for each in self.space.spaces]), bases or {})

    def only(self, future: int, cost: np.ndarray) -> "ScenarioEvaluator":
        """For one future alone, on the scenarios that the workers already hold."""
        return ScenarioEvaluator(self.space.only(future), cost, self._workers, future)

    def borrowed(self) -> "ScenarioEvaluator":
        """For all the futures, likewise."""
        return ScenarioEvaluator(self.space, self._cost, self._workers, 0)

    def one_lp(self, investment: InvestmentProgram, context: SearchContext) -> JointOptimum | None:
        """The workers get its solutions, so that its plan need not be operated again."""
        found = solve_one_lp(investment, self.space, context.stop, context.on_lp_step)
        if found and not self._is_borrowed:
            self.load(found.solutions)
        return found

    def evaluate(
        self, plan: np.ndarray, stop: Stop, on_part: Callable[[], None] = lambda: None
    ) -> Evaluation:
        space, plans = self.space, [plan[columns] for columns in self.space.columns.of_plan]
        # Decisions that the master ties differ by its rounding.
        keys = [(first, *own.round(10)) for first, own in zip(space.operated_as, plans, strict=True)]
        solved_as = [keys.index(key) for key in keys]
        found = self._solved({future: plans[future] for future in sorted(set(solved_as))}, stop, on_part)
        costs = {future: np.array([each.cost for each in own]) for future, own in found.items()}
        violations, cuts = list[Violation](), list[Rows]()
        for future, own in found.items():
            if broken := [violation for each in own for violation in each.violations]:
                violations += space.shared_violations(future, broken)
            else:
                bounds = [each.bound for each in own if each.bound]
                cuts += space.shared_cuts(future, space.spaces[future].cuts(bounds, costs[future]))
        if violations:
            return Evaluation(violations, cuts=Rows.stacked(cuts) if cuts else None)
        of_all, investment = np.concatenate([costs[future] for future in solved_as]), float(self._cost @ plan)
        evaluated = EvaluatedPlan(plan, investment + space.objective(of_all), investment, of_all)
        return Evaluation([], evaluated, space.mean(of_all), Rows.stacked(cuts))

    def operate(
        self, plan: np.ndarray, stop: Stop, finish: Callable[[int, OperationSolution], T], future: int = 0
    ) -> Iterator[T | tuple[Violation, ...]]:
        """What `finish` makes, on the worker, of each scenario's solution in one future, under its plan."""
        task = partial(Subproblems.operate, plans={self._first + future: plan}, finish=finish)
        return (found for found in self._workers.each(task, stop, is_bulky=True) if found is not None)

    def _solved(
        self, plans: dict[int, np.ndarray], stop: Stop, on_part: Callable[[], None]
    ) -> dict[int, list[ScenarioCost]]:
        task = partial(
            Subproblems.evaluate, plans={self._first + future: own for future, own in plans.items()}
        )
        found: dict[int, list[ScenarioCost]] = {future: [] for future in plans}
        for scenario, each in enumerate(self._workers.each(task, stop)):
            if each is not None:
                found[scenario // self.space.scenarios - self._first].append(each)
                on_part()
        return found
