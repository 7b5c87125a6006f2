"""The tables of `foresight/`, and what a study without foresight adds to its summary."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from headrace.files.csv_text import write_csv
from headrace.lp.solver import Stop, Stopped
from headrace.model.families.water_by_block import most_stored
from headrace.planning.problem import Problem
from headrace.planning.staged import Staged
from headrace.planning.wording import amount
from headrace.results.foresight.advice import chain_advice
from headrace.results.foresight.droughts import drought_table
from headrace.results.foresight.reading import FOLDER
from headrace.results.foresight.watch import QUANTILES, mwh_per_hm3
from headrace.results.operated import COST_PARTS
from headrace.search.progress import EvaluatedPlan, Simulation
from headrace.search.sddp.policy import Policy
from headrace.timeline.chain import wetness_classes

_FILLS = np.linspace(0, 1, 11)
_FAR_MORE = 0.1  # of the operating cost
_MILD_CHAIN = "Try more operation.classes or memory_months, or a smaller solver.gap."


def write_path_tables(staged: Staged, policy: Policy, best: EvaluatedPlan, stop: Stop, folder: Path) -> None:
    problem, paths, classes = staged.problem, _simulation(best), wetness_classes(staged.problem.stages)
    tables = {
        "paths": _paths(paths),
        "classes": _classes(problem, classes),
        "deficit_risk": _deficit_risk(problem, paths),
        "fans": _fans(problem, paths),
        "water_values": _water_values(staged, policy, best, classes, stop),
        "droughts": drought_table(problem),
    }
    (folder / FOLDER).mkdir()
    for name, table in tables.items():
        write_csv(table, folder / FOLDER / f"{name}.csv")


def _simulation(best: EvaluatedPlan) -> Simulation:
    assert best.simulation
    return best.simulation


def summary_keys(problem: Problem, best: EvaluatedPlan) -> dict[str, object]:
    """They take the place of those that come from the scenarios."""
    paths, operation = _simulation(best), best.total - best.investment
    # An estimate may since have been raised to the bound. Its parts rise with it.
    parts = paths.readings["parts"]
    shares = np.abs(parts) if parts.any() else np.eye(len(parts))[0]
    parts = parts + (operation - parts.sum()) * shares / shares.sum()
    return {
        "objective_millions": best.total,
        "operation_cost_millions": operation,
        **{f"{part}_cost_millions": cost for part, cost in zip(COST_PARTS, parts.tolist(), strict=True)},
        "tail_operation_cost_millions": None,
        "foresight": "none",
        "objective_is_exact": not best.interval,
        "objective_interval_millions": list(best.interval or [best.total] * 2),
        "paths": len(paths.costs),
        "paths_hash": paths.paths_digest,
        "scenarios_operation_cost_millions": problem.risk.mean(best.scenario_costs),
    }


def path_warnings(problem: Problem, best: EvaluatedPlan) -> list[str]:
    warnings, paths = [], _simulation(best)
    own, mean = problem.risk.mean(best.scenario_costs), best.total - best.investment
    if own + best.investment - best.upper > _FAR_MORE * abs(mean) + 1e-6:
        warnings.append(
            f"The study's own scenarios cost far more to operate ({amount(own)} million) than the chain's "
            f"paths ({amount(mean)} million). The chain may miss their long droughts or their lasting "
            "demand, so that the plan is too lean. " + (chain_advice(problem.study) or _MILD_CHAIN)
        )
    chance, volume = paths.readings["missing"]
    if chance > 0:
        warnings.append(
            f"On {chance:.1%} of the paths a water balance or the final_storage floor falls short, by "
            f"{amount(volume / chance)} hm³ on average. That water is paid for at "
            "operation.water_penalty_per_hm3."
        )
    asked = problem.settings.operation.paths
    if best.interval and len(paths.costs) < asked:
        warnings.append(
            f"The run was cut short, so the plan was evaluated on {len(paths.costs):,} of {asked:,} paths."
        )
    return warnings


def _paths(paths: Simulation) -> pd.DataFrame:
    costs = {"operation_cost_millions": paths.costs, "adjusted_cost_millions": paths.adjusted}
    return pd.DataFrame({"path": 1 + np.arange(len(paths.costs)), "probability": paths.weights, **costs})


def _areas(problem: Problem) -> np.ndarray:
    return np.array(["", *problem.study.regions])


def _classes(problem: Problem, classes: np.ndarray) -> pd.DataFrame:
    scenario, stage = np.indices(classes.T.shape).reshape(2, -1)
    names = np.array(list(problem.study.scenarios))[scenario]
    return pd.DataFrame({"scenario": names, **problem.stages.dates(stage), "class": 1 + classes.T.ravel()})


def _deficit_risk(problem: Problem, paths: Simulation) -> pd.DataFrame:
    chance, deficit, demand = paths.readings["deficit"].transpose(1, 2, 0)
    area, year = np.indices(chance.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "region": _areas(problem)[area],
            "year": problem.settings.horizon.start_year + year,
            "probability": chance.ravel().clip(max=1),
            "expected_deficit_gwh": deficit.ravel() / 1000,
            "demand_gwh": demand.ravel() / 1000,
        }
    )


def _fans(problem: Problem, paths: Simulation) -> pd.DataFrame:
    parts, names = [], ["mean", *(f"p{100 * share:02.0f}" for share in QUANTILES)]
    for quantity, key in (("stored_energy_mwh", "stored"), ("marginal_cost_per_mwh", "price")):
        values = paths.readings[key].transpose(1, 2, 0) + 0.0
        area, stage = np.indices(values.shape[1:]).reshape(2, -1)
        keys = {"quantity": quantity, "region": _areas(problem)[area], **problem.stages.dates(stage)}
        parts.append(pd.DataFrame(keys | dict(zip(names, values.reshape(len(names), -1), strict=True))))
    return pd.concat(parts)


def _water_values(
    staged: Staged, policy: Policy, best: EvaluatedPlan, classes: np.ndarray, stop: Stop
) -> pd.DataFrame:
    """What the cuts say a MWh more in store is worth at a stage's end, with all reservoirs equally full."""
    problem, stages, rows = staged.problem, staged.problem.stages, []
    full = problem.rivers.storage_limit()(best.plan).reshape(stages.count, -1).clip(min=0)
    energy = (full * mwh_per_hm3(problem, best.plan)).sum(axis=1)
    points = [
        np.tile(stages.probabilities @ left, (len(_FILLS), 1)) for left in _simulation(best).scenario_states
    ]
    for stage, (states, most) in enumerate(zip(points, most_stored(stages, full), strict=True)):
        states[:, staged.reservoirs_in(stage)] = np.minimum(_FILLS[:, None] * full[stage], most)
    if energy.any() and not problem.strategy.is_large:  # a short search leaves few cuts, and more are cheap
        with suppress(Stopped):
            policy.cut_at(best.plan, points, stop)
    for stage in np.flatnonzero(energy[:-1] > 0).tolist():
        for cuts, wetness in zip(policy.cuts[stage + 1], np.unique(classes[stage]), strict=True):
            future = cuts.at(best.plan)
            slopes = future.slopes[future.each(points[stage]).argmax(axis=1)][:, staged.reservoirs_in(stage)]
            values = -1e6 * slopes @ full[stage] / energy[stage] / stages.discount[stage] + 0.0
            rows += [
                (stage, 1 + wetness, f, f * energy[stage], v)
                for f, v in zip(_FILLS.round(3), values, strict=True)
            ]
    table = pd.DataFrame(rows, columns=["stage", "class", "fill", "stored_energy_mwh", "water_value_per_mwh"])
    dates = pd.DataFrame(problem.stages.dates(table.pop("stage").to_numpy(int)))
    return pd.concat([dates, table], axis=1)
