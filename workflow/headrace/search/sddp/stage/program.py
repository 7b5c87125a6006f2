"""The operation program, cut into a small LP for each stage."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, summing, widened
from headrace.programs.operation import OperationProgram, within_sign
from headrace.search.benders.reduction import equal_columns


@dataclass(frozen=True)
class StageInputs:
    """Each scenario's inputs as a function of the plan. The scenarios share one list of terms."""

    constant: np.ndarray  # by (scenario, input)
    weights: np.ndarray  # by (scenario, term)
    input: np.ndarray  # by term
    decision: np.ndarray  # by term: its column of the plan
    width: int  # of the plan

    def at(self, plan: np.ndarray, scenarios: np.ndarray) -> np.ndarray:
        """By (input, scenario)."""
        terms = self.weights[scenarios] * plan[self.decision]
        return self.constant[scenarios].T + self._by_input @ terms.T

    def on_plan(self, duals: np.ndarray, scenarios: np.ndarray) -> np.ndarray:
        """The slope of duals (by input, scenario) × inputs, by (scenario, column of the plan)."""
        return (self._by_decision @ (duals[self.input] * self.weights[scenarios].T)).T

    def of(self, scenario: int) -> Affine:
        shape = (self.constant.shape[1], self.width)
        matrix = sp.csr_array((self.weights[scenario], (self.input, self.decision)), shape=shape)
        return Affine(self.constant[scenario], matrix)

    def __getitem__(self, inputs: np.ndarray) -> "StageInputs":
        terms = np.flatnonzero(np.isin(self.input, inputs))
        position = np.searchsorted(inputs, self.input[terms])
        parts = (self.constant[:, inputs], self.weights[:, terms], position, self.decision[terms])
        return StageInputs(*parts, self.width)

    @cached_property
    def _by_input(self) -> sp.csr_array:
        return summing(self.input, self.constant.shape[1])

    @cached_property
    def _by_decision(self) -> sp.csr_array:
        return summing(self.decision, self.width)


@dataclass(frozen=True)
class Limits:
    """By row or column, and then in a column that like cases share."""

    rhs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    of_case: np.ndarray

    def unshared(self) -> "Limits":
        rhs, lower, upper = (part[:, self.of_case] for part in (self.rhs, self.lower, self.upper))
        return Limits(rhs, lower, upper, np.arange(len(self.of_case)))


@dataclass(frozen=True)
class Stage:
    """min cost @ z + what follows, with matrix @ z + carried @ state (>=, =, <=) rhs, and z in its bounds.

    The *state* is what the stage before left in its columns `states`.
    """

    cost: np.ndarray  # millions
    matrix: sp.csr_array
    carried: sp.csr_array
    sense: np.ndarray
    rhs: Affine  # this and the bounds are functions of the inputs
    lower: Affine
    upper: Affine
    is_signed: np.ndarray
    inputs: StageInputs
    states: np.ndarray
    group: np.ndarray  # by column: equal ones share a column of the solver's
    tie_break: np.ndarray
    columns: np.ndarray  # in the program. Running totals come after the program's own
    rows: np.ndarray
    preference: np.ndarray  # by state
    meters: sp.csr_array  # sums of columns to read on every path
    watched: np.ndarray  # rows whose duals are read on every path

    def states_of(self, columns: np.ndarray) -> np.ndarray:
        """Where some of the program's columns stand among this stage's states."""
        return np.searchsorted(self.columns[self.states], columns)

    @cached_property
    def transposed(self) -> list[sp.csc_array]:
        """`matrix`, `carried`, and the matrices of `rhs`, `lower` and `upper`. Transposing is slow."""
        limits = (self.rhs, self.lower, self.upper)
        return [self.matrix.T, self.carried.T, *(limit.matrix.T for limit in limits)]

    def limits(self, plan: np.ndarray, scenarios: np.ndarray) -> Limits:
        distinct, of_case = np.unique(scenarios, return_inverse=True)
        inputs = self.inputs.at(plan, distinct)
        rhs, lower, upper = (
            part.constant[:, None] + part.matrix @ inputs for part in (self.rhs, self.lower, self.upper)
        )
        lower = within_sign(lower, self.is_signed[:, None])
        return Limits(rhs, lower, np.maximum(upper, lower), of_case)


