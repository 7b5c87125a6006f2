"""One stage's LP, solved for a batch of states and scenarios.

A batch carries its cuts and its first basis, so its outcome is the same wherever and whenever it is solved.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import summing
from headrace.lp.crossover import own_threads
from headrace.lp.solver import Highs, Stop, indices
from headrace.search.sddp.stage.program import Limits, Stage
from headrace.search.sddp.stage.regularisation import Regulariser

_FUTURE_UNIT = 256.0  # of the solver's money. The future costs far more than any one column
_VIOLATION = 2e-7  # of a cut, in that unit
_CUTS_AT_ONCE = 8
_NUDGE = 1e-6  # just above the solver's tolerance, so that it only settles ties
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
_LOWER, _BASIC, _UPPER = range(3)
_DEVEX = 1
_WARM = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": _DEVEX,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
_FROM_COLD = (("simplex", "off"), ("simplex", "on"), ("ipx", "off"), ("ipx", "on"))


@dataclass(frozen=True)
class CostToGo:
    """What follows a stage costs at least the largest of levels + slopes @ state. In millions."""

    levels: np.ndarray
    slopes: np.ndarray

    def each(self, states: np.ndarray) -> np.ndarray:
        """By (..., cut). BLAS is avoided, since its rounding may depend on the number of cores."""
        return self.levels + np.einsum("...s,cs->...c", states, self.slopes)


@dataclass(frozen=True)
class StageBasis:
    statuses: np.ndarray  # of each column, then of each of the stage's own rows
    binding: np.ndarray  # the cuts that are not basic


@dataclass(frozen=True)
class StageBatch:
    plan: np.ndarray
    scenarios: np.ndarray
    states: np.ndarray  # by (case, state of the stage before)
    future: CostToGo
    likely: np.ndarray  # the cuts to begin with. Others join when a solution breaks them
    basis: StageBasis | None
    regulariser: Regulariser | None
    stop: Stop


@dataclass(frozen=True)
class Solved:
    """By case."""

    values: np.ndarray  # of the solver's columns
    duals: np.ndarray  # of the stage's rows, in millions
    weights: sp.csr_array  # of the cuts; they sum to 1
    basis: StageBasis


class StageLp:
    """The stage with its equal columns merged, and a last column for the cost of the future.

    The duals for a cut are found with each decision moved by its `inset` from 0 and 1, toward a half.
    """

    def __init__(self, stage: Stage, unit: float, own_simplex: bool, inset: np.ndarray | float) -> None:
        self.stage, self.unit, self.own_simplex, self.inset = stage, unit, own_simplex, inset
        self.kept = np.unique(stage.group, return_index=True)[1]
        self.merging = summing(stage.group, len(self.kept))
        self.states = stage.group[stage.states]
        self.cost, self.matrix = stage.cost[self.kept], stage.matrix[:, self.kept]

    def solve(self, batch: StageBatch, limits: Limits, nudged: bool = False) -> Solved:
        rhs = (limits.rhs[:, limits.of_case] - self.stage.carried @ batch.states.T).T
        lower, upper = (self.merging @ limits.lower).T, (self.merging @ limits.upper).T
        cost, matrix, sense = self.cost / self.unit, self.matrix, self.stage.sense
        cost[self.states] -= nudged * _NUDGE * self.stage.preference
        if regulariser := batch.regulariser:
            matrix, (pull, most) = regulariser.joined(matrix, self.states), regulariser.columns()
            cost, sense = np.append(cost, pull / self.unit), np.pad(sense, (0, len(regulariser.centre)))
            rhs, lower, upper = (
                np.hstack([own, np.tile(more, (len(own), 1))])
                for own, more in ((rhs, regulariser.centre), (lower, 0 * pull), (upper, most))
            )
        money, levels = self.unit * _FUTURE_UNIT, batch.future.levels
        future = CostToGo((levels - levels[batch.likely].max()) / money, batch.future.slopes / money)
        model = _Scaled(np.append(cost, _FUTURE_UNIT), matrix, sense, self.states, future)
        solve = _by_own_simplex if self.own_simplex else _by_highs
        values, duals, weights, basis = solve(model, batch, rhs, lower, upper, limits.of_case)
        rows, columns = self.matrix.shape
        return Solved(values[:, :columns], duals[:, :rows] * self.unit, _shares(weights), basis)

    def expanded(self, values: np.ndarray, limits: Limits) -> np.ndarray:
        """The stage's own columns, by (column, case). Merged ones share in proportion to their room."""
        group, expanded = self.stage.group, values.T[self.stage.group]
        merged = np.flatnonzero(np.bincount(group)[group] > 1)
        room = np.where(np.isinf(limits.upper), 1.0, limits.upper - limits.lower)
        total, floor = ((self.merging @ part)[group[merged]] for part in (room, limits.lower))
        share, own = room[merged] / np.where(total > 0, total, 1.0), limits.of_case
        expanded[merged] = limits.lower[merged][:, own] + share[:, own] * (expanded[merged] - floor[:, own])
        return np.maximum(expanded, limits.lower[:, own])


