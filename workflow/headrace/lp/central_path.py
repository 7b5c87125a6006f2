"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from headrace.lp.normal_equations import NormalEquations

_MOST_ITERATIONS = 300  # a path may creep for over a hundred, and what takes over is far slower
_DIVERGED = 1e4  # times the first mean product
_NEAR_THE_END, _MOST_REFINEMENTS = 1e-5, 4
FEASIBLE = 1e-7
REGULARISATION = 1e-10

Missed = tuple[np.ndarray, np.ndarray, np.ndarray]  # of the rows, the reduced costs and the upper bounds
Moves = tuple[np.ndarray, np.ndarray, np.ndarray]  # of the slacks, their multipliers and the rows' duals
# The moves that mend what is missed, and change each product by a pull × its slack.
Newton = Callable[[np.ndarray, Missed | None], Moves]


class CentralPath:
    """min cost @ x with matrix @ x = rhs and x >= 0, where the first columns also have an `upper` bound.

    `slacks` are x, then the room below each upper bound. `multipliers` are their duals.
    """

    MOST_CENTRING = 0.1  # Mehrotra's rule alone asks for so much that it takes half as many iterations again
    STEP_SHARE = 0.95
    MOST_CORRECTORS, LEAST_GAIN = 4, 0.05

    def __init__(
        self,
        matrix: sp.csc_array,
        normal: NormalEquations,
        rhs: np.ndarray,
        cost: np.ndarray,
        upper: np.ndarray,
    ) -> None:
        self.matrix, self.rhs, self.cost, self.upper = matrix, rhs, cost, upper
        self.width, self.bounded = len(cost), len(upper)
        self.slacks, self.duals = np.ones(self.width + self.bounded), np.zeros(len(rhs))
        self.multipliers = 0.3 + np.append(cost.clip(min=0), -cost[: self.bounded].clip(max=0))
        self._normal = normal
        self._scratch = np.empty((2, len(self.slacks)))  # a new array this long costs more than the sum in it

    def follow(self, goes_on: Callable[[float, Missed], bool]) -> None:
        """`goes_on` sees each point, with the mean product of a slack and its multiplier there."""
        limit = _DIVERGED * (self.slacks * self.multipliers).mean()
        # A path that breaks down ends in NaN, or qdldl meets a zero pivot.
        with np.errstate(all="ignore"), suppress(RuntimeError):
            for _ in range(_MOST_ITERATIONS):
                missed, mean = self._residuals(), (self.slacks * self.multipliers).mean()
                if not goes_on(mean, missed) or not mean < limit:
                    return
                self._step(missed, mean)

    def by_column(self, by_slack: np.ndarray, upper_sign: int = -1) -> np.ndarray:
        total = by_slack[: self.width].copy()
        bounded = total[: self.bounded]
        (np.add if upper_sign > 0 else np.subtract)(bounded, by_slack[self.width :], out=bounded)
        return total

    def _residuals(self) -> Missed:
        values, room = self.slacks[: self.width], self.slacks[self.width :]
        return (
            self.rhs - self.matrix @ values,
            self.cost - self.duals @ self.matrix - self.by_column(self.multipliers),
            self.upper - values[: self.bounded] - room,
        )

    def _newton(self, ratios: np.ndarray) -> Newton:
        """`ratios` are the multipliers over their slacks."""
        weights = 1 / (self.by_column(ratios, upper_sign=1) + REGULARISATION)
        factor = self._normal.factor(weights)

        def newton(pull: np.ndarray, missed: Missed | None) -> Moves:
            of_rows, of_costs, of_bounds = missed or (0.0, 0.0, 0.0)
            push = self.by_column(pull)
            if missed:
                push -= of_costs
                push[: self.bounded] += ratios[self.width :] * of_bounds
            move = np.empty(len(pull))
            values, room = move[: self.width], move[self.width :]
            duals = factor.solve(of_rows - self.matrix @ np.multiply(weights, push, out=values))
            push += duals @ self.matrix
            np.multiply(weights, push, out=values)
            np.subtract(of_bounds, values[: self.bounded], out=room)
            dual_move = ratios * move
            return move, np.subtract(pull, dual_move, out=dual_move), duals

        return newton

    def _left_by(self, moves: Moves, missed: Missed) -> Missed | None:
        """What rounding in a long row's sum makes the moves miss, unless that is negligible."""
        error = missed[0] - self.matrix @ moves[0][: self.width]
        is_left = np.abs(error).max() >= FEASIBLE / 10
        return (error, np.zeros(self.width), np.zeros(self.bounded)) if is_left else None

    def _step(self, missed: Missed, mean: float) -> None:
        slacks, multipliers = self.slacks, self.multipliers
        newton = self._newton(multipliers / slacks)
        move, dual_move, _ = newton(-multipliers, missed)
        step, dual_step = self._longest(slacks, move), self._longest(multipliers, dual_move)
        reached = self._products(step, move, dual_step, dual_move).mean()
        centring = min((reached / mean) ** 3, self.MOST_CENTRING)
        target = centring * mean
        second_order = min(step, dual_step) * move * dual_move
        move, dual_move, row_move = newton((target - second_order) / slacks - multipliers, missed)
        step, dual_step = self._longest(slacks, move), self._longest(multipliers, dual_move)

        for _ in range(self.MOST_CORRECTORS):
            before = step + dual_step
            products = self._products(_bolder(step), move, _bolder(dual_step), dual_move)
            change = products.clip(target / 10, target * 10, out=self._scratch[1])
            change -= products
            change.clip(min=-target * 10, out=change)
            change /= slacks
            more, dual_more, row_more = newton(change, None)
            more += move
            dual_more += dual_move
            if (longer := self._longest(slacks, more)) > step:
                move, step = more, longer
            if (longer := self._longest(multipliers, dual_more)) > dual_step:
                dual_move, row_move, dual_step = dual_more, row_move + row_more, longer
            if step + dual_step < before + self.LEAST_GAIN:
                break

        for _ in range(_MOST_REFINEMENTS if mean < _NEAR_THE_END else 0):
            if (left := self._left_by((move, dual_move, row_move), missed)) is None:
                break
            more, dual_more, row_more = newton(np.zeros(len(slacks)), left)
            move, dual_move, row_move = move + more, dual_move + dual_more, row_move + row_more
            step, dual_step = self._longest(slacks, move), self._longest(multipliers, dual_move)

        share = max(self.STEP_SHARE, 1 - max(centring, 1e-6)) if centring < 0.01 else self.STEP_SHARE
        self.slacks += share * step * move
        self.multipliers += share * dual_step * dual_move
        self.duals += share * dual_step * row_move

    def _products(self, step: float, move: np.ndarray, dual_step: float, dual_move: np.ndarray) -> np.ndarray:
        """Of each slack and its multiplier after those steps, in the first row of the scratch."""
        slacks, multipliers = self._scratch
        np.add(self.slacks, np.multiply(step, move, out=slacks), out=slacks)
        np.add(self.multipliers, np.multiply(dual_step, dual_move, out=multipliers), out=multipliers)
        return np.multiply(slacks, multipliers, out=slacks)

    def _longest(self, values: np.ndarray, move: np.ndarray) -> float:
        """The longest step, up to 1, that keeps `values` from turning negative."""
        return 1 / max(-np.divide(move, values, out=self._scratch[0]).min(), 1.0)


def _bolder(step: float) -> float:
    return min(1.5 * step + 0.2, 1.0)
