"""One master for several futures. Each has its own plan, and its own cuts on that plan.

A study without futures is the case of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, Rows
from headrace.search.benders.cuts import CutSpace
from headrace.search.master import CostModel
from headrace.search.progress import Violation


class JointColumns:
    """Several models side by side: first the plan of each, then each one's other columns."""

    def __init__(self, plan_widths: Sequence[int], widths: Sequence[int]) -> None:
        self.plan_width, self.width, count = sum(plan_widths), sum(widths), len(widths)
        sizes = [*plan_widths, *np.subtract(widths, plan_widths)]
        spans = np.split(np.arange(self.width), np.cumsum(sizes)[:-1])
        self.of_plan = spans[:count]
        self.of = [np.append(spans[future], spans[count + future]) for future in range(count)]

    def joined(self, vectors: Sequence[np.ndarray]) -> np.ndarray:
        """One value for each column, from those of each model."""
        return np.concatenate(vectors)[np.argsort(np.concatenate(self.of))]

    def placed(self, future: int, rows: Rows) -> Rows:
        return replace(rows, matrix=moved(rows.matrix, self.of[future], self.width))

    def taken(self, future: int, rows: Rows) -> Rows:
        """The rows that are of one future, over its own columns."""
        matrix = rows.matrix[:, self.of[future]]
        return replace(rows, matrix=matrix)[np.flatnonzero(np.diff(matrix.indptr))]


def moved(matrix: sp.csr_array, columns: np.ndarray, width: int) -> sp.csr_array:
    """`matrix` as those `columns` of a wider one."""
    return sp.csr_array((matrix.data, columns[matrix.indices], matrix.indptr), shape=(matrix.shape[0], width))


@dataclass(frozen=True)
class JointSpace:
    """Scenarios are numbered through all the futures, each of which has as many."""

    spaces: Sequence[CutSpace]
    probabilities: Sequence[float] = (1.0,)
    operated_as: Sequence[int] = (0,)  # for each, the first future whose operation is the same

    @cached_property
    def columns(self) -> JointColumns:
        return JointColumns([each.first_cost for each in self.spaces], [each.width for each in self.spaces])

    @property
    def scenarios(self) -> int:
        """Of one future."""
        return self.spaces[0].scenarios.count

    @cached_property
    def cost_model(self) -> CostModel:
        models = [space.cost_model for space in self.spaces]
        lower, upper, is_money = (
            np.concatenate([getattr(model, part) for model in models])
            for part in ("lower", "upper", "is_money")
        )
        cost = np.concatenate([share * m.cost for share, m in zip(self.probabilities, models, strict=True)])
        rows = Rows.stacked([self.columns.placed(future, model.rows) for future, model in enumerate(models)])
        return CostModel(cost, lower, upper, is_money, rows, models[0].typical)

    def only(self, future: int) -> "JointSpace":
        return JointSpace([self.spaces[future]])

    def objective(self, costs: np.ndarray) -> float:
        """Of operation, from each scenario's cost."""
        return sum(share * space.risk(own) for share, space, own in self._with(costs))

    def mean(self, costs: np.ndarray) -> float:
        return sum(share * space.risk.mean(own) for share, space, own in self._with(costs))

    def shared_cuts(self, future: int, cuts: Rows) -> list[Rows]:
        """One future's cuts in the master's terms, for each future that is operated as it is."""
        return [self.columns.placed(each, cuts) for each in self._alike(future)]

    def shared_violations(self, future: int, found: Sequence[Violation]) -> list[Violation]:
        """The same for its feasibility cuts."""
        return [self.placed_violation(each, one) for each in self._alike(future) for one in found]

    def placed_violation(self, future: int, own: Violation) -> Violation:
        terms = moved(own.shortfall.matrix, self.columns.of[future], self.columns.plan_width)
        return Violation(
            future * self.scenarios + own.scenario, Affine(own.shortfall.constant, terms), own.rows
        )

    def _alike(self, future: int) -> list[int]:
        return [each for each, first in enumerate(self.operated_as) if first == self.operated_as[future]]

    def _with(self, costs: np.ndarray) -> list[tuple[float, CutSpace, np.ndarray]]:
        return list(zip(self.probabilities, self.spaces, np.split(costs, len(self.spaces)), strict=True))
