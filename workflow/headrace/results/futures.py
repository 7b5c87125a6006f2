"""The tables of a study with futures: a whole folder for each, and above them what to decide now."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from headrace.files.csv_text import write_csv
from headrace.finance.disbursements import plan_table
from headrace.finance.investment_costs import investment_cost_table
from headrace.planning.hindsight import Hindsight
from headrace.planning.problem import Problem
from headrace.results.reading import places
from headrace.results.solution import Solution
from headrace.results.tables import (
    convergence_table,
    save_inputs,
    search_keys,
    write_summary,
    write_tables,
)
from headrace.search.progress import Iteration
from headrace.study.checks.plan import COLUMNS, NO_UNITS, STORED_PATH
from headrace.study.study import Study


def write_futures(
    problem: Problem, solution: Solution, limits: Sequence[pd.DataFrame | None], folder: Path
) -> None:
    """`limits` are those of each future's `operation/`."""
    study, sides, summaries, plans = problem.study, solution.hindsight, [], []
    assert sides is not None
    for future, (name, place) in enumerate(zip(study.futures, places(study), strict=True)):
        part, own = problem.parts[future], folder / place
        plans.append(plan_table(part.projects, np.array(solution.futures[future].plan)))
        given = _with_plan(study.futures[name], plans[-1])
        save_inputs(given, own)
        write_csv(investment_cost_table(part.projects), own / "investment_costs.csv")
        if alone := sides.alone[future]:
            write_csv(plan_table(part.projects, np.array(alone.plan)), own / "alone_plan.csv")
        named = {"future": name, "future_probability": problem.probabilities[future]}
        named |= {"status_of_all_futures": solution.status, "plan_is_given": study.settings.plan is not None}
        summaries.append(
            write_tables(part, _as_given(part, solution, future, given), limits[future], own, named)
        )
    table = _futures_table(study, summaries, sides)
    write_csv(table, folder / "futures.csv")
    write_csv(_first_decisions(study, plans), folder / "plan.csv")
    write_csv(convergence_table(solution), folder / "convergence.csv")
    if sides.one_plan:
        write_csv(
            plan_table(problem.parts[0].projects, np.array(sides.one_plan.plan)), folder / "one_plan.csv"
        )
    write_summary(_summary(problem, solution, summaries, table), folder)


def _with_plan(study: Study, decisions: pd.DataFrame) -> Study:
    """The study whose run gives a future's folder."""
    given = decisions.loc[decisions["units"] > NO_UNITS, COLUMNS].sort_values(COLUMNS, ignore_index=True)
    settings = study.settings.model_copy(update={"plan": STORED_PATH, "fix": None})
    return replace(
        study, settings=settings, tables={**study.tables, "plan": given.astype({"project": "str"})}
    )


def _as_given(part: Problem, solution: Solution, future: int, study: Study) -> Solution:
    """The bounds are of the whole tree. A future's plan need not be near its own optimum, so it has none."""
    figures = solution.futures[future]
    investment, costs = float(part.investment.cost @ figures.plan), np.array(figures.scenario_costs)
    bounds = -np.inf, investment + part.risk(costs), np.inf
    return Solution(
        **vars(replace(figures, warnings=[*study.warnings, *figures.warnings])),
        input_hash=study.digest,
        status="interrupted" if figures.slope is None else "evaluated",
        lower=-np.inf,
        gap=np.inf,
        history=[Iteration(1, "given", *bounds, investment, part.risk.mean(costs), solution.seconds)],
        seconds=solution.seconds,
        seconds_by_phase={},
    )


def _first_decisions(study: Study, plans: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Entries and sizes are those of the first future, and present values are means."""
    keys, futures = COLUMNS[:-1], study.settings.futures.values()
    first = plans[0][plans[0]["decision_year"] < (study.settings.first_known_in or np.inf)]
    values = [first[keys].merge(plan, "left", keys)["present_value_millions"].fillna(0.0) for plan in plans]
    return first.assign(present_value_millions=[future.probability for future in futures] @ np.array(values))


def _futures_table(study: Study, summaries: Sequence[Mapping[str, Any]], sides: Hindsight) -> pd.DataFrame:
    futures, objective = study.settings.futures, np.array([own["objective_millions"] for own in summaries])
    alone = np.array([(each.total, each.lower) if each else (np.nan, np.nan) for each in sides.alone])
    return pd.DataFrame(
        {
            "future": list(futures),
            "probability": [future.probability for future in futures.values()],
            "objective_millions": objective,
            "alone_millions": alone[:, 0],
            "regret_millions": objective - alone[:, 0],
            "alone_lower_bound_millions": alone[:, 1],
            "investment_cost_millions": [own["investment_cost_millions"] for own in summaries],
            "operation_cost_millions": [own["operation_cost_millions"] for own in summaries],
            "branches_from": [future.branches_from or "" for future in futures.values()],
            "known_in": pd.array([future.known_in for future in futures.values()], dtype="Int64"),
        }
    )


def _summary(
    problem: Problem, solution: Solution, summaries: Sequence[Mapping[str, Any]], table: pd.DataFrame
) -> dict[str, Any]:
    """Each sum of money is the mean of the futures' own, or empty if one of those is."""
    shares, one_plan = np.array(problem.probabilities), solution.hindsight and solution.hindsight.one_plan
    summary = {key: value for key, value in summaries[0].items() if "future" not in key}
    for key in (key for key in summary if key.endswith("_millions")):
        values = [own.get(key) for own in summaries]
        summary[key] = None if None in values else float(shares @ np.array(values))
    costs = shares @ np.reshape(solution.scenario_costs, (len(shares), -1))
    summary["operation_cost_standard_error_millions"] = problem.risk.standard_error(costs)
    knowing = float(shares @ table["regret_millions"])
    return {
        **summary,
        "status": solution.status,
        **search_keys(problem, solution),
        **solution.of_hours,
        "futures": list(problem.study.futures),
        "first_known_in": problem.settings.first_known_in,
        "one_plan_millions": one_plan and one_plan.total,
        "one_plan_lower_bound_millions": one_plan and one_plan.lower,
        "value_of_waiting_millions": one_plan and one_plan.total - summary["objective_millions"],
        "value_of_knowing_millions": None if np.isnan(knowing) else knowing,
    }
