"""A policy is the cuts of every stage: it is simulated forward along paths, and cut backward."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import scipy.sparse as sp

from headrace.lp.solver import Stop
from headrace.search.sddp.chain import Chain
from headrace.search.sddp.cuts import CutPool
from headrace.search.sddp.stage import tasks
from headrace.search.sddp.stage.lp import StageBasis, StageBatch, StageLp
from headrace.search.sddp.stage.regularisation import Regulariser
from headrace.search.sddp.stage.tasks import Decisions, Dispatched, Replay
from headrace.search.strategy import Tuning
from headrace.search.workers.protocol import Workers

_BATCH_COLUMNS = 12_000  # over a batch's cases. With fewer, setting up the solver takes too great a share
_FEWEST_CASES, _MOST_CASES = 8, 60
_OWN_BATCH_COLUMNS = 160_000  # the same for our own simplex, which is so much quicker
_RECENT_TRIALS = 60
_LEAST_GAIN = 1e-11  # a cut is kept if it raises the bound at its own point by this share


@dataclass(frozen=True)
class Trial:
    """A point at which to learn a stage's cost."""

    plan: int  # its position in the pass's plans
    state: np.ndarray
    group: int


@dataclass(frozen=True)
class Step:
    """One stage of a walk, by path."""

    stage: int
    arrived: np.ndarray  # the states of the stage before
    expected: np.ndarray  # the cost from them on, as the cuts see it
    decisions: Decisions


@dataclass(frozen=True)
class SavedPolicy:
    paths: int  # that the study asked for
    passes: int
    is_pooled: bool
    cuts: list[tuple[np.ndarray, np.ndarray]]  # by stage, then group: the table, and when each cut was used
    recent: list[np.ndarray] | None
    work: float


