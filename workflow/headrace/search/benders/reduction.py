"""A smaller LP with the same optimum and the same duals."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, summing
from headrace.programs.operation import OperationProgram, within_sign
from headrace.search.benders.duality import ScenarioModel


def equal_columns(program: OperationProgram) -> np.ndarray:
    """For each column, the first that has the same costs and coefficients. Unbounded ones stay apart."""
    random = np.random.default_rng(0)
    fingerprints = [random.uniform(1, 2, program.matrix.shape[0]) @ program.matrix for _ in range(2)]
    own = np.arange(len(program.cost)) * np.isinf(program.upper.constant)
    keys = np.array([program.cost, program.tie_break, own, np.isinf(program.upper.constant), *fingerprints])
    order = np.lexsort(keys)
    starts = np.concatenate([[True], (np.diff(keys[:, order], axis=1) != 0).any(axis=0)])
    first = np.empty(len(order), dtype=int)
    first[order] = order[starts][starts.cumsum() - 1]
    return first


@dataclass(frozen=True)
class Reduction:
    """Columns are measured from their lower bounds, equal ones are merged, and those with no room go."""

    model: ScenarioModel
    kept: np.ndarray  # the column that stands for each of the LP's
    merging: sp.csr_array  # sums the program's columns into the LP's

    @classmethod
    def of(cls, model: ScenarioModel, first_equal: np.ndarray, reach: np.ndarray) -> "Reduction":
        """Holds for plans between 0 and `reach`."""
        has_room = (model.upper - model.lower).largest(reach) > 0
        has_room[0] |= not has_room.any()  # HiGHS does not check the rows of a model without columns
        kept, position = np.unique(first_equal[has_room], return_inverse=True)
        group = np.full(len(has_room), -1)
        group[has_room] = position
        return cls(model, kept, summing(group, len(kept)))

    def room(self) -> Affine:
        """The LP's upper bounds, by plan."""
        return (self.model.upper - self.model.lower).mapped(self.merging)

    def rhs(self) -> Affine:
        return self.model.rhs - self.model.lower.mapped(self.model.program.matrix)

    def limits(self, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The program's lower bounds, and each column's room above them."""
        lower = within_sign(self.model.lower(plan), self.model.program.is_signed)
        return lower, (self.model.upper(plan) - lower).clip(min=0)

    def expanded(self, values: np.ndarray, lower: np.ndarray, room: np.ndarray) -> np.ndarray:
        """The program's solution, given the LP's. Merged columns share theirs in proportion to room."""
        weights = np.where(np.isinf(room), 1.0, room)
        total = self.merging @ weights
        return lower + weights * ((values.clip(min=0) / np.where(total > 0, total, 1.0)) @ self.merging)
