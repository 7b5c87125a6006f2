"""What is known of the cost from a stage on."""

import numpy as np
import scipy.sparse as sp

from headrace.search.sddp.stage.lp import CostToGo

_RECENT = 3  # passes. A cut that was of use in them is in the LP from the start
_MOST_LIKELY = 40


class CutPool:
    """cost >= constant + on_state @ state + on_plan @ plan, for each cut and every plan.

    Only the plan's `decisions` can matter. Past `most` cuts, a new one takes the place of the longest idle.
    """

    def __init__(self, states: int, decisions: np.ndarray, most: int) -> None:
        self.decisions, self._states, self._most = decisions, states, most
        self._table, self.used = np.zeros((0, 1 + states + len(decisions))), np.zeros(0, dtype=int)
        self._plan: np.ndarray | None = None  # the last that was asked about
        self._levels = np.zeros(0)  # at that plan

    def __len__(self) -> int:
        return len(self.used)

    @property
    def table(self) -> np.ndarray:
        """A row for each cut: its constant, then `on_state`, then `on_plan`."""
        return self._table[: len(self)]

    def restore(self, table: np.ndarray, used: np.ndarray) -> None:
        self._table, self.used, self._plan = table, used, None

    def add(self, constant: float, on_state: np.ndarray, on_plan: np.ndarray, now: int) -> None:
        place = len(self)
        if place >= self._most:
            place = 1 + int(self.used[1:].argmin())  # the first is a floor under all
        else:
            if place == len(self._table):
                self._table = np.pad(self._table, ((0, min(place // 4 + 8, self._most - place)), (0, 0)))
            self.used = np.append(self.used, now)
        self._table[place] = np.concatenate([[constant], on_state, on_plan[self.decisions]])
        self.used[place] = now
        if self._plan is not None:
            level = self._level(self._table[place : place + 1], self._plan)
            self._levels = np.concatenate([self._levels[:place], level, self._levels[place + 1 :]])

    def at(self, plan: np.ndarray) -> CostToGo:
        if self._plan is None or not np.array_equal(plan, self._plan):
            self._plan, self._levels = plan.copy(), self._level(self.table, plan)
        return CostToGo(self._levels, self.table[:, 1 : 1 + self._states])

    def likely(self, now: int) -> np.ndarray:
        latest = np.argsort(-self.used, kind="stable")[:_MOST_LIKELY]
        return np.union1d(latest[self.used[latest] >= now - _RECENT], latest[:1])

    def weighted(self, weights: sp.csr_array, width: int) -> tuple[np.ndarray, np.ndarray]:
        """The constant and the slope on the plan of each row's mean of cuts."""
        mean = weights @ self.table
        on_plan = np.zeros((len(mean), width))
        on_plan[:, self.decisions] = mean[:, 1 + self._states :]
        return mean[:, 0], on_plan

    def _level(self, rows: np.ndarray, plan: np.ndarray) -> np.ndarray:
        return rows[:, 0] + np.einsum("cd,d->c", rows[:, 1 + self._states :], plan[self.decisions])
