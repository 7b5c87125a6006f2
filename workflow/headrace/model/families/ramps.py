"""How fast a thermal plant can change its output."""

import linopy
import numpy as np

from headrace.model.operation import OperationModel
from headrace.model.symbols import axes_of, summed


def add(operation: OperationModel) -> None:
    """next output - output = (ramp_up - ramp_down) × hours, each <= ramp_per_hour × capacity × in service."""
    stages, periods = operation.stages, operation.stages.periods
    if periods is None:
        return
    hours = (periods.length + periods.length[periods.following]) / 2
    no_limit = 1 / hours.min()
    ramp = np.fmin(stages.column("thermal", "ramp_per_hour"), no_limit)
    plants = np.flatnonzero((ramp < no_limit * stages.column("thermal", "availability")).any(axis=0))
    if not len(plants):
        return
    limit = ramp * stages.column("thermal", "capacity_mw")
    up, down = (operation.limited(name, "thermal", limit, rows=plants) for name in ("ramp_up", "ramp_down"))
    axes, output = axes_of(up), operation.model.variables["thermal"]
    before = np.argsort(periods.following)
    terms = [summed(output, axes, block=("block", before)), summed(output, axes, -1)]
    terms += [summed(up, axes, -hours[:, None]), summed(down, axes, hours[:, None])]
    operation.model.add_constraints(linopy.merge(terms) == 0, name="ramp")
