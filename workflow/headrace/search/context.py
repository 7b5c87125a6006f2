"""What a search is to reach, and what it tells its caller on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field

from headrace.lp.solver import Stop
from headrace.search.stopwatch import Stopwatch
from headrace.search.strategy import Strategy


@dataclass(frozen=True)
class Goal:
    gap: float
    max_iterations: int
    threshold: float | None = None  # stop once a plan costs no more than this, or none can


@dataclass(frozen=True)
class SearchContext:
    goal: Goal
    strategy: Strategy
    stop: Stop
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    on_progress: Callable[[], None] = lambda: None  # after each iteration, and each scenario or stage of one
    on_wait: Callable[[], None] = lambda: None  # often, while the master is being solved
    on_lp_step: Callable[[float], None] = lambda error: None  # after each step of the one LP
