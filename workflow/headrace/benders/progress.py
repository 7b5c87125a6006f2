"""All that a search has learnt, which is what a checkpoint holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from headrace.benders.violations import Violation
from headrace.model.programs import Rows


@dataclass(frozen=True)
class PricedPlan:
    plan: np.ndarray
    total: float  # the objective
    investment: float
    scenario_costs: np.ndarray


@dataclass(frozen=True)
class Iteration:
    """A row of the convergence log. The costs are those of the plan that was tried."""

    iteration: int
    phase: str
    lower_bound_millions: float
    upper_bound_millions: float
    gap: float
    investment_cost_millions: float
    operation_cost_millions: float
    seconds: float


@dataclass
class Progress:
    cuts: list[Rows] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)
    best: PricedPlan | None = None
    lower: float = -np.inf
    start: np.ndarray | None = None  # a plan worth trying first
    centre: PricedPlan | None = None  # the best point of the relaxed phase
    relaxed_done: bool = False
    history: list[Iteration] = field(default_factory=list)

    @property
    def upper(self) -> float:
        return self.best.total if self.best else np.inf

    @property
    def gap(self) -> float:
        return relative_gap(self.lower, self.best) if self.best else np.inf

    def record(self, phase: str, investment: float, operation: float, seconds: float) -> None:
        bounds = self.lower, self.upper, self.gap
        self.history.append(Iteration(len(self.history) + 1, phase, *bounds, investment, operation, seconds))

    def record_last_bound(self) -> None:
        """The master that follows the last iteration often closes the gap, with no plan left to try."""
        if self.history:
            self.history[-1] = replace(self.history[-1], lower_bound_millions=self.lower, gap=self.gap)


def relative_gap(lower: float, priced: PricedPlan) -> float:
    """(upper - lower) / |upper|. A difference that is rounding in the sum of the costs counts as none."""
    difference = priced.total - lower
    if difference <= 1e-9 * (abs(priced.investment) + np.abs(priced.scenario_costs).max()) + 1e-15:
        return 0.0
    return difference / abs(priced.total) if priced.total else np.inf