def cut_into_stages(
    program: OperationProgram, scenarios: int, meters: sp.csr_array, watched: np.ndarray
) -> list[Stage]:
    own_width = len(program.cost)
    program = _with_running_totals(program)
    inputs, first_equal = _all_inputs(program, scenarios), equal_columns(program)
    stage_of_row = _last_stages(program)
    row, column = program.matrix.tocoo().coords
    is_state, preference = np.zeros(len(program.cost), dtype=bool), np.zeros(len(program.cost))
    for state in (variable for variable in program.columns.values() if variable.declared.is_state):
        is_state[state.positions], preference[state.positions] = True, state.declared.preference
        if state.negative is not None:
            is_state[state.negative], preference[state.negative] = True, -preference[state.positions]
    preference[own_width:] = -1.0  # running totals are kept low
    # Any other column is a state if the next stage needs it, such as the only term of a yearly limit so far.
    is_state[column[program.column_stage[column] < stage_of_row[row]]] = True
    is_used = (
        is_state
        | program.is_signed
        | (program.upper.constant != 0)
        | (np.diff(program.upper.matrix.indptr) > 0)
    )
    first_equal[is_state] = len(is_state) + np.flatnonzero(is_state)

    meters = widened(meters, len(program.cost)).tocsc()

    stages, before = [], np.zeros(0, dtype=int)
    for stage in range(program.column_stage.max() + 1):
        rows = np.flatnonzero(stage_of_row == stage)
        columns = np.flatnonzero((program.column_stage == stage) & is_used)
        limits = (program.rhs[rows], program.lower[columns], program.upper[columns])
        terms = program.matrix[rows]
        used = np.unique(np.concatenate([part.matrix.indices for part in limits]))
        rhs, lower, upper = (Affine(part.constant, part.matrix[:, used]) for part in limits)
        stages.append(
            Stage(
                cost=program.cost[columns],
                matrix=terms[:, columns],
                carried=terms[:, before],
                sense=program.sense[rows],
                rhs=rhs,
                lower=lower,
                upper=upper,
                is_signed=program.is_signed[columns],
                inputs=inputs[used],
                states=np.flatnonzero(is_state[columns]),
                group=np.unique(first_equal[columns], return_inverse=True)[1],
                tie_break=program.tie_break[columns],
                columns=columns,
                rows=rows,
                preference=preference[columns[is_state[columns]]],
                meters=sp.csr_array(meters[:, columns]),
                watched=np.flatnonzero(np.isin(rows, watched)),
            )
        )
        before = columns[is_state[columns]]
    return stages


def _all_inputs(program: OperationProgram, scenarios: int) -> StageInputs:
    each = [program.inputs(scenario) for scenario in range(scenarios)]
    width, terms = each[0].matrix.shape[1], [inputs.matrix.tocoo() for inputs in each]
    keys = [own.coords[0].astype(np.int64) * width + own.coords[1] for own in terms]
    shared = np.unique(np.concatenate(keys))
    weights = [
        np.bincount(np.searchsorted(shared, key), own.data, len(shared))
        for key, own in zip(keys, terms, strict=True)
    ]
    constant = np.array([inputs.constant for inputs in each])
    return StageInputs(constant, np.array(weights, dtype=float), *np.divmod(shared, max(width, 1)), width)


def _last_stages(program: OperationProgram) -> np.ndarray:
    """A row belongs to the last stage that has a part in it."""
    row, column = program.matrix.tocoo().coords
    last = np.zeros(len(program.sense), dtype=int)
    np.maximum.at(last, row, program.column_stage[column])
    return last


def _with_running_totals(program: OperationProgram) -> OperationProgram:
    """The same program, in which a row takes at most two terms from the past, both of the stage before.

    Other rows, such as yearly limits, get a running total of their positive terms and one of their negative.
    """
    stage_of = program.column_stage.copy()
    for family in program.columns.values():
        if "year" in family.axes:  # decided when the year's outcome is known
            stage_of[family.positions] += (stage_of.max() + 1) // (program.column_year.max() + 1) - 1
    program = replace(program, column_stage=stage_of)
    last, terms = _last_stages(program), program.matrix.tocoo()
    (row, column), (height, width) = (part.astype(int) for part in terms.coords), terms.shape
    lag = last[row] - stage_of[column]
    is_long = np.bincount(row, lag, height) > 1
    moved = np.flatnonzero(is_long[row] & (lag > 0))
    if not len(moved):
        return program

    weights, added, stages, signed_totals = terms.data.copy(), [], list[int](), list[int]()
    owners = 2 * row[moved] + (weights[moved] < 0)
    for owner in np.unique(owners):
        own, closing, sign = moved[owners == owner], owner // 2, 1 - 2 * (owner % 2)
        span = np.arange(stage_of[column[own]].min(), last[closing])
        total = len(stages) + np.arange(len(span))
        row[own], weights[own] = height + total[stage_of[column[own]] - span[0]], np.abs(weights[own])
        added += [(-1.0, height + each, width + each) for each in total]
        added += [(1.0, height + each, width + each - 1) for each in total[1:]]
        added.append((sign, closing, width + total[-1]))
        stages += span.tolist()
        signed_totals += total.tolist() * bool(program.is_signed[column[own]].any())
    count, (new_weights, new_rows, new_columns) = len(stages), zip(*added, strict=True)
    where = (np.append(row, new_rows), np.append(column, new_columns))

    matrix = sp.csr_array((np.append(weights, new_weights), where), shape=(height + count, width + count))
    # A total of signed columns is free, so it gets a negative part.
    free = np.array(signed_totals, dtype=int)
    more = count + len(free)

    def longer(limits: Affine, values: np.ndarray) -> Affine:
        return Affine.stacked([limits, Affine.fixed(values, limits.matrix.shape[1])])

    return replace(
        program,
        cost=np.pad(program.cost, (0, more)),
        tie_break=np.pad(program.tie_break, (0, more)),
        is_signed=np.pad(program.is_signed, (0, more)),
        matrix=sp.hstack([matrix, -matrix[:, width + free]], format="csr"),
        sense=np.pad(program.sense, (0, count)),
        rhs=longer(program.rhs, np.zeros(count)),
        lower=longer(program.lower, np.zeros(more)),
        upper=longer(program.upper, np.full(more, np.inf)),
        column_stage=np.concatenate([stage_of, stages, np.array(stages)[free]]),
    )
