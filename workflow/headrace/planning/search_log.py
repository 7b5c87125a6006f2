"""A search's progress, as lines of the log.

A record with the attribute `live` is progress, and that is its short form: a terminal shows it in place of
the last such record, where a file or a pipe gets a line for each.
"""

import logging
import time

import numpy as np

from headrace.search.benders.extensive import MilpState
from headrace.search.progress import Iteration, Progress

log = logging.getLogger("headrace")

_QUIET_S = 15.0  # the longest that the log stays silent while scenarios finish
_MILP_EVERY_S = 5.0


class SearchLog:
    def __init__(self, progress: Progress, scenarios: int) -> None:
        self._history, self._scenarios = progress.history, scenarios
        self._logged, self._solved, self._last_line = len(progress.history), 0, time.monotonic()

    def step(self) -> None:
        """Called after each iteration, and with foresight after each scenario."""
        self._solved += 1
        if len(self._history) > self._logged:
            self._write(_iteration_line(self._history[-1]), _state(self._history[-1]))
            self._logged, self._solved = len(self._history), 0
        elif self._scenarios and time.monotonic() > self._last_line + _QUIET_S:
            done = f"{self._solved} of {self._scenarios} scenarios"
            live = f"{_state(self._history[-1])}  {done}" if self._history else f"operated {done}"
            self._write(f"  operated {done}", live)

    def stage(self, stage: int, stages: int) -> None:
        if time.monotonic() > self._last_line + _QUIET_S:
            line = f"at stage {stage + 1} of {stages}"
            self._write(f"  {line}", f"iteration {len(self._history)}  {line}")

    def master(self, seconds: float) -> None:
        """Called often while the master is being solved."""
        if time.monotonic() > self._last_line + _QUIET_S:
            state = f"{_state(self._history[-1])}  " if self._history else ""
            self._write(f"  choosing the next plan, at {seconds:.0f} s", f"{state}choosing the next plan")

    def one_lp(self, error: float, seconds: float) -> None:
        """Called after each step of its interior-point method. The error is an estimate, and no bound."""
        if time.monotonic() > self._last_line + _MILP_EVERY_S:
            line = (
                f"one LP, about {100 * error:.2g}% from its optimum"
                if error < 0.5
                else "one LP, far from its optimum"
            )
            self._write(f"  {line}, at {seconds:.0f} s", line)

    def milp(self, state: MilpState, seconds: float) -> None:
        if time.monotonic() > self._last_line + _MILP_EVERY_S:
            gap = (state.upper - state.lower) / abs(state.upper) if state.upper else np.inf
            bounds = (state.lower, state.upper, gap)
            self._write(f"one MILP  {_bounds(*bounds)}  {seconds:6.1f} s", f"one MILP  {_short(*bounds)}")

    def _write(self, line: str, live: str) -> None:
        log.info("%s", line, extra={"live": live})
        self._last_line = time.monotonic()


class SideLog(SearchLog):
    """Of a side solve, whose bounds are not the study's. It gives only signs of life."""

    def __init__(self, progress: Progress) -> None:
        super().__init__(Progress(), 0)
        self._progress = progress

    def step(self) -> None:
        if time.monotonic() > self._last_line + _QUIET_S:
            gap = f", gap {self._progress.gap:.3%}" if self._progress.best else ""
            line = f"side solve at iteration {len(self._progress.history) + 1}{gap}"
            self._write(f"  {line}", line)


def _iteration_line(row: Iteration) -> str:
    bounds = _bounds(row.lower_bound_millions, row.upper_bound_millions, row.gap)
    costs = (
        f"investment {_money(row.investment_cost_millions)}  operation {_money(row.operation_cost_millions)}"
    )
    return f"iteration {row.iteration:>3} {row.phase:<7}  {bounds}  {costs}  {row.seconds:6.1f} s"


def _state(row: Iteration) -> str:
    return f"iteration {row.iteration}  {_short(row.lower_bound_millions, row.upper_bound_millions, row.gap)}"


def _short(lower: float, upper: float, gap: float) -> str:
    low, high = (f"{value:,.1f}" if np.isfinite(value) else "-" for value in (lower, upper))
    return f"lower {low}  upper {high}  gap {f'{gap:.3%}' if np.isfinite(gap) else '-'}"


def _bounds(lower: float, upper: float, gap: float) -> str:
    share = f"{gap:.4%}" if np.isfinite(gap) else "-"
    return f"lower {_money(lower)}  upper {_money(upper)}  gap {share:>9}"


def _money(value: float) -> str:
    return f"{value:>13,.3f}" if np.isfinite(value) else f"{'-':>13}"