@dataclass(frozen=True)
class _Scaled:
    """A batch's LP in the solver's units."""

    cost: np.ndarray
    matrix: sp.csr_array
    sense: np.ndarray
    states: np.ndarray
    future: CostToGo


_Found = tuple[np.ndarray, np.ndarray, np.ndarray, StageBasis]  # values, duals and weights, by case


def _shares(weights: np.ndarray) -> sp.csr_array:
    case, cut = np.divmod(np.flatnonzero(weights > 0), weights.shape[1])
    shares = weights[case, cut] / np.bincount(case, weights[case, cut])[case]
    return sp.csr_array((shares, cut, np.searchsorted(case, np.arange(len(weights) + 1))), weights.shape)


def _by_own_simplex(
    model: _Scaled,
    batch: StageBatch,
    rhs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    bounds: np.ndarray,
) -> _Found:
    """HiGHS takes over any case that this fails on."""
    from headrace.lp.small_lps import SmallLps  # Numba is slow to load, and small studies do without

    batch.stop.check()
    lps = SmallLps(
        model.cost, model.matrix, model.sense, model.states, model.future.levels, model.future.slopes
    )
    if batch.basis:
        lps.start_from(_BASIC - batch.basis.statuses, batch.basis.binding)
    found = lps.solve(rhs, lower, upper, bounds, batch.likely)
    basis = StageBasis((_BASIC - lps.sides).astype(np.int8), lps.binding)
    if len(failed := np.flatnonzero(~found.weights.any(axis=1))):
        again = _by_highs(model, replace(batch, basis=None), rhs[failed], lower, upper, bounds[failed])
        found.values[failed], found.duals[failed], found.weights[failed], basis = again
    return found.values, found.duals, found.weights, basis


def _by_highs(
    model: _Scaled,
    batch: StageBatch,
    rhs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    bounds: np.ndarray,
) -> _Found:
    with own_threads():
        session = _Session(model, batch)
        cases = [session.solve(own, lower[row], upper[row]) for own, row in zip(rhs, bounds, strict=True)]
    values, duals, weights = map(np.array, zip(*cases, strict=True))
    return values, duals, weights, session.basis()


