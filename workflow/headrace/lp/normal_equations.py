"""The linear systems of an interior-point method, factored stage by stage."""

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

_LARGEST_FRONT = 300


class NormalEquations:
    """Solves matrix @ diag(weights) @ matrix.T for changing weights, with one ordering of the factor."""

    def __init__(self, matrix: sp.csc_array, stages: np.ndarray) -> None:
        """`stages` is by row. It affects only the speed."""
        matrix, (height, width) = matrix.sorted_indices(), matrix.shape
        # Each pair of entries in a column adds to one entry of the upper triangle.
        first, second = _pairs(matrix.indptr)
        above, below = matrix.indices[first], matrix.indices[second]
        fronts = _fronts(above, below, stages)
        early, late = (fronts.indices[side] for side in _pairs(fronts.indptr))
        places = np.append(below, late).astype(np.int64) * height + np.append(above, early)
        places, entry = np.unique(places, return_inverse=True)
        products = matrix.data[first] * matrix.data[second]
        products[first == second] *= 1 + 1e-14  # so that dependent rows leave no zero pivot
        column = np.repeat(np.arange(width), np.diff(matrix.indptr))[second]
        self._entries = sp.csc_array((products, (entry[: len(first)], column)), shape=(len(places), width))
        self._triangle = sp.csc_matrix((np.ones(len(places)), (places % height, places // height)))
        self._factor: qdldl.Solver | None = None

    def factor(self, weights: np.ndarray) -> qdldl.Solver:
        self._triangle.data[:] = self._entries @ weights
        if self._factor is None:
            self._factor = qdldl.Solver(self._triangle, upper=True)
        else:
            self._factor.update(self._triangle, upper=True)
        return self._factor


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
