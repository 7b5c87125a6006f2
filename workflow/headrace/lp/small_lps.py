"""A batch of small LPs with one matrix, whose last column is held up by cuts. See `dual_simplex`."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from headrace.lp.dual_simplex import FAR, DenseBasis, Scratch, SmallLp, solve_cases

_SPARE_ROWS = 12  # for cuts that are held but do not bind


@dataclass(frozen=True)
class SmallSolutions:
    """By case. One that was not solved has no weights."""

    values: np.ndarray  # but for the last column
    duals: np.ndarray
    weights: np.ndarray  # the cuts' duals


class SmallLps:
    """min cost @ x, with matrix @ x[:-1] (>=, =, <=) rhs, and x[-1] >= levels + slopes @ x[states]."""

    def __init__(
        self,
        cost: np.ndarray,
        matrix: sp.csr_array,
        sense: np.ndarray,
        states: np.ndarray,
        levels: np.ndarray,
        slopes: np.ndarray,
    ) -> None:
        rows, columns = len(sense), len(cost)
        by_column, state_of = matrix.tocsc(), np.full(columns, -1)
        state_of[states] = np.arange(len(states))
        self._lp = SmallLp(
            *(_unsigned(matrix.indptr), _unsigned(matrix.indices), matrix.data),
            *(
                _unsigned(np.append(by_column.indptr, matrix.nnz)),
                _unsigned(by_column.indices),
                by_column.data,
            ),
            *_jagged_diagonals(by_column),
            *(cost, _unsigned(states), state_of, levels, np.ascontiguousarray(slopes)),
        )
        most = rows + len(states) + 1 + _SPARE_ROWS
        self._own, width = columns + rows, columns + most
        self._basis = basis = DenseBasis(
            size=np.array([rows]),
            inverse=np.empty((most, most)),
            norms=np.ones(most),
            basic=np.zeros(most, np.uint32),
            held=np.zeros(most, np.int64),
            rhs=np.zeros(most),
            position=np.full(width, -1),
            side=np.append(np.ones(columns), np.zeros(most)),
            values=np.zeros(width),
            reduced=np.zeros(width),
            lower=np.full(width, -FAR),
            upper=np.zeros(width),
        )
        basis.upper[columns - 1] = FAR
        basis.lower[columns : self._own], basis.upper[columns : self._own] = (
            -FAR * (sense > 0),
            FAR * (sense < 0),
        )

    @property
    def sides(self) -> np.ndarray:
        """Of each column, then of each row's activity: 1 at its lower bound, -1 at its upper, 0 if basic."""
        columns, side = len(self._lp.cost), self._basis.side
        return np.append(side[:columns], -side[columns : self._own])

    @property
    def binding(self) -> np.ndarray:
        return self._basis.held[self._own - len(self._lp.cost) : self._basis.size[0]].copy()

    def start_from(self, sides: np.ndarray, binding: np.ndarray) -> None:
        """Any basis will do, even a singular one."""
        basis, columns = self._basis, len(self._lp.cost)
        basis.size[0] += len(binding)
        cuts = slice(self._own - columns, basis.size[0])
        basis.held[cuts], basis.rhs[cuts] = binding, self._lp.levels[binding]
        basis.side[:] = -1.0
        basis.side[:columns], basis.side[columns : self._own] = sides[:columns], -sides[columns:]

    def solve(
        self, rhs: np.ndarray, lower: np.ndarray, upper: np.ndarray, bounds: np.ndarray, likely: np.ndarray
    ) -> SmallSolutions:
        """`bounds` names each case's row of `lower` and `upper`. The `likely` cuts are looked at first."""
        lp, most, width = self._lp, len(self._basis.basic), len(self._basis.side)
        near = np.concatenate([[len(likely)], likely, np.zeros(len(lp.levels), np.int64)])
        work = Scratch(
            vector=np.zeros(most),
            column=np.zeros(most),
            kept=np.zeros(most),
            row=np.zeros(width),
            sums=np.zeros(width),
            places=np.zeros(most, np.uint32),
            candidates=np.zeros(width + 1, np.uint32),
            ratios=np.zeros(width),
            sizes=np.zeros(width),
            order=np.arange(len(rhs), dtype=np.uint32),
            near=near,
            states=np.zeros(len(lp.states)),
        )
        found = [np.zeros((len(rhs), count)) for count in (lower.shape[1], rhs.shape[1], len(lp.levels))]
        solve_cases(lp, self._basis, work, *map(np.ascontiguousarray, (rhs, lower, upper, bounds)), *found)
        return SmallSolutions(*found)


def _jagged_diagonals(matrix: sp.csc_array) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Their starts, rows and values; and the rank of each column, with one more that is empty."""
    lengths = np.diff(matrix.indptr)
    rank = np.empty(len(lengths) + 1, np.uint32)
    rank[np.argsort(-np.append(lengths, 0), kind="stable")] = np.arange(len(rank))
    diagonal = np.arange(matrix.nnz) - matrix.indptr[:-1].repeat(lengths)
    starts = np.append(0, np.bincount(diagonal, minlength=1).cumsum())
    rows, values = np.empty(matrix.nnz, np.uint32), np.empty(matrix.nnz)
    places = starts[diagonal] + rank[:-1].repeat(lengths)
    rows[places], values[places] = matrix.indices, matrix.data
    return _unsigned(starts), rows, values, rank


def _unsigned(values: np.ndarray) -> np.ndarray:
    """Compiled code need not test such an index for counting from the end."""
    return values.astype(np.uint32)
