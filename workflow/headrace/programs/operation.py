"""The LP that operates a plan in a scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine

# Results read these two parts off the variables, and work out the named ones from the dispatch.
OTHER_COSTS, OTHER_PENALTIES = "other", "other penalties"


@dataclass(frozen=True)
class Layout:
    """The positions of a named set of columns or rows, and its axes."""

    positions: np.ndarray
    axes: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Declaration:
    """What a family says of one of its variables."""

    unit: str  # as a result column's name ends
    is_signed: bool = False  # it may be negative
    is_state: bool = False  # one stage leaves it to the next
    preference: np.ndarray | float = 0.0  # at a tie, a policy keeps the states for which this is highest
    cost_part: str = ""  # the part of the operating cost that it counts in
    region: np.ndarray | int = 0  # where its cost is booked, along its last axis


@dataclass(frozen=True)
class Variable(Layout):
    """A free variable is two columns of 0 or more: those at `positions` less those at `negative`."""

    declared: Declaration
    negative: np.ndarray | None = None

    def of(self, solution: np.ndarray) -> np.ndarray:
        return solution[self.positions] - (0.0 if self.negative is None else solution[self.negative])


@dataclass(frozen=True)
class Listing:
    """A result table that a family asks for: variables on the same axes, and labels for the last."""

    variables: tuple[str, ...]
    labels: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class OperationProgram:
    """For a scenario and a plan, with p = inputs(scenario)(plan):

    min cost @ z, subject to matrix @ z (>=, =, <=) rhs(p), and lower(p) <= z <= upper(p).
    """

    cost: np.ndarray  # millions, discounted
    matrix: sp.csr_array
    sense: np.ndarray  # 1 for >=, 0 for =, -1 for <=
    rhs: Affine
    lower: Affine
    upper: Affine
    inputs: Callable[[int], Affine]
    is_signed: np.ndarray  # the columns whose lower bound may be negative. It is never infinite
    columns: Mapping[str, Variable]
    rows: Mapping[str, Layout]
    row_unit: np.ndarray  # rows are scaled: one of a row's units is this many of the user's
    column_stage: np.ndarray
    row_stage: np.ndarray
    column_block: np.ndarray  # -1 for what is of a whole stage or year
    row_block: np.ndarray
    column_year: np.ndarray  # of the horizon, counted from 0
    row_year: np.ndarray
    breakable: np.ndarray  # rows that can make a plan inoperable; the sign of a slack that would mend them
    tightening: np.ndarray  # <= rows that no whole plan needs
    idling: np.ndarray  # those of them that a project's absence holds at 0, with all their columns
    tie_break: np.ndarray  # a second cost, which chooses among the cheapest solutions
    listings: Mapping[str, Listing] = field(default_factory=dict)
    lazy: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # inequalities that seldom bind
    balances: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # rows in which supply meets load
    # Otherwise results may cancel opposite flows, or a store's charge against its discharge.
    has_no_free_disposal: bool = False


def named(layouts: Mapping[str, Layout], positions: np.ndarray) -> list[tuple]:
    """For each of some columns or rows: its set's name, and its place on each axis but the blocks'."""
    found: dict[int, tuple] = {}
    for name, layout in layouts.items():
        parts = {name: layout.positions, f"-{name}": getattr(layout, "negative", None)}
        for label, own in ((label, own) for label, own in parts.items() if own is not None):
            for index in map(tuple, np.argwhere(np.isin(own, positions))):
                places = zip(layout.axes.items(), index, strict=True)
                found[own[index]] = (label, *(axis[i] for (key, axis), i in places if key != "block"))
    return [found[position] for position in positions]


def within_sign(lower: np.ndarray, is_signed: np.ndarray) -> np.ndarray:
    """Lower bounds at a plan. One that breaks its rules, or has rounding, can put an unsigned one below 0."""
    return np.where(is_signed, lower, lower.clip(min=0))
