"""Which plans SDDP tries. The plan is a state that never changes, so the first stage's cuts are the master's.

Each iteration trains the policy at a few plans, and now and then the one that looks best is evaluated. The
bound settles long before the policy is good, so only an evaluation can end the search.
"""

from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Rows
from headrace.lp.solver import Stop, Stopped
from headrace.programs.investment import InvestmentProgram
from headrace.search.context import SearchContext
from headrace.search.driver import Finished, Search
from headrace.search.master import CostModel, Proposal
from headrace.search.progress import EvaluatedPlan, Progress
from headrace.search.sddp.deep_pass import DeepPass, Depth
from headrace.search.sddp.evaluation import DEEP_PASSES, TRAINING, PolicyEvaluation
from headrace.search.sddp.simulation import Simulator

_ROUNDING_CUTS = 30  # the highest at the point that is rounded


class SddpSearch(Search):
    """With a `given` plan, only the policy is sought. The lower bound is then that plan's, if `bounds_it`."""

    def __init__(
        self,
        investment: InvestmentProgram,
        simulator: Simulator,
        paths: int,
        progress: Progress,
        context: SearchContext,
        given: np.ndarray | None = None,
        bounds_it: bool = True,
    ) -> None:
        self.simulator, self.policy, one = simulator, simulator.policy, np.ones(1)
        no_rows, typical = Rows.none(len(investment.cost) + 1), self.policy.lps[0].unit * 1000
        super().__init__(
            investment,
            CostModel(one, -np.inf * one, np.inf * one, one > 0, no_rows, typical),
            progress,
            context,
        )
        self.evaluation = PolicyEvaluation(simulator, paths, progress, context)
        self._given = given
        self._bounds_it = bounds_it
        self._deep = DeepPass(self.policy, DEEP_PASSES, self.stop)
        self._depth = min(max(2 * self.policy.passes, self.strategy.first_depth), self.strategy.most_depth)
        self._contenders: list[np.ndarray] = []
        self._nodes = self.strategy.first_nodes if self.strategy.is_large else np.inf
        self._told = self._new_cuts = self._idle_checks = 0
        self._is_centre_known = False
        self._tell_master()
        if given is not None:
            progress.start = given
            self._move_centre(given)

    def train(self) -> str:
        """The search without its last evaluation."""
        return super().run()

    def run(self) -> str:
        status = self.train()
        if status != "optimal":
            if self.progress.centre and (stop := self.evaluation.last_stop()):
                with suppress(Stopped):
                    self.evaluation.last(self._real_plan(stop), stop)
            status = "interrupted" if self.stop.interrupt.is_set() else status
        return "optimal" if self.progress.is_within(self.goal.gap) else status

    def _search(self) -> None:
        if self.progress.centre is None:
            self._move_centre(self._first_plan() if self.progress.start is None else self.progress.start)
        while self._idle_checks <= self.strategy.idle_checks:
            self._set_pull()
            self.begin_iteration()
            if self.evaluation.seconds_to_train < 0:
                raise Finished("time_limit")
            self._iterate()
            if self.evaluation.is_due:
                self._check()
            if self.evaluation.confirm():
                raise Finished("too_few_paths")
            self.end_iteration()

    def _first_plan(self) -> np.ndarray:
        proposal = self.master.integer_plan(1e-4, None, self.strategy.first_nodes)
        return self.investment.tidy(self.required(proposal).plan)

    def _iterate(self) -> None:
        progress, centre, strategy = self.progress, self._centre, self.strategy
        phase = "whole" if progress.relaxed_done or not len(self.master.integers) else "relaxed"
        if self._given is not None:
            phase = "given"
            self._train([centre, centre])
        elif self._goes_deep and not self._is_centre_known:
            before = self.least_cost(centre)
            self._train([centre])
            self._is_centre_known = self.least_cost(centre) - before <= strategy.known_share * abs(before)
        else:
            plans, rivals = self._steps(), self._integer_rivals() if progress.relaxed_done else []
            tried = [plans[0], *rivals] if rivals else plans
            self._train(tried)
            tried += self._polish(rivals)
            # Until deep passes have priced it, any plan that builds less would seem to beat a good start.
            if (self._goes_deep and self._is_centre_known) or not (
                strategy.deep_passes and strategy.coarse_start
            ):
                self._move_centre(min([*tried, centre], key=self.least_cost))
            if progress.relaxed_done:
                self._contenders = sorted([*self._contenders, *tried], key=self.least_cost)[
                    : strategy.contenders
                ]
        self._raise_bound()
        centre = self._centre
        if self._goes_deep and self._doubt(centre) <= strategy.settled_share * self._policy_excess(centre):
            self._depth = min(self._depth + strategy.deepening, strategy.most_depth)
        self.record(phase, float(self.investment.cost @ centre), self.policy.bound(centre))

    def _steps(self) -> list[np.ndarray]:
        centre, strategy = self._centre, self.strategy
        best = self._relaxed(centre if self.progress.relaxed_done else None).plan
        steps = strategy.short_steps if strategy.is_large else strategy.long_steps
        if self._goes_deep and not self.progress.relaxed_done:
            best = self._whole_plan().plan  # beside a deep pass a MILP is cheap, and its bound is higher
        if self._goes_deep:
            steps = (strategy.deep_steps[len(self.progress.history) % len(strategy.deep_steps)],)
        return [(centre + step * (best - centre)).clip(0, self.investment.reach) for step in steps]

    def _integer_rivals(self) -> list[np.ndarray]:
        """The master's best plans in whole units, unless the centre is surely near enough to them."""
        centre, strategy, integers = self._centre, self.strategy, self.master.integers
        if self._doubt(centre) <= self._allowed_doubt(centre):
            return []
        proposal = self._whole_plan(centre)
        plan, *others = map(self.investment.tidy, (proposal.plan, *proposal.others[:4]))
        if proposal.is_cut_short and (plan == centre)[integers].all():
            self._nodes *= 4
        others = [other for other in others if (other != centre)[integers].any()]
        return [plan, *others[: strategy.runners_up * (not strategy.is_large)]]

    def _whole_plan(self, start: np.ndarray | None = None) -> Proposal:
        gap = self.strategy.plan_share * self.goal.gap / 2
        proposal = self.required(self.master.integer_plan(gap, start, self._nodes))
        self.progress.raise_bound(proposal.bound)
        return proposal

    def _polish(self, rivals: list[np.ndarray]) -> list[np.ndarray]:
        """Where a MILP costs far more than a pass, each rival's whole units are tried until they lose."""
        tried: list[np.ndarray] = []
        for _ in range(self.strategy.polish_steps * (not self.strategy.is_large)):
            to_beat = self.least_cost(self._centre) - self._allowed_doubt(self._centre)
            rivals = [
                self.investment.tidy(each.plan) for each in map(self._relaxed, rivals) if each.bound < to_beat
            ]
            if not rivals:
                break
            self._train(rivals)
            tried += rivals
        return tried

    def _check(self) -> None:
        """Evaluates the plan that looks best."""
        if self._contenders and self.strategy.is_sampled:
            self._settle()
        plan = self._real_plan(self.stop)
        if is_rounded := not np.allclose(plan, self._centre, rtol=0, atol=1e-6):
            self._train([plan, plan])
            self._raise_bound()
        if self.strategy.is_sampled:
            self.evaluation.check(plan)
        # Whole units slow the search. So deep passes turn to them only once they cost more than the policy.
        bearable = max(self._allowed_doubt(plan), 3 * self._doubt(self._centre))
        if is_rounded and self._doubt(plan) > max(bearable, self._policy_excess(plan) * self._goes_deep):
            self._move_centre(plan)
            self.progress.relaxed_done = True
        if not self.strategy.is_sampled:
            self._check_on_tree(plan)

    def _check_on_tree(self, plan: np.ndarray) -> None:
        worst = self.evaluation.on_tree(plan, self.stop)
        if not self.progress.is_within(self.goal.gap):
            with self.evaluation.training():
                self._new_cuts += self.policy.backward_pass([plan], worst, self.stop)
            self._tell_master()
            self._raise_bound()
        self._idle_checks, self._new_cuts = (self._idle_checks + 1) * (not self._new_cuts), 0

    def _settle(self) -> None:
        """A plan that was tried only once looks too good. So the best are tried again, until one holds."""
        for number in range(self.strategy.settling_passes):
            self._contenders.sort(key=self.least_cost)
            if number and (self._centre == self._contenders[0])[self.master.integers].all():
                break
            self._move_centre(self._contenders[0])
            self._train([self._centre] * 2)

    def _real_plan(self, stop: Stop) -> np.ndarray:
        if self._given is not None:
            return self._given
        plan = self.investment.tidy(self._centre)
        if np.abs(plan - self._centre).max(initial=0) > 1e-8:
            highest = np.argsort(-self.policy.cuts[0][0].at(self._centre).levels, kind="stable")
            rounded = self.master.rounded(self._centre, self._cuts(highest[:_ROUNDING_CUTS]), stop)
            plan = self.investment.tidy(self.required(rounded).plan)
        self.progress.start = plan
        return plan

    def _train(self, plans: list[np.ndarray]) -> None:
        """A pass tries each of the plans on paths of its own. A deep pass needs no plan twice."""
        policy, classes = self.policy, self.policy.chain.groups.max() + 1
        if self._goes_deep:
            for plan in np.unique(plans, axis=0):
                with self.evaluation.training():
                    trials = self._deep.run(plan, self._depth_for(plan), self.context.on_progress)
                policy.work += trials * len(policy.chain.probabilities) / classes
        else:
            each = min(classes, self.strategy.paths_a_plan) if self.strategy.is_large else 1
            paths = policy.chain.sample(len(plans) * each, TRAINING, policy.passes).reshape(
                len(plans), each, -1
            )
            policy.work += len(plans) * policy.chain.groups.size
            with self.evaluation.training():
                self._new_cuts += policy.backward_pass(
                    plans, policy.forward_pass(plans, paths, self.stop), self.stop
                )
        self._tell_master()

    @property
    def _goes_deep(self) -> bool:
        return self.strategy.deep_passes and self.policy.passes >= self.strategy.shallow_passes

    def _depth_for(self, plan: np.ndarray) -> Depth:
        excess = max(self._policy_excess(plan), self.goal.gap * abs(self.least_cost(plan)) / 2)
        tolerance = self.strategy.deep_aim * excess / len(self.policy.lps)
        return Depth(self._depth, tolerance, self.strategy.deep_time * self.evaluation.seconds_to_train)

    def _set_pull(self) -> None:
        if self.strategy.deep_passes:
            best = self.progress.best
            gap = (best.upper - self.least_cost(best.plan)) / (abs(best.upper) or 1.0) if best else 1.0
            self.policy.pull = float(np.clip(self.strategy.pull_per_gap * gap, 0.0, self.strategy.most_pull))

    def _tell_master(self) -> None:
        if (count := len(self.policy.cuts[0][0])) > self._told:
            self.master.add_cuts(self._cuts(np.arange(self._told, count)))
        self._told = count

    def _cuts(self, chosen: np.ndarray) -> Rows:
        pool, terms = self.policy.cuts[0][0], np.zeros((len(chosen), len(self.investment.cost) + 1))
        terms[:, pool.decisions], terms[:, -1] = -pool.table[chosen, 1:], 1.0
        return Rows.of_sense(sp.csr_array(terms), 1, pool.table[chosen, 0])

    def _relaxed(self, integers_as_in: np.ndarray | None = None) -> Proposal:
        return self.required(self.master.relaxed(integers_as_in))

    def _raise_bound(self) -> None:
        if self._given is None:
            self.progress.raise_bound(self._relaxed().bound)
        elif self._bounds_it:
            self.progress.raise_bound(self.least_cost(self._given))

    @property
    def _centre(self) -> np.ndarray:
        assert self.progress.centre
        return self.progress.centre.plan

    def _move_centre(self, plan: np.ndarray) -> None:
        invested = float(self.investment.cost @ plan)
        self.progress.centre = EvaluatedPlan(plan, self.least_cost(plan), invested, np.zeros(0))

    def least_cost(self, plan: np.ndarray) -> float:
        """For all that the cuts know."""
        return float((self.investment.cost * plan).sum()) + self.policy.bound(plan)

    def _policy_excess(self, plan: np.ndarray) -> float:
        """How much more the policy cost than its own cuts promise, when it was last evaluated."""
        if best := self.progress.best:
            return best.total - self.least_cost(best.plan)
        return self.strategy.first_excess * abs(self.least_cost(plan))

    def _doubt(self, plan: np.ndarray) -> float:
        """The most that another plan could save, for all that the cuts know."""
        return self.least_cost(plan) - self.progress.lower

    def _allowed_doubt(self, plan: np.ndarray) -> float:
        return self.strategy.plan_share * self.goal.gap * abs(self.least_cost(plan))
