"""What differs in the results, as the tables of a comparison's CSV files. The first run is the reference."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from headrace.report.compared.bases import unlike
from headrace.report.compared.inputs import Change, input_changes
from headrace.report.foresight.paired import interval_columns, sampling_margin
from headrace.report.run import Area, Run
from headrace.report.technologies import palette
from headrace.report.wording import COST_PARTS, KINDS, percent, span
from headrace.search.benders.risk import RiskMeasure
from headrace.study.schema.assets import CLOSURE

Runs = Mapping[str, Run]  # by label

_ROUNDING = 1e-9  # of a total cost
_SAME_SIZE = 1e-4  # units
_SAME_DATE = 1e-3  # years
_COSTS = ("objective", "investment_cost", "operation_cost")
_OF_SOME_RUNS = (
    "extension_investment_cost_millions",
    "extension_operation_cost_millions",
    "checked_objective_millions",
    "one_plan_millions",
    "value_of_waiting_millions",
    "value_of_knowing_millions",
)
_PLAN_FACTS = ("units", "capacity_mw", "entry_year", "entry_month")


def reference_of(runs: Runs) -> Run:
    return next(iter(runs.values()))


def others_of(runs: Runs) -> dict[str, Run]:
    return dict(list(runs.items())[1:])


def shared_colours(runs: Runs) -> dict[str, str] | None:
    """By group. None if the runs put some plant in different groups, so that only kinds can be compared."""
    groups: dict[str, str] = {}
    for run in runs.values():
        if any(groups.setdefault(name, group) != group for name, group in run.group_of.items()):
            return None
    kinds = {group: run.kind_of[name] for run in runs.values() for name, group in run.group_of.items()}
    return palette(kinds)


def obstacles(reference: Run, other: Run) -> list[str]:
    """Why the two totals do not measure the same thing."""

    def terms(run: Run) -> dict[str, tuple[object, str]]:
        currency, rate = run.settings.currency, run.settings.discount_rate
        years, extension = span(run.years[0], run.years[-1]), run.horizon.extension_years
        return {
            "horizon": (years, years),
            "extension_years": (extension, str(extension)),
            "currency": (currency, currency or "not named"),
            "discount rate": (rate, f"{100 * rate:.10g}%"),
        }

    old, new = terms(reference), terms(other)
    return [f"its {name} is {new[name][1]}, against {old[name][1]}" for name in old if old[name] != new[name]]


def common_tail(runs: Runs) -> float | None:
    """The first tail that a run weighs, or else names. Every run's tail cost is taken over it."""
    risks = sorted((run.settings.risk for run in runs.values()), key=lambda risk: not risk.cvar_weight)
    return next((risk.cvar_tail for risk in risks if risk.cvar_weight or risk.cvar_tail < 1), None)


def tail_name(runs: Runs) -> str:
    return f"dearest {percent(common_tail(runs))}"


def _difference(reference: Run, run: Run) -> dict[str, object]:
    if obstacles(reference, run):
        return {"verdict": "not comparable"}
    total = reference.summary["objective_millions"]
    difference, noise = run.summary["objective_millions"] - total, reference.slack + run.slack
    margin = sampling_margin(reference, run)
    if unlike(reference, run):
        verdict = "not comparable"
    elif abs(difference) <= _ROUNDING * abs(total):
        verdict = "same"
    elif np.isnan(noise):
        verdict = "gap unknown"
    else:
        verdict = "larger than the gaps" if abs(difference) > noise + margin else "could be noise"
    found = {"difference_millions": difference, "gaps_millions": noise, "verdict": verdict}
    return found | interval_columns(reference, run, difference, margin)


def _tail_cost(run: Run, tail: float) -> float:
    costs = run.scenarios["operation_cost_millions"].to_numpy(float)
    return RiskMeasure(run.probabilities, tail=tail).tail_mean(costs)


def run_table(runs: Runs) -> pd.DataFrame:
    reference, tail = reference_of(runs), common_tail(runs)
    rows: list[dict[str, object]] = []
    for label, run in runs.items():
        tail_cost = tail and run.mean(partial(_tail_cost, tail=tail))
        rows.append(
            {"run": label}
            | {key: run.summary[key] for key in ("description", "status", "currency", "gap")}
            | {f"{cost}_millions": run.summary[f"{cost}_millions"] for cost in _COSTS}
            | {"cvar_weight": run.settings.risk.cvar_weight, "tail": tail}
            | {"tail_operation_cost_millions": tail_cost}
            | {f"built_{kind}_mw": run.built_mw(kind) for kind in KINDS}
            | {"difference_millions": np.nan, "gaps_millions": np.nan}
            | (_difference(reference, run) if rows else {"verdict": "reference"})
        )
    table = pd.DataFrame(rows)
    for key in (f"{part}_cost_millions" for part in COST_PARTS):
        table[key] = np.array([run.summary.get(key) for run in runs.values()], float)
    for key in (key for key in _OF_SOME_RUNS if any(key in run.summary for run in runs.values())):
        table[key] = np.array([run.summary.get(key) for run in runs.values()], float)
    if any(run.futures for run in runs.values()):
        table["futures"] = [len(run.futures) for run in runs.values()]
    return table.assign(
        closed_mw=[0.0 - run.built_mw(CLOSURE) for run in runs.values()],
        hours=[run.summary.get("hours", "") for run in runs.values()],
        every_hour_objective_millions=np.array(
            [run.summary.get("every_hour_objective_millions") for run in runs.values()], float
        ),
        alerts=[len(run.alerts) for run in runs.values()],
        differs_in=["; ".join(unlike(reference, run)) for run in runs.values()],
    )


