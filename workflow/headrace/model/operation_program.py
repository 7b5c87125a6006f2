"""Turns the linopy operation model into an `OperationProgram`, whose limits are functions of its inputs."""

import ctypes
import gc
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import linopy
import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, Rows
from headrace.model.families import families
from headrace.model.operation import OperationModel
from headrace.model.rivers import Rivers
from headrace.model.shortcuts import Shortcut
from headrace.model.symbols import Axes, axes_of, new_model, rows_of
from headrace.programs.operation import Layout, OperationProgram, Variable
from headrace.timeline.stages import Stages

_MANY_COLUMNS = 500_000


def operation_program(rivers: Rivers, shortcuts: Collection[Shortcut], revision: int) -> OperationProgram:
    with new_model() as model:
        operation = OperationModel(model, rivers, shortcuts, revision)
        for family in families(rivers.stages):
            if not any(shortcut in family.left_out_of for shortcut in shortcuts):
                family.add(operation)
        operation.add_load_balance()
        program = _with_negative_parts(_extract(operation))
    if len(program.cost) > _MANY_COLUMNS:
        del model, operation
        gc.collect()  # linopy's objects refer to each other, and hold several times the program's memory
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)  # glibc keeps it otherwise, where the workers' threads cannot reuse it
    return program


def _extract(built: OperationModel) -> OperationProgram:
    model, stages = built.model, built.stages
    variables = {name: model.variables[name] for name in model.variables if name not in built.given}
    inputs, decisions = _labels(built.given.values()), _labels(variables.values())
    width = len(inputs) + len(decisions)
    columns = {
        name: Variable(np.searchsorted(decisions, v.labels.values), axes_of(v), built.declared[name])
        for name, v in variables.items()
    }

    stated = {name: rows_of(model.constraints[name], width) for name in model.constraints}
    rows: dict[str, Layout] = {}
    for name in stated:
        first = sum(family.positions.size for family in rows.values())
        positions = first + np.arange(len(stated[name])).reshape(model.constraints[name].shape)
        rows[name] = Layout(positions, axes_of(model.constraints[name]))

    every = Rows.stacked(list(stated.values()))
    matrix, sense = every.matrix[:, decisions], np.isinf(every.upper).astype(np.int8) - np.isinf(every.lower)
    rhs = Affine(np.where(sense < 0, every.upper, every.lower), -every.matrix[:, inputs])
    row_unit = _power_of_two(abs(matrix).max(axis=1).toarray().ravel())
    row_unit[_marked(built.unscaled, rows)] = 1.0
    return OperationProgram(
        cost=_spread(built.costs, columns),
        matrix=sp.csr_array(sp.diags_array(1 / row_unit) @ matrix),
        sense=sense,
        rhs=rhs.scaled(1 / row_unit),
        lower=_bounds([v.lower for v in variables.values()], built.bounds["lower"], inputs, decisions),
        upper=_bounds([v.upper for v in variables.values()], built.bounds["upper"], inputs, decisions),
        inputs=built.inputs,
        is_signed=_spread({name: np.array(each.is_signed) for name, each in built.declared.items()}, columns),
        columns=columns,
        rows=rows,
        row_unit=row_unit,
        column_stage=_stages(columns, stages),
        row_stage=_stages(rows, stages),
        column_block=_blocks(columns, built),
        row_block=_blocks(rows, built),
        column_year=_stages(columns, stages) // stages.per_year,
        row_year=_stages(rows, stages) // stages.per_year,
        breakable=_spread({name: np.array(sign) for name, sign in built.breakable.items()}, rows),
        tightening=_marked(built.tightening, rows),
        idling=_marked(built.idling, rows),
        tie_break=_spread(built.tie_break, columns),
        listings=built.listings,
        lazy=_marked(built.lazy, rows),
        balances=_marked(["load_balance"], rows),
        has_no_free_disposal=built.has_no_free_disposal,
    )


