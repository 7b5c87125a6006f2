"""The linear systems of an interior-point method, factored stage by stage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

_LARGEST_FRONT = 300


class WeightedEntries(NamedTuple):
    """Each adds a product × one of the weights to an entry of an upper triangle."""

    above: np.ndarray
    below: np.ndarray
    products: np.ndarray
    weight: np.ndarray


def outer_products(matrix: sp.csc_array) -> WeightedEntries:
    """Of matrix @ diag(weights) @ matrix.T, to which each pair of entries in a column adds."""
    matrix = matrix.sorted_indices()
    first, second = _pairs(matrix.indptr)
    products = matrix.data[first] * matrix.data[second]
    products[first == second] *= 1 + 1e-14  # so that dependent rows leave no zero pivot
    return WeightedEntries(
        matrix.indices[first], matrix.indices[second], products, _column_of(matrix)[second]
    )


class NormalEquations:
    """Solves matrix @ diag(weights) @ matrix.T for changing weights, with one ordering of the factor."""

    def __init__(self, matrix: sp.csc_array, stages: np.ndarray) -> None:
        """`stages` is by row. It affects only the speed."""
        terms = outer_products(matrix)
        fronts = _fronts(terms.above, terms.below, stages)
        self._lay_out(terms, matrix.shape, [fronts.indices[side] for side in _pairs(fronts.indptr)])

    def _lay_out(
        self, terms: WeightedEntries, shape: tuple[int, int], zeros: Sequence[np.ndarray] | np.ndarray
    ) -> None:
        """`shape` counts rows and weights. `zeros` are the rows and columns of further entries."""
        height, count = shape
        places = np.append(terms.below, zeros[1]).astype(np.int64) * height + np.append(terms.above, zeros[0])
        places, entry = np.unique(places, return_inverse=True)
        where = entry[: len(terms.weight)].astype(np.int32), terms.weight
        self._entries = sp.csc_array((terms.products, where), shape=(len(places), count))
        self._triangle = sp.csc_matrix((np.ones(len(places)), (places % height, places // height)))
        self._factor: qdldl.Solver | None = None

    def factor(self, weights: np.ndarray) -> qdldl.Solver:
        self._triangle.data[:] = self._entries @ weights
        if self._factor is None:
            self._factor = qdldl.Solver(self._triangle, upper=True)
        else:
            self._factor.update(self._triangle, upper=True)
        return self._factor


class BorderedEquations(NormalEquations):
    """The same with a border, for a few dense columns that would fill the whole factor.

    With A for `matrix`, B for `dense`, R for `room`, and diagonal weights W, V, U and D, it solves

        A W A' + δ    B + A V R
        (…)'          -(R' U R + D)

    The weights are given in that order, then 1 and δ. This is quasi-definite, so any ordering will do.
    """

    def __init__(self, matrix: sp.csc_array, dense: sp.csc_array, room: sp.csr_array) -> None:
        """`room` has a row for each of the first columns of `matrix`."""
        (height, width), (bounded, count) = matrix.shape, room.shape
        of_room, rest = outer_products(sp.csc_array(room.T)), width + 2 * bounded + count
        column = _column_of(matrix)[: matrix.indptr[bounded]]
        crossed = room[column].tocoo()
        own, empty = height + np.arange(count), np.flatnonzero(np.bincount(matrix.indices, None, height) == 0)
        parts = [
            outer_products(matrix),
            (
                *(matrix.indices[crossed.row], height + crossed.col),
                *(matrix.data[crossed.row] * crossed.data, width + column[crossed.row]),
            ),
            (height + of_room.above, height + of_room.below, -of_room.products, width + bounded + of_room[3]),
            (own, own, -np.ones(count), rest - count + np.arange(count)),
            (dense.indices, height + _column_of(dense), dense.data, np.full(dense.nnz, rest)),
            (empty, empty, np.ones(len(empty)), np.full(len(empty), rest + 1)),
        ]
        terms = WeightedEntries(*(np.concatenate(part) for part in zip(*parts, strict=True)))
        del parts
        self._lay_out(terms, (height + count, rest + 2), np.zeros((2, 0), int))


def _column_of(matrix: sp.csc_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(matrix.indptr))


def _pairs(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All positions first <= second that lie in the same run. `starts` ends with the last run's end."""
    position = np.arange(starts[-1])
    partners = position - np.repeat(starts[:-1], np.diff(starts)) + 1
    second = np.repeat(position, partners)
    return second - (np.repeat(partners.cumsum(), partners) - 1 - np.arange(len(second))), second


def _fronts(first: np.ndarray, second: np.ndarray, stages: np.ndarray) -> sp.csc_array:
    """A column for each *front*: rows of one stage that reach a later one, and are joined within their own.

    `first` and `second` are rows that share a column. Factoring a stage fills its fronts in anyway. If they
    are given as zeros beforehand, qdldl's ordering goes stage by stage; otherwise it makes short cuts along
    time that end in a few large blocks, and four times the work.
    """
    height, within = len(stages), stages[first] == stages[second]
    joined = sp.coo_array((np.ones(within.sum()), (first[within], second[within])), shape=(height, height))
    count, front = connected_components(joined, directed=False)
    rows = np.unique(np.where(stages[first] < stages[second], first, second)[~within])
    rows = rows[np.bincount(front[rows], minlength=count)[front[rows]] <= _LARGEST_FRONT]
    return sp.csc_array((np.ones(len(rows)), (rows, front[rows])), shape=(height, count)).sorted_indices()
