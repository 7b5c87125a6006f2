"""Stochastic dual dynamic programming, with the plan as a state that never changes.

Each iteration tries two plans, each on a path of its own, and learns cuts backward from where they arrive.
Now and then the plan that looks best is priced. The bound settles long before the policy is good, so only a
price can end the search.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from headrace.benders.stopwatch import Stopwatch
from headrace.lp.solver import Stop, Stopped
from headrace.policy.master import Master
from headrace.policy.policy import Policy
from headrace.policy.pricing import Priced, Watcher, exact_price, half_width, sampled_price
from headrace.policy.progress import Standing
from headrace.programs.investment import InvestmentProgram

# The seeds of the paths: to learn on, to check on, and for the price that is reported.
_LEARNING, _CHECKING, _REPORTING = range(3)

# How far each of the two plans lies from the centre, on the way to the master's.
_SHORT_STEPS = (0.1, 0.4)
_LONG_STEPS = (0.5, 1.0)
_PLAN_SHARE = 0.3  # of the gap, that the choice of a plan may use up
_ROUGH_SHARE = 0.1
_FIRST_NODES = 50

_CHECK_SHARE = 1 / 8  # of the paths
_FEWEST_PATHS = 16
_WORK_PER_CHECK = 8  # learning does so many times the LPs of a sampled check
_PRICING_SHARE = 1 / 3  # of a time limit, at most
_GRACE_S = 5.0  # for a fresh price, once time is up
_LONG_GRACE_S = 30.0  # if there is no price at all


@dataclass(frozen=True)
class Goal:
    gap: float
    max_iterations: int
    paths: int
    is_large: bool  # whether a pass costs more than a MILP of the master
    given: np.ndarray | None = None  # only this plan is to be operated
    proves_plan: bool = True  # with a given plan: whether the lower bound is to be that plan's


class PolicySearch:
    """`run` returns a status, and leaves the rest in `standing` and in the policy."""

    def __init__(
        self,
        investment: InvestmentProgram,
        policy: Policy,
        standing: Standing,
        goal: Goal,
        watcher: Watcher,
        stop: Stop,
        stopwatch: Stopwatch,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        self.investment, self.policy, self.standing, self.goal = investment, policy, standing, goal
        self.watcher, self.stop, self.stopwatch, self.on_progress = watcher, stop, stopwatch, on_progress
        self.master = Master(investment, policy.cuts[0][0], policy.lps[0].unit * 1000)
        self._is_exact = policy.chain.nodes[-1] <= goal.paths
        self._seconds_before = standing.history[-1].seconds if standing.history else 0.0
        self._allowed_s, self._seconds_a_path = stop.seconds_left, 0.0
        self._nodes, self._news, self._idle_checks = _FIRST_NODES if goal.is_large else np.inf, 0, 0
        self._is_fresh = False  # whether the price is of the policy as it now is

    def run(self) -> str:
        try:
            status = self._search()
        except Stopped:
            status = self.stop.status
        if status != "optimal":
            with suppress(Stopped):
                self._last_price()
            status = "interrupted" if self.stop.interrupt.is_set() else status
        self.standing.record_last_bounds()
        return "optimal" if self._is_done() else status

    def _search(self) -> str:
        standing = self.standing
        if standing.candidate is None:
            standing.candidate = self._first_plan()
        if standing.centre is None:
            standing.centre = standing.candidate
        while not self._is_done():
            if len(standing.history) >= self.goal.max_iterations:
                return "iteration_limit"
            if self.stop.seconds_left < self._reserve_s():
                return "time_limit"
            self._iterate()
            if standing.work >= self._work_between_checks() and (status := self._check()):
                return status
            standing.record_last_bounds()
            self.on_progress()
        return "optimal"

    def _first_plan(self) -> np.ndarray:
        if self.goal.given is not None:
            return self.goal.given
        with self.stopwatch("master"):
            if len(self.master.whole):
                return self.master.whole_plan(self.stop, 1e-4, None, _FIRST_NODES).plan
            return self.investment.tidy(self.master.relaxed(self.stop).plan)

    def _iterate(self) -> None:
        standing = self.standing
        assert standing.centre is not None
        with self.stopwatch("master"):
            plans = self._next_plans(standing.centre)
        self._pass(plans)
        standing.centre = min([*plans, standing.centre], key=self._value)
        self._raise_bound()
        is_relaxed = self.goal.given is None and len(self.master.whole) and not standing.is_whole_phase
        phase = "given" if self.goal.given is not None else "relaxed" if is_relaxed else "whole"
        seconds = self._seconds_before + self.stopwatch.seconds
        standing.record(phase, self._invested(standing.centre), self.policy.bound(standing.centre), seconds)

    def _next_plans(self, centre: np.ndarray) -> list[np.ndarray]:
        standing, master = self.standing, self.master
        if self.goal.given is not None:
            return [centre, centre]
        best = master.relaxed(self.stop, centre if standing.is_whole_phase else None).plan
        steps = _SHORT_STEPS if self.goal.is_large else _LONG_STEPS
        plans = [(centre + step * (best - centre)).clip(0, self.investment.reach) for step in steps]
        if standing.is_whole_phase and self._doubt(centre) > _PLAN_SHARE * self._allowed(centre):
            proposal = master.whole_plan(self.stop, _PLAN_SHARE * self.goal.gap / 2, centre, self._nodes)
            standing.raise_bound(proposal.bound)
            if proposal.is_cut_short and (proposal.plan == centre)[master.whole].all():
                self._nodes *= 4
            plans[1] = proposal.plan
        return plans

    def _pass(self, plans: list[np.ndarray]) -> None:
        policy, began = self.policy, time.monotonic()
        paths = policy.chain.sample(len(plans), _LEARNING, policy.passes)
        self._is_fresh = False
        with self.stopwatch("operation"):
            self._news += policy.learn(plans, policy.trials(plans, paths, self.stop), self.stop)
        self.standing.work += paths.size * len(policy.chain.probabilities)
        if not self._seconds_a_path or self.standing.priced is None:
            self._seconds_a_path = (
                2 * (time.monotonic() - began) / len(plans) / len(policy.chain.probabilities)
            )

    def _raise_bound(self) -> None:
        if self.goal.given is None:
            with self.stopwatch("master"):
                self.standing.raise_bound(self.master.relaxed(self.stop).bound)
        elif self.goal.proves_plan:
            self.standing.raise_bound(self._value(self.goal.given))

    def _check(self) -> str | None:
        """Prices the plan that looks best. Returns a status if more search would be of no use."""
        standing, policy = self.standing, self.policy
        plan = self._real_plan(self.stop)
        if not np.allclose(plan, standing.centre, rtol=0, atol=1e-6):  # type: ignore[arg-type]
            self._pass([plan, plan])
            self._raise_bound()
            relaxed_doubt = self._doubt(standing.centre)  # type: ignore[arg-type]
            if self._doubt(plan) > max(_PLAN_SHARE * self._allowed(plan), 3 * relaxed_doubt):
                standing.centre, standing.is_whole_phase = plan, True
        standing.work = 0.0
        if self._is_exact:
            self._price_exactly(plan)
            self._idle_checks, self._news = (self._idle_checks + 1) * (not self._news), 0
            return "stalled" if self._idle_checks > 30 else None
        if policy.rough:
            with self.stopwatch("pricing"):
                missed = policy.roughness(
                    plan, policy.chain.sample(4, _CHECKING, policy.passes, 1), self.stop
                )
            if missed > _ROUGH_SHARE * max(self._allowed(plan), self._doubt(plan)):
                policy.rough = None
        priced = self._estimate(plan, self._check_paths(), True, self.stop)
        if self._promises_an_end(priced) and self.stop.seconds_left > self.goal.paths * self._seconds_a_path:
            priced = self._estimate(plan, self.goal.paths, False, self.stop)
            if not self._is_done() and self._lacks_paths(priced.mean, priced.high - priced.mean):
                return "too_few_paths"
        return None

    def _real_plan(self, stop: Stop) -> np.ndarray:
        standing = self.standing
        assert standing.centre is not None
        if self.goal.given is not None:
            return self.goal.given
        standing.candidate = self.investment.tidy(standing.centre)
        if np.abs(standing.candidate - standing.centre).max(initial=0) > 1e-8:
            with self.stopwatch("master"):
                standing.candidate = self.master.whole_plan_near(standing.centre, stop)
        return standing.candidate

    def _price_exactly(self, plan: np.ndarray) -> None:
        began = time.monotonic()
        with self.stopwatch("pricing"):
            priced, worst = exact_price(self.policy, plan, self.watcher, self.stop)
        self._seconds_a_path = (time.monotonic() - began) / self.policy.chain.nodes[-1]
        self.standing.offer(priced, self._invested(plan))
        if not self._is_done():
            with self.stopwatch("operation"):
                self._news += self.policy.learn([plan], worst, self.stop)
            self._raise_bound()

    def _estimate(self, plan: np.ndarray, count: int, is_check: bool, stop: Stop) -> Priced:
        policy, began = self.policy, time.monotonic()
        paths = policy.chain.sample(count, *((_CHECKING, policy.passes) if is_check else (_REPORTING,)))
        with self.stopwatch("pricing"):
            priced = sampled_price(policy, plan, paths, is_check, self.watcher, stop)
        self._seconds_a_path = (time.monotonic() - began) / (count + len(policy.chain.probabilities))
        self.standing.offer(priced, self._invested(plan))
        self._is_fresh = not is_check
        return priced

    def _promises_an_end(self, check: Priced) -> bool:
        """Whether a price on all the paths would likely show the gap closed, or too few paths to close it."""
        paths, count = self.goal.paths, len(check.costs)
        margin = half_width(check.adjusted, check.costs, paths)
        mean = check.mean + 0.5 * check.adjusted.std() / count**0.5
        return self._excess(mean) + margin <= self._allowed(check.plan) or self._lacks_paths(
            check.mean, margin
        )

    def _lacks_paths(self, mean: float, margin: float) -> bool:
        return margin > self.goal.gap * abs(self.standing.upper) and self._excess(mean) < margin / 2

    def _last_price(self) -> None:
        """Prices the policy as it stands, on as many paths as there is time for."""
        standing, goal = self.standing, self.goal
        if self._is_fresh or standing.candidate is None:
            return
        grace = _GRACE_S if standing.priced else _LONG_GRACE_S
        left = self.stop.seconds_left
        stop = Stop(time.monotonic() + left + grace, self.stop.interrupt, grace)
        affordable = (left or grace / 3) / max(self._seconds_a_path, 1e-6)
        plan = self._real_plan(stop)
        if self._is_exact:
            with self.stopwatch("pricing"):
                standing.offer(exact_price(self.policy, plan, self.watcher, stop)[0], self._invested(plan))
            return
        count = int(min(affordable - len(self.policy.chain.probabilities), goal.paths))
        if standing.priced is None or count >= min(len(standing.priced.costs), self._check_paths()):
            self._estimate(plan, max(count, min(_FEWEST_PATHS, goal.paths)), False, stop)

    def _reserve_s(self) -> float:
        paths = min(self.policy.chain.nodes[-1], self.goal.paths + len(self.policy.chain.probabilities))
        return min(1.1 * paths * self._seconds_a_path, _PRICING_SHARE * self._allowed_s)

    def _work_between_checks(self) -> float:
        chain = self.policy.chain
        if self._is_exact:
            return sum(chain.nodes) / 2
        work = _WORK_PER_CHECK * self._check_paths() * len(chain.groups)
        return work if self.goal.is_large else work / 4

    def _check_paths(self) -> int:
        return max(int(self.goal.paths * _CHECK_SHARE), _FEWEST_PATHS)

    def _is_done(self) -> bool:
        priced = self.standing.priced
        return priced is not None and not priced.is_check and self.standing.gap <= self.goal.gap

    def _invested(self, plan: np.ndarray) -> float:
        return float((self.investment.cost * plan).sum())

    def _value(self, plan: np.ndarray) -> float:
        """The least that the plan can cost, for all that the cuts know."""
        return self._invested(plan) + self.policy.bound(plan)

    def _doubt(self, plan: np.ndarray) -> float:
        return self._value(plan) - self.standing.lower

    def _allowed(self, plan: np.ndarray) -> float:
        return self.goal.gap * abs(self._value(plan))

    def _excess(self, operation: float) -> float:
        return self.standing.investment + operation - self.standing.lower
