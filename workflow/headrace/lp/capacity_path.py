"""The central path of an LP in which a few columns, the capacities, raise the upper bounds of many."""

import numpy as np
import scipy.sparse as sp

from headrace.lp.central_path import FEASIBLE, REGULARISATION, CentralPath, Missed, Moves, Newton
from headrace.lp.normal_equations import BorderedEquations

# A path that starts below the solution creeps, and a seasonal store holds hundreds of hours of load.
_FIRST_VALUE, _FIRST_PRODUCT = 100.0, 1000.0


class CapacityPath(CentralPath):
    """The upper bounds are `upper` + room @ capacities, and the capacities are the first columns.

    Those bounds cost the factor no rows: each is eliminated with its column, as a constant one is.
    """

    # A capacity's move shifts every hour at once, so the path bends often, and is best kept near its centre.
    MOST_CENTRING, STEP_SHARE = 0.3, 0.9
    MOST_CORRECTORS, LEAST_GAIN = 6, 0.02

    def __init__(
        self, matrix: sp.csc_array, rhs: np.ndarray, cost: np.ndarray, upper: np.ndarray, room: sp.csr_array
    ) -> None:
        self.count = count = room.shape[1]
        normal = BorderedEquations(matrix[:, count:], matrix[:, :count], room[count:])
        super().__init__(matrix, normal, rhs, cost, upper)
        self.room = room
        values = np.minimum(_FIRST_VALUE, _FIRST_PRODUCT / cost.clip(min=1.0))
        values[:count] = np.minimum(_FIRST_VALUE, upper[:count] / 2)
        limits = np.maximum(upper + room @ values[:count], _FIRST_VALUE / 100)
        values[count : self.bounded] = np.minimum(values[: self.bounded], limits / 2)[count:]
        self.slacks = np.append(values, limits - values[: self.bounded])
        self.multipliers = _FIRST_PRODUCT / self.slacks

    def by_column(self, by_slack: np.ndarray, upper_sign: int = -1) -> np.ndarray:
        total = super().by_column(by_slack, upper_sign)
        if upper_sign < 0:  # a capacity earns what the bounds that it raises are worth
            total[: self.count] += by_slack[self.width :] @ self.room
        return total

    def _residuals(self) -> Missed:
        of_rows, of_costs, of_bounds = super()._residuals()
        return of_rows, of_costs, of_bounds + self.room @ self.slacks[: self.count]

    def _newton(self, ratios: np.ndarray) -> Newton:
        count, bounded, width, height = self.count, self.bounded, self.width, len(self.rhs)
        weights = self.by_column(ratios, upper_sign=1)
        own = weights[:count].copy()
        weights = 1 / (weights + REGULARISATION)
        weights[:count] = 0.0
        # When a bound moves, its column takes one share of that, and its room the other.
        taken = weights[:bounded] * ratios[width:]
        left = weights[:bounded] * (ratios[:bounded] + REGULARISATION)
        left[:count] = 1.0
        stiffness = left * ratios[width:]
        parts = [weights[count:], taken[count:], stiffness[count:], own, [1.0, REGULARISATION]]
        factor = self._normal.factor(np.concatenate(parts))

        def newton(pull: np.ndarray, missed: Missed | None) -> Moves:
            push = CentralPath.by_column(self, pull)
            if missed:
                push -= missed[1]
            values = weights * push
            earned = pull[width:] + taken * push[:bounded]
            if missed:
                values[:bounded] += taken * missed[2]
                earned -= stiffness * missed[2]
                push[:count] += stiffness[:count] * missed[2][:count]
            of_rows = (missed[0] if missed else 0.0) - self.matrix @ values
            solved = factor.solve(np.append(of_rows, -push[:count] - earned @ self.room))
            duals, capacities = solved[:height], solved[height:]
            push += duals @ self.matrix
            raised = self.room @ capacities
            if missed:
                raised += missed[2]
            move = np.empty(width + bounded)
            np.multiply(weights, push, out=move[:width])
            move[:count] = capacities
            # Not `raised` less the column's move, whose rounding a tight bound's ratio would blow up.
            np.subtract(left * raised, move[:bounded], out=move[width:])
            move[:bounded] += taken * raised
            return move, pull - ratios * move, duals

        return newton

    def _left_by(self, moves: Moves, missed: Missed) -> Missed | None:
        of_rows = missed[0] - self.matrix @ moves[0][: self.width]
        of_costs = missed[1] - moves[2] @ self.matrix - self.by_column(moves[1])
        is_left = max(np.abs(of_rows).max(), np.abs(of_costs).max()) >= FEASIBLE / 10
        return (of_rows, of_costs, np.zeros(self.bounded)) if is_left else None