def input_table(runs: Runs) -> pd.DataFrame:
    reference, rows = reference_of(runs).inputs, []
    for label, run in others_of(runs).items():
        rows += [(label, *change) for change in input_changes(reference, run.inputs)]
    return pd.DataFrame(rows, columns=["run", *Change._fields])


def _projects(run: Run) -> pd.DataFrame:
    """Each project built: its size, its first entry, and the mean date of its units' entries."""
    plan = run.plan.sort_values("enters").assign(dated=run.plan["enters"] * run.plan["units"])
    firsts = dict.fromkeys(("kind", "enters", "entry_year", "entry_month"), "first")
    projects = plan.groupby("project").agg(firsts | dict.fromkeys(("units", "capacity_mw", "dated"), "sum"))
    return projects.assign(mean_entry=projects["dated"] / projects["units"])


def _what_changed(old: pd.Series | None, new: pd.Series | None) -> str:
    if old is None or new is None:
        return "added" if old is None else "dropped"
    size = "capacity_mw" if old["capacity_mw"] or new["capacity_mw"] else "units"
    growth = abs(new[size]) - abs(old[size])  # a closure's capacity is negative
    resized = abs(growth) > _SAME_SIZE * abs(old[size]) / old["units"]
    later = new["enters"] - old["enters"] or (0 if resized else new["mean_entry"] - old["mean_entry"])
    found = ["enlarged" if growth > 0 else "reduced"] * bool(resized)
    found += ["delayed" if later > 0 else "advanced"] * bool(abs(later) > _SAME_DATE)
    return " and ".join(found)


def plan_change_table(runs: Runs) -> pd.DataFrame:
    def facts(project: pd.Series | None) -> list[float | None]:
        return [0.0, 0.0, None, None] if project is None else project[list(_PLAN_FACTS)].tolist()

    before, rows = dict(_projects(reference_of(runs)).iterrows()), []
    for label, run in others_of(runs).items():
        after = dict(_projects(run).iterrows())
        for name, project in (before | after).items():
            old, new = before.get(name), after.get(name)
            if change := _what_changed(old, new):
                rows.append([label, name, project["kind"], change, *facts(old), *facts(new)])
    paired = [f"{which}_{fact}" for which in ("old", "new") for fact in _PLAN_FACTS]
    table = pd.DataFrame(rows, columns=["run", "project", "kind", "change", *paired])
    return table.astype({name: "Int64" if "entry" in name else float for name in paired})


def weighed_plan_changes(runs: Runs) -> pd.DataFrame:
    """With the investment that each change of plan moves, and whether the two runs' gaps exceed that."""
    changes = plan_change_table(runs)
    reference, moved, gaps = reference_of(runs), [], []
    costs = {
        label: run.plan.groupby("project")["present_value_millions"].sum() for label, run in runs.items()
    }
    before = next(iter(costs.values()))
    for row in changes.itertuples():
        old, new = before.get(row.project, 0.0), costs[row.run].get(row.project, 0.0)
        # More units at a later date can cost the same.
        resized = abs(row.new_units - row.old_units) / max(row.old_units, row.new_units)
        moved.append(max(abs(new - old), resized * max(abs(old), abs(new))))
        gaps.append(reference.slack + runs[row.run].slack)
    is_within = (np.array(moved) <= gaps) & (np.array(moved) > 0)
    return changes.assign(moved_millions=np.array(moved, float), within_gaps=is_within)


def by_region(tables: Mapping[str, Mapping[Area, pd.DataFrame]]) -> pd.DataFrame:
    """One table from those of each run and area. The whole system has no region."""
    parts = [
        yearly.assign(run=label, region=area or "")
        for label, areas in tables.items()
        for area, yearly in areas.items()
    ]
    table = pd.concat(parts, ignore_index=True)
    return table[["run", "region", *table.columns.drop(["run", "region"])]]