class _Session:
    """A live solver, for the length of a batch."""

    def __init__(self, model: _Scaled, batch: StageBatch) -> None:
        self._batch, self._matrix, self._sense = batch, model.matrix, model.sense
        self._cost, self._states, self._future = model.cost, model.states, model.future
        self._held = np.union1d(batch.likely, batch.basis.binding) if batch.basis else batch.likely
        self._rows = np.arange(len(self._sense), dtype=np.int32)
        self._highs: Highs = None

    def solve(self, rhs: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, ...]:
        self._batch.stop.check()
        is_warm = self._move(rhs, lower, upper)
        while True:
            self._run(is_warm)
            solution = self._highs.getSolution()
            values = np.array(solution.col_value)
            excess = self._future.each(values[self._states]) - values[-1]
            excess[self._held] = 0.0
            broken = np.flatnonzero(excess > _VIOLATION)
            if not len(broken):
                break
            self._hold(broken[np.argsort(-excess[broken], kind="stable")[:_CUTS_AT_ONCE]])
            is_warm = True
        self._values, duals = values[:-1], np.array(solution.row_dual)
        weights = np.zeros(len(excess))
        weights[self._held] = duals[len(rhs) :].clip(min=0)
        return self._values, duals[: len(rhs)], weights

    def basis(self) -> StageBasis:
        # HiGHS's own list of statuses is slow to read from Python.
        basic, count = self._highs.getBasicVariables()[1], len(self._sense)
        columns = np.append(np.where(self._values > (self._lower + self._upper) / 2, _UPPER, _LOWER), _LOWER)
        rows = np.append(np.where(self._sense < 0, _UPPER, _LOWER), np.full(len(self._held), _LOWER))
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
        statuses = np.concatenate([columns, rows[:count]]).astype(np.int8)
        return StageBasis(statuses, self._held[rows[count:] != _BASIC])

    def _move(self, rhs: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> bool:
        """Whether the solver has a basis."""
        self._row_bounds = np.where(self._sense < 0, -np.inf, rhs), np.where(self._sense > 0, np.inf, rhs)
        if self._highs is None:
            self._lower, self._upper = lower, upper
            self._build(**_WARM)
            return self._batch.basis is not None and self._load(self._batch.basis)
        moved = indices(np.flatnonzero((lower != self._lower) | (upper != self._upper)))
        self._lower, self._upper = lower, upper
        if len(moved):
            self._highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        self._highs.changeRowsBounds(len(rhs), self._rows, *self._row_bounds)
        return True

    def _build(self, **options: object) -> None:
        matrix, count, cuts = self._matrix, len(self._held), self._cut_rows(self._held)
        highs: Highs = highspy.Highs()
        self._highs = highs
        limit = 50 * (len(self._cost) + count)  # ends a solve that cycles
        solver.configure(highs, output_flag=False, threads=1, simplex_iteration_limit=limit, **options)
        highs.passModel(
            *(len(self._cost), len(self._rows) + count, matrix.nnz + len(cuts[2])),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0, self._cost),
            *(np.append(self._lower, -np.inf), np.append(self._upper, np.inf)),
            np.append(self._row_bounds[0], self._future.levels[self._held]),
            np.append(self._row_bounds[1], np.full(count, np.inf)),
            indices(np.append(matrix.indptr[:-1], matrix.nnz + cuts[0])),
            *(indices(np.append(matrix.indices, cuts[1])), np.append(matrix.data, cuts[2])),
            np.zeros(len(self._cost), np.int32),
        )

    def _cut_rows(self, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Starts, columns and values. They are made by hand, as scipy would take longer than a solve."""
        terms = np.column_stack([-self._future.slopes[cuts], np.ones(len(cuts))])
        row, column = np.nonzero(np.abs(terms) > 1e-9)
        columns = np.append(self._states, len(self._cost) - 1)[column]
        return indices(np.searchsorted(row, np.arange(len(cuts)))), indices(columns), terms[row, column]

    def _hold(self, cuts: np.ndarray) -> None:
        rows = self._cut_rows(cuts)
        self._highs.addRows(
            len(cuts), self._future.levels[cuts], np.full(len(cuts), np.inf), len(rows[1]), *rows
        )
        self._held = np.append(self._held, cuts)

    def _load(self, start: StageBasis) -> bool:
        basis, width = highspy.HighsBasis(), len(self._cost)
        of_cuts = np.where(np.isin(self._held, start.binding), _LOWER, _BASIC)
        basis.col_status = _STATUSES[start.statuses[:width]].tolist()
        basis.row_status = _STATUSES[np.append(start.statuses[width:], of_cuts)].tolist()
        basis.valid, basis.alien = True, False
        return self._highs.setBasis(basis) == highspy.HighsStatus.kOk

    def _run(self, is_warm: bool) -> None:
        """Every stage can be operated, so any failure is the solver's, and is met by a start from cold."""
        if is_warm:
            self._highs.run()  # too short to need polling
            if self._highs.getModelStatus() == solver.Status.kOptimal:
                return
        for method, presolve in _FROM_COLD:
            self._build(solver=method, presolve=presolve)
            if solver.run(self._highs, self._batch.stop) == solver.Status.kOptimal:
                solver.configure(self._highs, solver="simplex")
                return
        raise solver.trouble(self._highs, "the operation of a stage")
