"""What a worker does with a batch. Money is in millions."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Rows
from headrace.lp.tie_break import OptimalFace
from headrace.search.sddp.stage.lp import StageBasis, StageBatch, StageLp
from headrace.search.sddp.stage.program import Stage


@dataclass(frozen=True)
class Decisions:
    """What the policy does, by case."""

    cost: np.ndarray  # of the stage alone
    future: np.ndarray  # of the later stages, as the cuts see it
    states: np.ndarray
    on_state: np.ndarray  # the slope of cost + future, by state of the stage before
    meters: np.ndarray
    duals: np.ndarray  # of the watched rows


@dataclass(frozen=True)
class StageBounds:
    """By case: the stage and its future cost at least these terms plus the weighted cuts' own."""

    constant: np.ndarray
    on_state: np.ndarray
    on_plan: np.ndarray


@dataclass(frozen=True)
class Dispatched:
    """A stage in full, by case."""

    values: np.ndarray
    duals: np.ndarray
    on_plan: np.ndarray


# Each task gives its finding, the weights of the cuts by case, and its last basis.
BatchResult = tuple[Decisions | StageBounds | Dispatched, sp.csr_array, StageBasis]


def decide(lp: StageLp, batch: StageBatch) -> BatchResult:
    stage = lp.stage
    limits = stage.limits(batch.plan, batch.scenarios)
    solved = lp.solve(batch, limits, nudged=True)
    values = lp.expanded(solved.values, limits)
    states = values[stage.states].T
    binding = solved.weights.indices[solved.weights.indptr[:-1]]  # any one that binds gives the future's cost
    decisions = Decisions(
        cost=np.einsum("c,cn->n", stage.cost, values),
        future=batch.future.levels[binding] + np.einsum("ns,ns->n", batch.future.slopes[binding], states),
        states=states,
        on_state=-(solved.duals @ stage.carried),
        meters=(stage.meters @ values).T,
        duals=solved.duals[:, stage.watched],
    )
    return decisions, solved.weights, solved.basis


def learn(lp: StageLp, batch: StageBatch) -> BatchResult:
    inside = batch.plan + lp.inset * (1 - 2 * batch.plan)
    solved = lp.solve(batch, lp.stage.limits(inside, batch.scenarios))
    on_states = _on_states(batch, solved.weights)
    return proven(lp.stage, batch.scenarios, solved.duals, on_states), solved.weights, solved.basis


def _on_states(batch: StageBatch, weights: sp.csr_array) -> np.ndarray:
    terms = weights.data[:, None] * batch.future.slopes[weights.indices]
    return np.add.reduceat(terms, weights.indptr[:-1]).T


def proven(
    stage: Stage, scenarios: np.ndarray, duals: np.ndarray, on_states: np.ndarray | float
) -> StageBounds:
    """The bounds that any duals prove, whatever the solver's accuracy, as in `search.benders.duality`.

    `on_states` is the slope of the weighted cuts, by (state, case).
    """
    duals = np.where(duals * stage.sense < 0, 0.0, duals).T
    matrix, carried, *on_limits = stage.transposed
    reduced = stage.cost[:, None] - matrix @ duals
    reduced[stage.states] += on_states
    is_bounded = np.isfinite(stage.upper.constant)[:, None]  # elsewhere it is negative only by rounding
    weights = (duals, reduced.clip(min=0), reduced.clip(max=0) * is_bounded)
    constant, on_inputs = np.zeros(len(scenarios)), np.zeros((stage.rhs.matrix.shape[1], len(scenarios)))
    for weight, limit, terms in zip(weights, (stage.rhs, stage.lower, stage.upper), on_limits, strict=True):
        constant += np.einsum("r,rn->n", np.where(np.isinf(limit.constant), 0.0, limit.constant), weight)
        on_inputs += terms @ weight
    constant += np.einsum("ni,in->n", stage.inputs.constant[scenarios], on_inputs)
    return StageBounds(constant, -(carried @ duals).T, stage.inputs.on_plan(on_inputs, scenarios))


@dataclass(frozen=True)
class Replay(StageBatch):
    left: np.ndarray  # the states that the policy chose, by case


def dispatch(lp: StageLp, batch: Replay) -> BatchResult:
    """The duals of the policy, and the way to the chosen states that the tie-break likes best."""
    stage = lp.stage
    limits = stage.limits(batch.plan, batch.scenarios).unshared()
    free = lp.solve(batch, limits)
    pinned = limits.unshared()
    pinned.lower[stage.states] = pinned.upper[stage.states] = batch.left.T
    solved = lp.solve(replace(batch, basis=free.basis), pinned)
    rhs_by_case = (limits.rhs - stage.carried @ batch.states.T).T
    floors, room = (lp.merging @ pinned.lower).T, (lp.merging @ (pinned.upper - pinned.lower)).T
    values = []
    for case, duals in enumerate(solved.duals / lp.unit):
        rows = Rows.of_sense(lp.matrix, stage.sense, rhs_by_case[case] - lp.matrix @ floors[case])
        face = OptimalFace(rows, room[case], duals, lp.cost / lp.unit - duals @ lp.matrix)
        above = solved.values[case] - floors[case]
        values.append(
            floors[case] + face.improved(above, stage.tie_break[lp.kept], [room[case] > 0], batch.stop)
        )
    on_plan = proven(stage, batch.scenarios, free.duals, _on_states(batch, free.weights)).on_plan
    return Dispatched(lp.expanded(np.array(values), pinned).T, free.duals, on_plan), free.weights, free.basis
