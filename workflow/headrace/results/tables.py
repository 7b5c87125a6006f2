"""The CSV tables and the summary of a solved study."""

import json
import platform
from collections.abc import Mapping
from dataclasses import asdict, fields
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from headrace._version import __version__
from headrace.files.csv_text import write_csv
from headrace.finance.disbursements import disbursement_table, plan_table
from headrace.finance.investment_costs import investment_costs
from headrace.finance.reference_costs import reference_cost_table
from headrace.planning.problem import Problem
from headrace.results.appraisal import project_value_table, rule_table
from headrace.results.operated import COST_PARTS
from headrace.results.reading import FORMAT
from headrace.results.rule_costs import with_costs
from headrace.results.solution import Solution
from headrace.search.progress import Iteration
from headrace.study.schema.assets import ASSETS
from headrace.study.store import save_study
from headrace.study.study import Study
from headrace.timeline.hours import OnTypicalDays, stages_of

TYPICAL_DAYS = "typical_days.parquet"


def save_inputs(study: Study, folder: Path) -> None:
    """The resolved study, its tables and any typical days."""
    save_study(study, folder)
    if not study.futures and isinstance(stages := stages_of(study), OnTypicalDays):
        stages.table().to_parquet(folder / TYPICAL_DAYS)


def write_tables(
    problem: Problem,
    solution: Solution,
    limits: pd.DataFrame | None,
    folder: Path,
    more: Mapping[str, object] | None = None,
) -> dict[str, object]:
    """Returns the summary, which also has the keys of `more`."""
    plan, projects = np.array(solution.plan), problem.projects
    slope, use = (None if values is None else np.array(values) for values in (solution.slope, solution.use))
    values, holding = project_value_table(problem, plan, slope)
    tables = {
        "plan": plan_table(projects, plan),
        "outdisbu": disbursement_table(projects, plan),
        "reference_costs": reference_cost_table(problem.stages, projects, use),
        "project_values": values,
        "rules": with_costs(rule_table(problem, plan, holding, limits), solution.rule_costs),
        "capacity": _capacity_table(problem, plan),
        "scenarios": _scenario_table(problem, np.array(solution.scenario_costs)),
        "convergence": convergence_table(solution),
    }
    if solution.checked and solution.checked.columns:
        tables["checked"] = pd.DataFrame(solution.checked.columns)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    summary = _summary(problem, solution) | _beyond(problem, solution) | solution.of_hours | solution.of_paths
    summary |= more or {}
    write_summary(summary, folder)
    return summary


def convergence_table(solution: Solution) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, solution.history), columns=[field.name for field in fields(Iteration)])
    return table.replace([np.inf, -np.inf], np.nan)


def write_summary(summary: Mapping[str, object], folder: Path) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(f"{text}\n", encoding="utf-8")


def _capacity_table(problem: Problem, plan: np.ndarray) -> pd.DataFrame:
    """What is in service in each year's last stage."""
    stages, parts = problem.stages, []
    year_ends = slice(stages.per_year - 1, None, stages.per_year)
    for table in ASSETS:
        frame = problem.study.tables[table]
        capacity = (stages.size_mw(table) * problem.service.at(plan, table))[year_ends]
        year, row = np.indices(capacity.shape).reshape(2, -1)
        labels = frame.reindex(columns=["name", "region", "technology"], fill_value="").iloc[row]
        is_project = labels["name"].isin(problem.projects.names)
        parts.append(
            labels.assign(
                year=stages.year[year_ends][year],
                kind=table.kind,
                candidate=is_project,
                capacity_mw=capacity.ravel(),
            )
        )
    return pd.concat(parts)[
        ["year", "name", "kind", "region", "candidate", "capacity_mw", "technology"]
    ].sort_values("year", kind="stable")


def _scenario_table(problem: Problem, costs: np.ndarray) -> pd.DataFrame:
    columns = {"scenario": list(problem.stages.scenarios), "probability": problem.risk.probabilities}
    return pd.DataFrame({**columns, "operation_cost_millions": costs})


def _beyond(problem: Problem, solution: Solution) -> dict[str, object]:
    """The summary's keys for the years after the horizon, and for the check on the record."""
    projects, horizon, keys = problem.projects, problem.settings.horizon, dict[str, object]()
    if horizon.extension_years:
        paid = projects.entering(np.array(solution.plan)) * investment_costs(projects).extension
        keys["extension"] = horizon.extension_in_words
        keys["extension_investment_cost_millions"] = float(paid.sum())
        keys["extension_operation_cost_millions"] = solution.cost_parts.get("extension")
    if checked := solution.checked:
        keys["checked_objective_millions"] = checked.objective
        keys["checked_sequences"] = len(problem.study.checked_years)
        keys |= {"checked_hours": checked.hours} if checked.hours else {}
    return keys


def _summary(problem: Problem, solution: Solution) -> dict[str, object]:
    settings, risk, costs = problem.settings, problem.risk, np.array(solution.scenario_costs)
    investment = float(problem.investment.cost @ np.array(solution.plan))
    return {
        "format": FORMAT,
        "description": settings.description,
        "currency": settings.currency,
        "status": solution.status,
        "objective_millions": investment + risk(costs),
        "investment_cost_millions": investment,
        "operation_cost_millions": risk.mean(costs),
        "operation_cost_standard_error_millions": risk.standard_error(costs),
        **{f"{part}_cost_millions": solution.cost_parts.get(part) for part in COST_PARTS},
        "tail_operation_cost_millions": risk.tail_mean(costs) if risk.tail < 1 or risk.weight else None,
        **search_keys(problem, solution),
    }


def search_keys(problem: Problem, solution: Solution) -> dict[str, object]:
    """The part of a summary that is about the search, and not about the plan's costs."""

    def finite(value: float) -> float | None:
        return value if np.isfinite(value) else None

    libraries = {name: version(name) for name in ("highspy", "linopy", "numpy", "pandas")}
    return {
        "lower_bound_millions": finite(solution.lower),
        "gap": finite(solution.gap),
        "method": problem.settings.solver.method,
        "iterations": len(solution.history),
        "seconds": round(solution.seconds, 3),
        "seconds_by_phase": {
            phase: round(seconds, 3) for phase, seconds in solution.seconds_by_phase.items()
        },
        "warnings": solution.warnings,
        "alerts": solution.alerts,
        "versions": {"headrace": __version__, "python": platform.python_version(), **libraries},
        "input_hash": solution.input_hash,
    }
