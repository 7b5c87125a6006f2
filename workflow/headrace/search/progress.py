"""The record of a search: its cuts, its best plan and its bounds. Money is in millions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from headrace.errors import HeadraceError
from headrace.lp.arrays import Affine, Rows

_CROSSING = 1e-6  # bounds may cross by this share of the costs through the solver's tolerances


@dataclass(frozen=True)
class Violation:
    """A feasibility cut: operable plans have shortfall(plan) <= 0."""

    scenario: int
    shortfall: Affine  # in the scaled units of the first of `rows`
    rows: Sequence[int]  # the breakable rows that clash, the most broken first


def as_rows(found: Sequence[Violation]) -> Rows:
    shortfall = Affine.stacked(violation.shortfall for violation in found)
    return Rows.of_sense(-shortfall.matrix, 1, shortfall.constant)


@dataclass(frozen=True)
class Simulation:
    """How a policy operated a plan, by path."""

    is_check: bool  # its paths were drawn only to see whether the search is near its end
    paths_digest: str
    weights: np.ndarray
    costs: np.ndarray
    adjusted: np.ndarray  # less the control variate
    scenario_states: list[np.ndarray]  # on the scenarios' own paths, by stage
    readings: dict[str, np.ndarray]
    paths: np.ndarray | None = None  # by (path, stage). Older checkpoints lack them


@dataclass(frozen=True)
class EvaluatedPlan:
    plan: np.ndarray
    total: float  # the objective
    investment: float
    scenario_costs: np.ndarray
    interval: Sequence[float] | None = None  # of 95%, if the total is an estimate
    simulation: Simulation | None = None

    @property
    def upper(self) -> float:
        return self.interval[1] if self.interval else self.total

    @property
    def size(self) -> float:
        """Of the numbers that add up to the total, which may itself be zero."""
        return abs(self.investment) + np.abs(self.scenario_costs).max()

    def gap_from(self, lower: float) -> float:
        """(upper - lower) / |upper|. A difference that is rounding in the sum of the costs counts as none."""
        if self.upper - lower <= 1e-9 * self.size + 1e-15:
            return 0.0
        return (self.upper - lower) / abs(self.upper) if self.upper else np.inf


@dataclass(frozen=True)
class Saving:
    """How much less the best plan costs than a baseline, on the same paths."""

    mean: float
    margin: float  # half the width of the 95% interval
    paths: int
    lower: float  # under no policy does the baseline cost less


@dataclass(frozen=True)
class Baseline:
    """A plan that a search without foresight must beat: the one made with foresight, or another start."""

    plan: np.ndarray
    has_foresight: bool
    saving: Saving | None = None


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
    cuts: list[Rows] = field(default_factory=list)  # a policy holds its own
    violations: list[Violation] = field(default_factory=list)
    best: EvaluatedPlan | None = None
    lower: float = -np.inf
    start: np.ndarray | None = None  # a plan worth trying first
    centre: EvaluatedPlan | None = None  # the stability centre: the best point so far, with units split
    relaxed_done: bool = False
    history: list[Iteration] = field(default_factory=list)
    baselines: list[Baseline] = field(default_factory=list)

    @property
    def upper(self) -> float:
        return self.best.upper if self.best else np.inf

    @property
    def gap(self) -> float:
        return self.best.gap_from(self.lower) if self.best else np.inf

    def is_within(self, gap: float) -> bool:
        simulation = self.best and self.best.simulation
        return self.gap <= gap and not (simulation and simulation.is_check)

    def raise_bound(self, bound: float) -> None:
        self._settle(max(self.lower, bound), self.best)

    def offer(self, evaluated: EvaluatedPlan) -> None:
        """Keeps the best exact cost, or the latest estimate: the best of several would be a lucky one."""
        if evaluated.interval or evaluated.total < self.upper:
            self._settle(self.lower, evaluated)

    def record(self, phase: str, investment: float, operation: float, seconds: float) -> None:
        bounds = self.lower, self.upper, self.gap
        self.history.append(Iteration(len(self.history) + 1, phase, *bounds, investment, operation, seconds))

    def record_last_bounds(self) -> None:
        """What follows the last iteration often closes the gap, with no plan left to try."""
        if self.history:
            self.history[-1] = replace(
                self.history[-1],
                lower_bound_millions=self.lower,
                upper_bound_millions=self.upper,
                gap=self.gap,
            )

    def _settle(self, lower: float, best: EvaluatedPlan | None) -> None:
        """An estimate below a proven bound was too low. An exact cost can be so only by rounding."""
        if best and lower > best.total:
            if best.interval:
                best = replace(best, total=lower, interval=(lower, best.upper + lower - best.total))
            elif lower - best.total <= _CROSSING * best.size + 1e-12:
                lower = best.total
            else:
                raise HeadraceError(
                    f"The lower bound ({lower:,.6f} million) passed the cost of a known plan "
                    f"({best.total:,.6f} million), so the solver lost accuracy and nothing is proven. Look "
                    "for costs or capacities many powers of ten away from their peers and bring them "
                    "closer, or try another `solver.method`."
                )
        self.lower, self.best = lower, best
