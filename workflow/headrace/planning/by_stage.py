"""An attempt without foresight: each stage is one LP, and a policy joins them."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from headrace.errors import InputError
from headrace.lp.solver import Stop, Stopped
from headrace.planning.attempt import Attempt, Resources, T
from headrace.planning.coarse_start import coarse_start
from headrace.planning.problem import Problem
from headrace.planning.staged import Staged
from headrace.search.benders.cuts import CutSpace
from headrace.search.benders.duality import Split
from headrace.search.benders.extensive import solve_extensive
from headrace.search.benders.futures import JointSpace
from headrace.search.benders.risk import RiskMeasure
from headrace.search.benders.subproblem import OperationSolution, ScenarioSet
from headrace.search.driver import NoPlan
from headrace.search.progress import Baseline, EvaluatedPlan
from headrace.search.sddp.baseline import price_baselines
from headrace.search.sddp.policy import Policy
from headrace.search.sddp.simulation import Simulator, Watch
from headrace.search.sddp.steps import SddpSearch
from headrace.search.sddp.tree import tree_program
from headrace.study.schema.size import scenario_variables
from headrace.study.sizes import asset_variables

log = logging.getLogger("headrace")

_MOST_TREE_VARIABLES = 2_000_000
_MOST_TREE_NODES = 50_000


class PolicyAttempt(Attempt):
    """`watch` makes what keeps the readings of a simulation, from the stages, the plan and the weights."""

    def __init__(self, problem: Problem, resources: Resources, watch: Callable[..., Watch]) -> None:
        super().__init__(problem, resources)
        self.staged, self._paths = Staged(problem), problem.settings.operation.paths
        self._watcher = partial(watch, self.staged)

    def operate(
        self, best: EvaluatedPlan, stop: Stop, finish: Callable[[int, OperationSolution], T], future: int = 0
    ) -> Iterator[T]:
        """The study's own scenarios, as the policy operated them when it was evaluated."""
        assert best.simulation
        program, count = self.problem.operation, len(best.scenario_costs)
        values, duals, slopes = (
            np.zeros((count, len(of))) for of in (program.cost, program.sense, best.plan)
        )
        replay = self.policy.replay(best.plan, best.simulation.scenario_states, stop)
        for lp, found in zip(self.policy.lps, replay, strict=True):
            for into, places, part in (
                (values, lp.stage.columns, found.values),
                (duals, lp.stage.rows, found.duals),
            ):
                into[:, places[places < into.shape[1]]] = part[:, places < into.shape[1]]
            slopes += found.on_plan
        for number, cost in enumerate(best.scenario_costs):
            stop.check()
            yield finish(
                number,
                OperationSolution(cost, values[number], duals[number] / program.row_unit, slopes[number]),
            )

    def _build(self) -> None:
        staged, strategy, saved = self.staged, self.problem.strategy, self.opening.policy
        if strategy.method == "extensive":
            self._refuse_large_tree()
        pooled = staged.pooled_lps if strategy.pooled_plants else None
        self.policy = Policy(
            staged.lps, pooled, self.problem.chain, self.opening.reach, self.workers, strategy
        )
        self.policy.on_stage = lambda stage: self.log.stage(stage, len(staged.lps))
        if saved:
            self.policy.restore(saved)
            self.progress.best = self.progress.best if saved.paths == self._paths else None
        if strategy.uses_processes:
            self.workers.share([*staged.lps, *(self.policy.pooled or ())], strategy.own_simplex)

    def _kept(self, latest: bool) -> dict[str, Any]:
        return {"policy": self.policy.saved(self._paths)}

    def _search(self) -> str:
        problem = self.problem
        progress = self.progress
        strategy = self.problem.strategy
        given = self.problem.given_plan
        if strategy.method == "extensive" and progress.gap > self.context.goal.gap:
            given = self._solve_tree()
        if problem.given_plan is None and not progress.history and not progress.baselines:
            self._find_baselines()
        if not progress.is_within(self.context.goal.gap):
            progress.baselines = [replace(each, saving=None) for each in progress.baselines]
        reserve = strategy.baseline_share * (problem.settings.solver.time_limit_s or 0)
        sooner = Stop(self.stop.deadline - reserve * bool(progress.baselines), self.stop.interrupt)
        simulator = Simulator(self.policy, problem.investment.cost, self._watcher)
        context, is_given = replace(self.context, stop=sooner), problem.given_plan is not None
        search = SddpSearch(problem.investment, simulator, self._paths, progress, context, given, is_given)
        status = search.run()
        price_baselines(search, self.stop)
        progress.record_last_bounds()
        self.save()
        return "optimal" if progress.is_within(context.goal.gap) else status

    def _find_baselines(self) -> None:
        """The plan made with foresight comes last, so that its saving is that of the plan returned."""
        progress, strategy, plan = self.progress, self.problem.strategy, None
        with self.stopwatch("start"), suppress(Stopped):
            sooner = Stop.after(strategy.start_share * self.stop.seconds_left, self.stop.interrupt)
            plan = coarse_start(self.problem, self.workers, sooner, is_rough=strategy.is_large)
        if progress.start is not None:
            progress.baselines.append(Baseline(progress.start, has_foresight=False))
        if plan is not None:
            progress.baselines.append(Baseline(plan, has_foresight=True))
            if progress.start is None and strategy.coarse_start:
                progress.start = plan
                log.info("Found a starting plan with foresight, at %.0f s.", self.stopwatch.seconds)

    def _refuse_large_tree(self) -> None:
        study, nodes = self.problem.study, self.problem.chain.nodes
        assets = asset_variables(study.tables, study.balances_water_by_block)
        variables = scenario_variables(study.settings, assets, len(study.regions), len(study.blocks))
        most = min(_MOST_TREE_VARIABLES // max(variables // len(nodes), 1), _MOST_TREE_NODES)
        if sum(nodes) > most:
            size = f"{sum(nodes):,}" if sum(nodes) < 10**12 else f"about 10^{math.log10(sum(nodes)):.0f}"
            raise InputError(
                "solver.method: without foresight, `extensive` solves the whole tree of paths. This one is "
                f"too large: it has {size} nodes, and the limit for this system is {most:,}. Use `benders`."
            )

    def _solve_tree(self) -> np.ndarray:
        """The plan and the lower bound come from one MILP. The policy is then found for that plan."""
        problem, limits = self.problem, self.problem.settings.solver
        with self.stopwatch("milp"):
            program = tree_program([lp.stage for lp in self.staged.lps], problem.chain)
            tree = ScenarioSet(program, 1, Split.single(program), problem.investment.reach, problem.strategy)
            state = solve_extensive(
                *(
                    problem.investment,
                    JointSpace([CutSpace(tree, RiskMeasure(np.ones(1)), 1)]),
                    limits.gap / 4,
                ),
                Stop(self.stop.deadline - (limits.time_limit_s or 0) / 4, self.stop.interrupt),
                self.progress.start,
                lambda state: self.log.milp(state, self.stopwatch.seconds),
            )
        if state.status == "infeasible":
            raise NoPlan
        self.progress.raise_bound(state.lower)
        if state.plan is None:
            raise Stopped
        return problem.investment.tidy(state.plan)
