"""The models as plain matrices. This is all that the solution methods know of a power system."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy.sparse as sp


@dataclass(frozen=True)
class Affine:
    """The function x -> constant + matrix @ x."""

    constant: np.ndarray
    matrix: sp.csr_array

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.constant + self.matrix @ x

    def __getitem__(self, rows: np.ndarray) -> "Affine":
        return Affine(self.constant[rows], self.matrix[rows])

    def __add__(self, other: "Affine") -> "Affine":
        return Affine(self.constant + other.constant, self.matrix + other.matrix)

    def __sub__(self, other: "Affine") -> "Affine":
        return Affine(self.constant - other.constant, self.matrix - other.matrix)

    def mapped(self, weights: sp.csr_array) -> "Affine":
        """x -> weights @ self(x)."""
        return Affine(weights @ self.constant, sp.csr_array(weights @ self.matrix))

    def scaled(self, factors: np.ndarray) -> "Affine":
        return self.mapped(sp.diags_array(np.ravel(factors), format="csr"))

    def after(self, inner: "Affine") -> "Affine":
        """x -> self(inner(x))."""
        return Affine(self(inner.constant), sp.csr_array(self.matrix @ inner.matrix))

    def largest(self, upper: np.ndarray) -> np.ndarray:
        """Each output's maximum over 0 <= x <= upper."""
        return self.constant + self.matrix.maximum(0) @ upper

    @classmethod
    def fixed(cls, values: np.ndarray, width: int) -> Self:
        return cls(np.ravel(values).astype(float), sp.csr_array((values.size, width)))

    @classmethod
    def stacked(cls, parts: Iterable["Affine"]) -> Self:
        constants, matrices = zip(*((part.constant, part.matrix) for part in parts), strict=True)
        return cls(np.concatenate(constants), sp.vstack(matrices, format="csr"))


@dataclass(frozen=True)
class Rows:
    """lower <= matrix @ x <= upper."""

    matrix: sp.csr_array
    lower: np.ndarray
    upper: np.ndarray

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, rows: np.ndarray) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    @classmethod
    def of_sense(cls, matrix: sp.csr_array, sense: np.ndarray | int, side: np.ndarray) -> Self:
        """matrix @ x >= side where `sense` is 1, = where it is 0, and <= where it is -1."""
        return cls(matrix, np.where(sense < 0, -np.inf, side), np.where(sense > 0, np.inf, side))

    @classmethod
    def none(cls, width: int) -> Self:
        return cls(sp.csr_array((0, width)), np.zeros(0), np.zeros(0))

    @classmethod
    def stacked(cls, parts: "list[Rows]") -> Self:
        """The parts, one below the other. Narrower ones are padded on the right."""
        width = max(part.matrix.shape[1] for part in parts)
        matrices = [widened(part.matrix, width) for part in parts]
        lower, upper = zip(*((part.lower, part.upper) for part in parts), strict=True)
        return cls(sp.vstack(matrices, format="csr"), np.concatenate(lower), np.concatenate(upper))


def widened(matrix: sp.csr_array, width: int, first: int = 0) -> sp.csr_array:
    """`matrix` as columns `first` onward of a wider one."""
    return sp.csr_array((matrix.data, matrix.indices + first, matrix.indptr), shape=(matrix.shape[0], width))


def summing(group: np.ndarray, groups: int, weights: np.ndarray | float = 1.0) -> sp.csr_array:
    """The matrix that adds each weighted input to the output `group` names. A negative group is left out."""
    group, weights = (array.ravel() for array in np.broadcast_arrays(group, weights))
    kept = np.flatnonzero((group >= 0) & (weights != 0))
    return sp.csr_array((weights[kept], (group[kept], kept)), shape=(groups, len(group)))


@dataclass(frozen=True)
class InvestmentProgram:
    """min cost @ plan, subject to the rows, 0 <= plan <= upper, and whole numbers where `is_whole`."""

    cost: np.ndarray  # millions
    upper: np.ndarray
    is_whole: np.ndarray
    rows: Rows
    rules: pd.DataFrame  # for each row, the rule that it states; `kind` is empty where it is not the user's
    reach: np.ndarray  # a tighter `upper`, which the rules imply
    tidy: Callable[[np.ndarray], np.ndarray]  # removes a solver's noise from a plan

    def broken_rows(self, plan: np.ndarray) -> np.ndarray:
        rows = self.rows
        amount, tolerance = rows.matrix @ plan, 1e-7 * (1 + abs(rows.matrix) @ np.maximum(plan, 1))
        return np.flatnonzero((amount < rows.lower - tolerance) | (amount > rows.upper + tolerance))

    def allows(self, plan: np.ndarray) -> bool:
        return np.allclose(self.tidy(plan), plan, rtol=0, atol=1e-8) and bool(
            (plan <= self.reach).all() and not len(self.broken_rows(plan))
        )


@dataclass(frozen=True)
class Family:
    """The positions of a named set of columns or rows (-1 where there is none), and its axes."""

    positions: np.ndarray
    axes: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Sampled:
    """The inputs of some scenarios, numbered anew."""

    inputs: Callable[[int], Affine]
    chosen: np.ndarray

    def __call__(self, scenario: int) -> Affine:
        return self.inputs(int(self.chosen[scenario]))


@dataclass(frozen=True)
class OperationProgram:
    """For a scenario and a plan, with p = inputs(scenario)(plan):

    min cost @ z, subject to matrix @ z (>=, =, <=) side(p), and 0 <= lower(p) <= z <= upper(p).
    """

    cost: np.ndarray  # millions, discounted
    matrix: sp.csr_array
    sense: np.ndarray  # 1 for >=, 0 for =, -1 for <=
    side: Affine
    lower: Affine
    upper: Affine
    inputs: Callable[[int], Affine]
    columns: Mapping[str, Family]
    rows: Mapping[str, Family]
    row_unit: np.ndarray  # rows are scaled: one of a row's units is this many of the user's
    column_stage: np.ndarray
    column_period: np.ndarray  # the year of the horizon, counted from 0
    row_period: np.ndarray
    breakable: np.ndarray  # rows that can make a plan inoperable; the sign of a slack that would mend them
    tightening: np.ndarray  # <= rows that no whole plan needs
    tie_break: np.ndarray  # a second cost, which chooses among the cheapest solutions