class Policy:
    """`cuts[stage][group]` bound the cost from that stage on, so those of stage 0 are the master's.

    `pooled` stages, if any, relax the true ones and have the same states. Their cuts hold, and come cheaper.
    """

    def __init__(
        self,
        lps: list[StageLp],
        pooled: list[StageLp] | None,
        chain: Chain,
        reach: np.ndarray,
        workers: Workers,
        tuning: Tuning,
    ) -> None:
        self.lps, self.pooled, self.chain, self.reach, self._workers = lps, pooled, chain, reach, workers
        self.work = 0.0  # LPs of training since the last evaluation
        self.passes = self.solves = 0
        self.on_stage: Callable[[int], None] = lambda stage: None
        self._bases: dict[tuple[bool, bool, int, int], StageBasis] = {}
        self.pull = 0.0  # of the regulariser
        self.recent = [np.zeros((0, len(lp.states))) for lp in lps]  # by stage: the states that trials left
        self.cuts = self._floors(tuning)

    def saved(self, paths: int) -> SavedPolicy:
        cuts = [(each.table, each.used) for groups in self.cuts for each in groups]
        return SavedPolicy(paths, self.passes, bool(self.pooled), cuts, self.recent, self.work)

    def restore(self, saved: SavedPolicy) -> None:
        """Takes the cuts of a policy of the same operation and reach."""
        for each, cuts in zip((each for groups in self.cuts for each in groups), saved.cuts, strict=True):
            each.restore(*cuts)
        self.recent, self.work = saved.recent or self.recent, saved.work
        self.passes, self.pooled = saved.passes, self.pooled if saved.is_pooled else None

    def bound(self, plan: np.ndarray) -> float:
        """No policy operates the plan for less."""
        return float(self.cuts[0][0].at(plan).levels.max())

    def decide(
        self,
        stage: int,
        plan: np.ndarray,
        scenarios: np.ndarray,
        states: np.ndarray,
        stop: Stop,
        is_pooled: bool = False,
        may_regularise: bool = True,
    ) -> Decisions:
        """What the policy does in each of the `scenarios`, from the state that goes with it."""
        cases = _Cases(np.zeros_like(scenarios), scenarios, states)
        return self._solve(tasks.decide, stage, [plan], cases, stop, is_pooled, may_regularise)[0]

    def walk(
        self, plan: np.ndarray, paths: np.ndarray, stop: Stop, is_pooled: bool = False
    ) -> Iterator[Step]:
        """Paths that have not yet parted share their solves."""
        states, node = np.zeros((len(paths), 0)), np.zeros(len(paths), dtype=int)
        expected = np.full(len(paths), self.bound(plan))
        for stage in range(len(self.lps)):
            keys = node * len(self.chain.probabilities) + paths[:, stage]
            first, node = np.unique(keys, return_index=True, return_inverse=True)[1:]
            found = self.decide(stage, plan, paths[first, stage], states[first], stop, is_pooled)
            decisions = _chosen(found, node)
            yield Step(stage, states, expected, decisions)
            states, expected = decisions.states, decisions.future

    def forward_pass(self, plans: Sequence[np.ndarray], paths: np.ndarray, stop: Stop) -> list[list[Trial]]:
        """By stage: for each plan and group, where one of its `paths` (by plan, path, stage) arrives.

        That is a path in the group, if there is one. A group left uncut would hold back all earlier stages.
        """
        plan, paths = np.arange(len(plans)).repeat(paths.shape[1]), np.vstack(list(paths))
        states, trials = np.zeros((len(paths), 0)), list[list[Trial]]()
        for stage, groups in enumerate(self.chain.groups):
            trials.append([])
            for number, group in np.ndindex(len(plans), groups.max() + 1):
                path = np.argmax((plan == number) * (1 + (groups[paths[:, stage]] == group)))
                trials[-1].append(Trial(number, states[path], group))
            if stage + 1 < len(self.lps):
                cases = _Cases(plan, paths[:, stage], states)
                states = self._solve(tasks.decide, stage, plans, cases, stop, bool(self.pooled))[0].states
                self.remember(stage, states)
        return trials

    def remember(self, stage: int, states: np.ndarray) -> None:
        """Tells the regulariser where the stage has lately left its states."""
        self.recent[stage] = np.vstack([self.recent[stage], states])[-_RECENT_TRIALS:]

    def backward_pass(self, plans: Sequence[np.ndarray], trials: list[list[Trial]], stop: Stop) -> int:
        """Returns how many cuts were kept."""
        self.passes += 1
        gains = (self.cut(stage, plans, trials[stage], stop) for stage in reversed(range(len(self.lps))))
        return sum(int(np.count_nonzero(gain)) for gain in gains)

    def cut_at(self, plan: np.ndarray, states: list[np.ndarray], stop: Stop) -> None:
        """Learns at the given states, by (stage that leaves them, point), wherever the paths have been."""
        self._bases.clear()  # so that a resumed run learns the same
        trials = [
            [Trial(0, state, group) for state in points for group in range(groups.max() + 1)]
            for points, groups in zip(states, self.chain.groups[1:], strict=False)
        ]
        self.backward_pass([plan], [[], *trials], stop)

    def pooling_error(self, plan: np.ndarray, paths: np.ndarray, stop: Stop) -> float:
        """By how much the pooled stages understate the cost of a path, in the mean."""
        missed = 0.0
        for step in self.walk(plan, paths, stop):
            pooled = self.decide(step.stage, plan, paths[:, step.stage], step.arrived, stop, is_pooled=True)
            missed += (step.decisions.cost + step.decisions.future - pooled.cost - pooled.future).mean()
        return float(missed)

    def replay(self, plan: np.ndarray, states: list[np.ndarray], stop: Stop) -> Iterator[Dispatched]:
        """Each stage of the scenarios' own paths, given the states that they left, by (stage, scenario)."""
        self._bases.clear()  # so that a resumed run reports the same duals
        scenarios = np.arange(len(self.chain.probabilities))
        for stage, arrived in enumerate([np.zeros((len(scenarios), 0)), *states[:-1]]):
            cases = _Cases(np.zeros_like(scenarios), scenarios, arrived, states[stage])
            yield self._solve(tasks.dispatch, stage, [plan], cases, stop)[0]

    def cut(self, stage: int, plans: Sequence[np.ndarray], trials: list[Trial], stop: Stop) -> np.ndarray:
        """Learns at each trial. Returns by how much each raised the bound at its own point."""
        if not trials:
            return np.zeros(0)
        groups, chances = self.chain.groups[stage], self.chain.chances[stage]
        wanted = [(chances > 0) & (groups == trial.group) for trial in trials]
        trial, scenario = np.nonzero(wanted)
        points = np.array([each.state for each in trials])
        cases = _Cases(np.array([each.plan for each in trials])[trial], scenario, points[trial])
        bounds, weights = self._solve(tasks.learn, stage, plans, cases, stop, self.pooled is not None)
        mean = sp.csc_array((chances[scenario], trial, np.arange(len(trial) + 1)))
        constants, on_states, on_plans = mean @ bounds.constant, mean @ bounds.on_state, mean @ bounds.on_plan
        for chosen, later, weight in weights:
            later.used[weight.indices] = self.passes
            case = chosen.repeat(np.diff(weight.indptr))
            terms = (weight.data * chances[scenario[case]], (trial[case], weight.indices))
            constant, on_plan = later.weighted(
                sp.csr_array(terms, (len(trials), len(later))), len(self.reach)
            )
            constants, on_plans = constants + constant, on_plans + on_plan
        # A pooled stage may depend on a decision that no true one does. Its term is taken at its least.
        unheld = np.delete(on_plans.clip(max=0) * self.reach, self.cuts[stage][0].decisions, axis=1)
        constants, gains = constants + unheld.sum(axis=1), np.zeros(len(trials))
        for number, at in enumerate(trials):
            cuts = self.cuts[stage][at.group]
            constant, on_state, on_plan = constants[number], on_states[number], on_plans[number]
            plan, state = plans[at.plan], at.state
            value = constant + (on_state * state).sum() + (on_plan * plan)[cuts.decisions].sum()
            if (gain := value - cuts.at(plan).each(state).max()) > _LEAST_GAIN * abs(value):
                cuts.add(constant, on_state, on_plan, self.passes)
                gains[number] = gain
        return gains

    def _solve(
        self,
        task: Callable,
        stage: int,
        plans: Sequence[np.ndarray],
        cases: "_Cases",
        stop: Stop,
        is_pooled: bool = False,
        may_regularise: bool = True,
    ) -> tuple[Any, list[tuple[np.ndarray, CutPool, sp.csr_array]]]:
        """The task's findings by case; and for each batch its cases, its cuts and their weights."""
        is_pooled = is_pooled and bool(self.pooled)
        lp = (self.pooled if is_pooled and self.pooled else self.lps)[stage]
        after = self.chain.groups_after(stage)[cases.scenarios]
        # A solve takes fewer pivots after a like one. A new scenario costs more than a new state.
        keys = [lp.stage.inputs.constant.sum(axis=1)[cases.scenarios], cases.states.sum(axis=1)]
        order = np.lexsort(keys[::-1] if len(after) >= 2 * len(set(cases.scenarios)) else keys)
        batches, parts = [], []
        is_regularised = (
            task is tasks.decide and may_regularise and self.pull > 0 and stage + 1 < len(self.lps)
        )
        kinds, sizes = np.unique([cases.plans, after], axis=1, return_counts=True)
        for (plan, group), count in zip(kinds.T.tolist(), _batch_counts(lp, sizes), strict=True):
            members = order[((cases.plans == plan) & (after == group))[order]]
            cuts = self.cuts[stage + 1][group]
            future, likely = cuts.at(plans[plan]), cuts.likely(self.passes)
            regulariser = (
                self._regulariser(stage, plans[plan], future.slopes[likely]) if is_regularised else None
            )
            known = (future, likely, self._bases.get((is_pooled, is_regularised, stage, group)), regulariser)
            for chosen in np.array_split(members, count):
                given = (plans[plan], cases.scenarios[chosen], cases.states[chosen], *known, stop)
                batches.append(
                    StageBatch(*given) if cases.left is None else Replay(*given, cases.left[chosen])
                )
                parts.append((chosen, group))
        findings, weights = [], []
        # The largest go first, so that the workers end together.
        turns = np.argsort([-len(chosen) for chosen, _ in parts], kind="stable")
        solved = self._workers.map(task, lp, [batches[turn] for turn in turns], stop)
        for (chosen, group), turn in zip(parts, turns.argsort(), strict=True):
            found, weight, basis = solved[turn]
            self._bases[is_pooled, is_regularised, stage, group] = basis
            findings.append(found)
            weights.append((chosen, self.cuts[stage + 1][group], weight))
        self.solves += len(after)
        self.on_stage(stage)
        joined = (
            np.concatenate([getattr(found, part.name) for found in findings]) for part in fields(findings[0])
        )
        return _chosen(type(findings[0])(*joined), np.concatenate([p[0] for p in parts]).argsort()), weights

    def _regulariser(self, stage: int, plan: np.ndarray, slopes: np.ndarray) -> Regulariser:
        own = self.lps[stage].stage
        room = own.limits(plan, np.zeros(1, dtype=int)).upper[own.states, 0]
        room[own.is_signed[own.states]] = 0.0  # these have no proportions, and are left free
        return Regulariser.of(self.recent[stage], room, slopes, self.pull)

    def _floors(self, tuning: Tuning) -> list[list[CutPool]]:
        """Cuts from duals of 0, so that each stage has a first."""
        chain, width = self.chain, len(self.reach)
        matters, shapes = np.zeros(width, dtype=bool), list[tuple[int, np.ndarray]]()
        for lp in reversed(self.lps):
            matters[lp.stage.inputs.decision] = True
            shapes.insert(0, (lp.stage.carried.shape[1], np.flatnonzero(matters & (self.reach > 0))))
        counts = chain.groups.max(axis=1) + 1
        # Late stages need the most cuts, and theirs are the shortest. So each pool gets the same memory.
        lengths = np.array([1 + states + len(decisions) for states, decisions in shapes])
        most = np.maximum(tuning.cut_bytes / 8 / counts.sum() // lengths, tuning.fewest_cuts).astype(int)
        cuts = [
            [CutPool(*shapes[stage], most[stage]) for _ in range(count)] for stage, count in enumerate(counts)
        ]
        cuts[0] = [CutPool(*shapes[0], most=2**62)]
        left = len(self.lps[-1].states)
        cuts.append([CutPool(left, np.zeros(0, dtype=int), 1)])
        cuts[-1][0].add(0.0, np.zeros(left), np.zeros(width), 0)
        scenarios, floor = np.arange(len(chain.probabilities)), np.zeros((1, 1 + width))
        for stage, lp in reversed(list(enumerate(self.lps))):
            own = tasks.proven(lp.stage, scenarios, np.zeros((len(scenarios), len(lp.stage.rows))), 0.0)
            each = np.column_stack([own.constant, own.on_plan]) + floor[chain.groups_after(stage)]
            floor = np.zeros((counts[stage], 1 + width))
            np.add.at(floor, chain.groups[stage], chain.chances[stage][:, None] * each)
            for of_group, terms in zip(cuts[stage], floor, strict=True):
                of_group.add(terms[0], own.on_state[0], terms[1:], 0)
        return cuts


@dataclass(frozen=True)
class _Cases:
    plans: np.ndarray
    scenarios: np.ndarray
    states: np.ndarray
    left: np.ndarray | None = None


def _batch_counts(lp: StageLp, cases: np.ndarray) -> np.ndarray:
    """For each set of like cases. The counts must not depend on the cores, as the results would."""
    if not lp.own_simplex:
        size = np.maximum(
            max(_BATCH_COLUMNS // len(lp.kept), _FEWEST_CASES), np.minimum(cases // 2, _MOST_CASES)
        )
        return np.maximum(np.round(cases / size).astype(int), 1)
    counts = np.minimum(-(-cases * len(lp.kept) // _OWN_BATCH_COLUMNS), cases)
    largest = np.argmax(cases / counts)
    # Cores mostly come in pairs, and an odd batch would leave one idle.
    counts[largest] += counts.sum() % 2 and cases[largest] >= _FEWEST_CASES * counts[largest]
    return counts


def _chosen(findings: Any, cases: np.ndarray) -> Any:
    return type(findings)(*(getattr(findings, part.name)[cases] for part in fields(findings)))
