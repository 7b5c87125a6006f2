"""Rows that no whole plan needs, and that bring the relaxed optimum near to the whole one."""

import linopy
import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine
from headrace.model.operation import OperationModel
from headrace.model.symbols import Axes, add_variables, combination, summed


def add(operation: OperationModel) -> None:
    """A candidate's turbined volume + the rise in its own and upstream storage <= entered × natural flow.

    A whole dam meets this anyway, with `upstream_storage` at what is really stored above it. A fraction
    of a dam gets only that fraction of the river, where it would otherwise take the best of every season.
    """
    rivers, stages, model, given = operation.rivers, operation.stages, operation.model, operation.given
    if not operation.water_limits or not len(rivers.water_limited):
        return
    flow, axes = model.variables["turbined"], operation.inputs.axes["river_water"]
    upstream = add_variables(model, "upstream_storage", axes)
    operation.bound("upstream_storage_limit", upstream <= given["upstream_room"])
    operation.bound("upstream_storage_minimum", upstream >= given["upstream_floor"])
    next_stage, volume = ("stage", axes["stage"] + 1), stages.hm3_per_m3s * stages.block_shares[:, :, None]
    used = [summed(flow, axes, volume, plant=("asset", flow.indexes["asset"].to_numpy()))]
    used += [summed(upstream, axes), summed(upstream, axes, -1, stage=next_stage)]
    if len(rivers.reservoirs):
        own, site = model.variables["storage"], ("site", rivers.reservoirs)
        used += [summed(own, axes, plant=site), summed(own, axes, -1, plant=site, stage=next_stage)]
    if operation.inputs.ties_entries and (credit := _add_entry_credit(operation)) is not None:
        used.append(summed(credit, axes, -1, stage=("stage", credit.indexes["stage"].to_numpy() + 1)))
    model.add_constraints(linopy.merge(used) <= given["river_water"], name="water_limit")
    operation.tightening.add("water_limit")


def _add_entry_credit(operation: OperationModel) -> linopy.Variable | None:
    """What is stored above a dam as it enters, at the end of the stage before.

    entry_credit + upstream_storage <= what is really stored upstream. And each of the two is at most its
    share of the room in existing reservoirs, plus what is really stored in candidates' ones.
    """
    rivers, model, projects = operation.rivers, operation.model, operation.rivers.service.projects
    step = operation.stages.count // projects.dates
    before_dates = np.arange(step - 1, operation.stages.count - 1, step)
    is_new = (rivers.project >= 0)[:, None]
    room, new_room = (rivers.largest_storage @ (rivers.upstream * counted) for counted in (1, is_new))
    dams = np.flatnonzero(room > 0)
    if not len(dams) or not len(before_dates):
        return None

    def share(name: str, dams: np.ndarray, of: np.ndarray, entering: bool) -> tuple[Axes, linopy.Variable]:
        entered = rivers.service.shares(rivers.names[rivers.water_limited[dams]], "entered")
        rows = (before_dates[:, None] * len(dams) + np.arange(len(dams))).ravel()
        units: Affine = entered[rows + len(dams)] - entered[rows] if entering else entered[rows]
        axes = {"stage": before_dates, "plant": rivers.water_limited[dams]}
        return axes, operation.add_input(name, axes, units.scaled(np.tile(of[dams], len(before_dates))))

    def stored(axes: Axes, above: np.ndarray) -> linopy.LinearExpression:
        stage = sp.eye_array(operation.stages.count, format="csr")[before_dates]
        return combination(
            model.variables["storage"], sp.csr_array(sp.kron(stage, above[rivers.reservoirs].T)), axes
        )

    def tie(name: str, excess: linopy.LinearExpression) -> None:
        model.add_constraints(excess <= 0, name=name)
        operation.tightening.add(name)

    axes, entering_room = share("entering_room", dams, room, entering=True)
    credit, upstream = add_variables(model, "entry_credit", axes), model.variables["upstream_storage"]
    operation.bound("entry_credit_limit", credit <= entering_room)
    tie(
        "stored_upstream",
        summed(credit, axes) + summed(upstream, axes) - stored(axes, rivers.upstream[:, dams]),
    )
    if len(dams := np.flatnonzero((new_room > 0) & (new_room < room))):
        for variable in (credit, upstream):
            axes, old_room = share(
                f"old_room {variable.name}", dams, room - new_room, entering=variable is credit
            )
            in_new = stored(axes, (rivers.upstream * is_new)[:, dams])
            tie(f"{variable.name}_in_candidates", summed(variable, axes) - in_new - old_room)
    return credit
