"""Which plans Benders decomposition tries: first with units split, then whole, and stabilised throughout."""

from contextlib import suppress

import numpy as np

from headrace.lp.arrays import Rows
from headrace.programs.investment import InvestmentProgram
from headrace.search.benders.evaluator import Evaluator
from headrace.search.context import SearchContext
from headrace.search.driver import Finished, Search
from headrace.search.master import Proposal
from headrace.search.progress import EvaluatedPlan, Progress, as_rows


class BendersSearch(Search):
    def __init__(
        self, investment: InvestmentProgram, evaluator: Evaluator, progress: Progress, context: SearchContext
    ) -> None:
        super().__init__(investment, evaluator.cost_model, progress, context)
        self._evaluator, self._began_with_cuts = evaluator, bool(progress.cuts)
        self._last_plan: np.ndarray | None = None
        self._tried: set[bytes] = set()

    def rough_plan(self) -> np.ndarray:
        """A good plan, with no proof."""
        with suppress(Finished):
            self._relaxed_phase()
        proposal = self.master.integer_plan(self.goal.gap / 2, None, self.strategy.first_nodes)
        return self.investment.tidy(self.required(proposal).plan)

    def useful_cuts(self, recent: int) -> list[Rows]:
        """Those of the last iterations, and the earlier ones that bind the relaxed master."""
        cuts = self.progress.cuts
        if len(cuts) <= recent or self.master.relaxed() is None:
            return cuts
        earlier = Rows.stacked(cuts[:-recent])
        return [earlier[self.master.binding(earlier)], *cuts[-recent:]]

    def _search(self) -> None:
        is_stabilised = self.strategy.stabilisation != "none"
        if self.strategy.one_lp and not self.progress.history:
            self._one_lp()
        if is_stabilised:
            self._first_plan()
            self._relaxed_phase()
        self._integer_phase(is_stabilised)

    def _one_lp(self) -> None:
        """Its cut and its plan most often close the gap. If not, they are a start like any other."""
        with self.context.stopwatch("one LP"):
            found = self._evaluator.one_lp(self.investment, self.context)
        if found:
            self.progress.cuts.append(found.cuts)
            self.master.add_cuts(found.cuts)
            self._bounded(self.master.relaxed())
            if self.investment.allows(found.plan):
                self._try(found.plan, "first")

    def _first_plan(self) -> None:
        """Evaluates a real plan first, so that a search that is cut short has one to report."""
        start = self.progress.start
        if self.progress.best is None:
            self._bounded(self.master.relaxed())
            if start is None or not self.investment.allows(start):
                gap = max(self.goal.gap * self.strategy.milp_share, 1e-4)
                start = self._integer_proposal(gap, self.first_nodes).plan
            self._try(self.investment.tidy(start), "first")

    def _relaxed_phase(self) -> None:
        """Learns the shape of the operating cost with units split, while the master is only an LP."""
        progress = self.progress
        if not progress.relaxed_done:
            gap = max(self.goal.gap * self.strategy.relaxed_share, 1e-4 if len(self.master.integers) else 0.0)
            self._descend(progress.centre or progress.best, None, gap, steps=100)
        progress.relaxed_done = True

    def _integer_phase(self, is_stabilised: bool) -> None:
        """Returns only if the master keeps proposing plans that it has already been told about."""
        strategy = self.strategy
        gap, nodes = self.goal.gap * strategy.milp_share, self.first_nodes if is_stabilised else np.inf
        while True:
            proposal = self._integer_proposal(gap, nodes, self._enough() if is_stabilised else np.inf)
            plan = self.investment.tidy(proposal.plan)
            if plan.tobytes() in self._tried:
                if proposal.is_cut_short:
                    nodes *= 20
                elif gap < 1e-10:
                    return
                else:
                    gap /= 4
                continue
            evaluated = self._try(plan, "whole")
            if is_stabilised and evaluated and not self.investment.is_integer.all():
                best = self.progress.best
                centre = best if best and (best.plan == plan)[self.master.integers].all() else evaluated
                self._descend(centre, plan, self.goal.gap * strategy.polish_share, strategy.polish_steps)
            if is_stabilised and not strategy.is_costly:
                # Here a MILP costs far more than an iteration, so its runners-up are worth trying too.
                for other in map(self.investment.tidy, proposal.others[:3]):
                    if other.tobytes() not in self._tried:
                        self._try(other, "whole")

    def _descend(
        self, centre: EvaluatedPlan | None, integers_as_in: np.ndarray | None, gap: float, steps: int
    ) -> None:
        """Tries points between the best so far and the master's, which jumps less and so learns faster."""
        progress, strategy, has_integers = self.progress, self.strategy, len(self.master.integers) > 0
        is_relaxed = has_integers and integers_as_in is None
        last_bound = -np.inf
        shortest = strategy.shortest_step if strategy.is_costly else strategy.longest_step
        for _ in range(steps):
            if is_relaxed and progress.best is None and self.iterations_left == 1:
                return
            proposal = self.master.relaxed(integers_as_in)
            if integers_as_in is None or not has_integers:
                self._bounded(proposal)
            to_beat = centre if is_relaxed else progress.best
            if proposal is None or (to_beat and to_beat.gap_from(proposal.bound) <= gap):
                return
            point, step = proposal.plan, 1.0
            if centre and strategy.stabilisation == "level":
                point = self._level_step(proposal, centre, integers_as_in)
            elif centre and proposal.bound > last_bound + 1e-9 * abs(proposal.bound):
                promise = max(centre.gap_from(proposal.bound), strategy.promise)
                step = min(max(strategy.promise / promise, shortest), strategy.longest_step)
                point = centre.plan + step * (point - centre.plan)
            last_bound = proposal.bound
            is_sliver = point < strategy.sliver_units
            point = np.where(is_sliver, 0.0, point) if is_relaxed else self.investment.tidy(point)
            if point.tobytes() in self._tried:
                return
            found = self._try(point, "relaxed" if is_relaxed else "whole")
            if found and centre and centre.total - found.total > step * (centre.total - proposal.bound) / 2:
                shortest *= 2
            if found and (centre is None or found.total < centre.total):
                centre = found
                if is_relaxed:
                    progress.centre = centre

    def _level_step(
        self, proposal: Proposal, centre: EvaluatedPlan, integers_as_in: np.ndarray | None
    ) -> np.ndarray:
        above = self.strategy.level * (centre.total - proposal.bound)
        if self._began_with_cuts:
            above = min(above, self.strategy.highest_level * abs(proposal.bound))
        anchor = centre.plan if self._last_plan is None else self._last_plan
        plan = self.master.nearest(anchor, proposal.bound + above, integers_as_in)
        return proposal.plan if plan is None or np.array_equal(plan, anchor) else plan

    def _integer_proposal(self, gap: float, most_nodes: float, enough: float = np.inf) -> Proposal:
        best = self.progress.best
        return self._bounded(self.master.integer_plan(gap, best.plan if best else None, most_nodes, enough))

    def _try(self, plan: np.ndarray, phase: str) -> EvaluatedPlan | None:
        """One iteration. None if the plan cannot be operated."""
        progress, self._last_plan = self.progress, plan
        self.begin_iteration()
        with self.context.stopwatch("operation"):
            found = self._evaluator.evaluate(plan, self.stop, self.context.on_progress)
        progress.violations += found.violations
        if found.violations:
            self.master.add_cuts(as_rows(found.violations))
        if found.cuts is not None:
            progress.cuts.append(found.cuts)
            self.master.add_cuts(found.cuts)
        if phase != "relaxed":
            self._tried.add(plan.tobytes())
            if found.evaluated:
                progress.offer(found.evaluated)
        self.record(phase, float(self.investment.cost @ plan), found.expected_operation)
        self.end_iteration()
        return found.evaluated

    def _enough(self) -> float:
        """A lower bound that would close the gap. A small master is solved to its end, which proves more."""
        best = self.progress.best
        if best is None or not self.strategy.is_costly:
            return np.inf
        return best.total - self.strategy.enough_share * self.goal.gap * abs(best.total)

    def _bounded(self, found: Proposal | None) -> Proposal:
        proposal = self.required(found)
        self.progress.raise_bound(proposal.bound)
        self.check_goal()
        return proposal
