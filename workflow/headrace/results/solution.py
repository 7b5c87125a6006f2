"""What the solve step hands to the next one."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from headrace.benders.progress import Iteration, PricedPlan
from headrace.benders.subproblem import Operation
from headrace.benders.workers.protocol import Workers
from headrace.lp.solver import Stop
from headrace.planning.clashes import inoperable_error
from headrace.planning.problem import Problem
from headrace.results.dispatch import Dispatch
from headrace.results.operation_tables import OperationWriter
from headrace.timeline.stages import TABLE_OF_KIND


@dataclass(frozen=True)
class Solution:
    input_hash: str
    status: str
    plan: list[float]
    scenario_costs: list[float]
    lower: float
    gap: float
    history: list[Iteration]
    seconds: float
    seconds_by_phase: dict[str, float]
    warnings: list[str]
    slope: list[float] | None  # this and `use` are missing if an interrupt left no time for them
    use: list[list[float]] | None

    def write(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Solution":
        fields = json.loads(path.read_text(encoding="utf-8"))
        return cls(**fields | {"history": [Iteration(**row) for row in fields["history"]]})


def write_operation(
    problem: Problem, best: PricedPlan, workers: Workers, stop: Stop, folder: Path
) -> tuple[np.ndarray, np.ndarray]:
    """Writes a plan's operation tables. Returns the operating cost's slope and the projects' mean use."""
    in_service = {table: problem.service.at(best.plan, table) for table in TABLE_OF_KIND.values()}
    weights = problem.risk.weights(best.scenario_costs)
    slope, use = np.zeros(len(best.plan)), np.zeros((3, len(problem.projects.names)))
    with OperationWriter(folder) as writer:
        for scenario, solved in enumerate(workers.operate(best.plan, stop)):
            if not isinstance(solved, Operation):
                raise inoperable_error(problem, best.plan, solved)
            dispatch = Dispatch(problem, in_service, scenario, solved)
            writer.add(dispatch)
            slope += weights[scenario] * (solved.slope - _water_rent(dispatch, best.plan))
            use += problem.risk.probabilities[scenario] * dispatch.use_of_projects()
    return slope, use


def _water_rent(dispatch: Dispatch, plan: np.ndarray) -> np.ndarray:
    """What a new dam in service earns from the water that reaches it, by plan column.

    The slope holds only what its turbines and reservoir earn. Water is also worth more above it than below.
    """
    problem, rivers = dispatch.problem, dispatch.problem.rivers
    rent = np.zeros(problem.projects.shape)
    dams = rivers.sites[rivers.project[rivers.sites] >= 0]
    if len(dams):
        value = np.zeros((problem.stages.count, len(rivers.plants) + 1))  # the last column is the sea's
        value[:, rivers.sites] = -dispatch.prices("water_balance") / 1e6
        arriving = dispatch.turbined_at_site + dispatch.spilled + np.diff(dispatch.storage, axis=0, prepend=0)
        entered = problem.service.shares(rivers.names[dams], "entered")(plan).reshape(-1, len(dams))
        earned = (value[:, dams] - value[:, rivers.spill_to[dams]]) * arriving[:, dams]
        per_unit = earned / np.where(entered > 0, entered, np.inf)
        rent[rivers.project[dams]] = per_unit.reshape(problem.projects.dates, -1, len(dams)).sum(axis=1).T
    return rent.ravel()
