"""An LP that falls apart into several, such as years that no reservoir joins."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy.sparse as sp

from headrace.lp.solver import Stop
from headrace.lp.warm_lp import WarmLp

T = TypeVar("T")


@dataclass
class Part:
    lp: WarmLp
    rows: np.ndarray | slice
    columns: np.ndarray | slice
    stays_live: bool = True
    is_solved: bool = False  # with no basis, at its present bounds and right-hand sides
    # A basis, and its bounds and right-hand sides.
    saved: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None


class PartedLp:
    """Works as `WarmLp` does. The parts are solved in parallel, and each as it would be alone."""

    def __init__(self, parts: list[Part], shape: tuple[int, int], threads: int) -> None:
        self.parts, self._threads = parts, min(threads, len(parts))
        self.rhs, self.upper = (np.zeros(size) for size in shape)
        self.duals, self.values = (np.zeros(size) for size in shape)
        self.statuses = np.zeros(sum(shape), dtype=np.int8)
        self.objective, self.is_warm, self.is_at_vertex = 0.0, False, False
        self.unsolved = parts[0].lp

    @property
    def keeps_a_basis(self) -> bool:
        return not all(part.lp.needs_no_basis for part in self.parts)

    def each(self, work: Callable[[Part], T]) -> list[T]:
        if self._threads == 1:
            return [work(part) for part in self.parts]
        with ThreadPoolExecutor(self._threads, thread_name_prefix="headrace-worker") as pool:
            return list(pool.map(work, self.parts))

    def move(self, upper: np.ndarray, rhs: np.ndarray) -> None:
        self.upper, self.rhs = upper, rhs

    def restore(self, statuses: np.ndarray) -> None:
        """Takes a basis that is optimal for the LP as it now is, for the next solve to start from."""
        of_columns, of_rows = np.split(statuses, [len(self.upper)])
        for part in self.parts:
            own = np.append(of_columns[part.columns], of_rows[part.rows])
            part.saved = own, self.upper[part.columns], self.rhs[part.rows]

    def takes(self, values: np.ndarray, duals: np.ndarray) -> bool:
        """Whether a solution from elsewhere is optimal. Then it stands as if `solve` had found it."""
        values = np.minimum(values, self.upper)
        for part in self.parts:
            part.lp.move(self.upper[part.columns], self.rhs[part.rows])
            part.is_solved = False
            if not part.lp.accepts(values[part.columns], duals[part.rows]):
                return False
        self.values, self.duals, self.is_at_vertex = values, duals.copy(), False
        self.objective = sum(part.lp.objective for part in self.parts)
        return True

    def solve(self, stop: Stop, presolve: str = "choose", at_vertex: bool = True) -> bool:
        objectives = self.each(lambda part: self._solve(part, stop, presolve, at_vertex))
        if np.isnan(objectives).any():
            self.unsolved = self.parts[int(np.argmax(np.isnan(objectives)))].lp
            return False
        self.objective, self.is_warm, self.is_at_vertex = sum(objectives), True, at_vertex
        return True

    def _solve(self, part: Part, stop: Stop, presolve: str, at_vertex: bool) -> float:
        lp = part.lp
        if not lp.is_warm and part.saved and not lp.needs_no_basis:
            lp.move(*part.saved[1:])
            lp.restore(part.saved[0], stop)
        upper, rhs = self.upper[part.columns], self.rhs[part.rows]
        may_reuse = part.is_solved and not at_vertex
        if may_reuse and np.array_equal(upper, lp.upper) and np.array_equal(rhs, lp.rhs):
            return lp.objective
        lp.move(upper, rhs)
        part.is_solved = False
        if not lp.solve(stop, presolve, at_vertex):
            return np.nan
        self.values[part.columns], self.duals[part.rows] = lp.values, lp.duals
        if lp.needs_no_basis:
            part.is_solved = True
            lp.release()
            return lp.objective
        statuses, (of_columns, of_rows) = lp.statuses(), np.split(self.statuses, [len(self.upper)])
        of_columns[part.columns], of_rows[part.rows] = np.split(statuses, [len(lp.upper)])
        part.saved = statuses, lp.upper, lp.rhs
        if not part.stays_live:
            lp.release()
        return lp.objective


def independent(
    matrix: sp.csr_array, of_row: np.ndarray, of_column: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The rows and columns of each label; none if a term joins two labels, or one has no columns."""
    labels = np.unique(of_row)
    if (
        len(labels) == 1
        or not np.array_equal(labels, np.unique(of_column))
        or (np.repeat(of_row, np.diff(matrix.indptr)) != of_column[matrix.indices]).any()
    ):
        return []
    return [(np.flatnonzero(of_row == label), np.flatnonzero(of_column == label)) for label in labels]