def _with_negative_parts(program: OperationProgram) -> OperationProgram:
    """Each free variable as the difference of two of 0 or more, so that every lower bound is finite."""
    is_free, columns = np.isinf(program.lower.constant), dict(program.columns)
    width, free = len(is_free), np.flatnonzero(is_free)
    for name, variable in program.columns.items():
        own = variable.positions
        is_unbounded, cost = np.isinf(program.upper.constant[own]), program.cost[own]
        if (is_unbounded & (cost < 0) | is_free[own] & (cost > 0)).any():
            raise ValueError(f"{name}: a variable needs a bound on the side that its cost favours")
        if is_free[own].any():
            if not (is_free[own] & is_unbounded).all():
                raise ValueError(f"{name}: a variable with no lower bound must be free throughout")
            columns[name] = replace(variable, negative=width + np.searchsorted(free, own))
    if not len(free):
        return program
    source, sign = np.append(np.arange(width), free), np.append(np.ones(width), -np.ones(len(free)))
    lower = Affine(np.where(is_free, 0.0, program.lower.constant), program.lower.matrix)
    by_column = ("cost", "column_stage", "column_block", "column_year")
    return replace(
        program,
        **{name: getattr(program, name)[source] for name in by_column},
        matrix=sp.csr_array(program.matrix[:, source] @ sp.diags_array(sign)),
        lower=lower[source],
        upper=program.upper[source],
        is_signed=(program.is_signed & ~is_free)[source],
        tie_break=program.tie_break[source],
        columns=columns,
    )


def _marked(names: Collection[str], rows: Mapping[str, Layout]) -> np.ndarray:
    return np.flatnonzero(_spread(dict.fromkeys(names, np.array(1)), rows))


def _labels(variables: Iterable[linopy.Variable]) -> np.ndarray:
    return np.concatenate([variable.labels.values.ravel() for variable in variables])


def _power_of_two(sizes: np.ndarray) -> np.ndarray:
    """Row scales that cause no rounding. Tonnes and fuel units would otherwise defeat the tolerances."""
    return np.exp2(np.floor(np.log2(np.where(sizes > 0, sizes, 1.0))))


def _bounds(declared: list, bounds: list[tuple], inputs: np.ndarray, decisions: np.ndarray) -> Affine:
    """The variables' declared bounds, with the terms that depend on the inputs."""
    constant = np.concatenate([bound.values.ravel() for bound in declared])
    columns, given, factors = (
        np.concatenate([[], *(bound[part].ravel() for bound in bounds)]) for part in range(3)
    )
    where = np.searchsorted(decisions, columns), np.searchsorted(inputs, given)
    constant[where[0]] = np.nan_to_num(constant[where[0]], posinf=0.0, neginf=0.0)
    matrix = sp.csr_array((factors, where), shape=(len(decisions), len(inputs)))
    matrix.eliminate_zeros()
    return Affine(constant, matrix)


def _spread(values: dict[str, np.ndarray], named: Mapping[str, Layout]) -> np.ndarray:
    parts = [np.broadcast_to(values.get(name, 0.0), f.positions.shape).ravel() for name, f in named.items()]
    return np.concatenate(parts)


def _stages(named: Mapping[str, Layout], stages: Stages) -> np.ndarray:
    """The stage of each column or row. A yearly one has its year's first."""

    def of(axes: Axes) -> np.ndarray:
        stage = axes["year"] * stages.per_year if "year" in axes else axes["stage"]
        return stage.reshape([-1 if dimension in ("year", "stage") else 1 for dimension in axes])

    return _spread({name: of(family.axes) for name, family in named.items()}, named)


def _blocks(named: Mapping[str, Layout], built: OperationModel) -> np.ndarray:
    def of(name: str, axes: Axes) -> np.ndarray:
        if "block" in axes:
            return axes["block"].reshape([-1 if dimension == "block" else 1 for dimension in axes])
        last = built.by_block["block"][-1]
        return np.array(last if name in built.at_stage_end else 0 if name in built.at_stage_start else -1)

    return _spread({name: of(name, family.axes) for name, family in named.items()}, named).astype(np.int32)
