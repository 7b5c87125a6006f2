"""The user's rules, in the user's words and units."""

from typing import Any

import numpy as np

from headrace.lp.arrays import Rows
from headrace.planning.problem import Problem
from headrace.study.schema.assets import THERMAL
from headrace.timeline.stages import MONTHS, by_year

FLOOR_ROWS = ("final_storage", "refill")  # these ask for water, and the other water rows carry it
WATER_ROWS = (
    *FLOOR_ROWS,
    "water_balance",
    "weir_balance",
    "level_balance",
    "level_period",
    "level_last_turn",
)
DECIDED_KINDS = ("capacity", "budget")  # other rules count what is in service
_OF_PROJECTS = {
    "mandatory": "`{name}` is mandatory",
    "exclude": "`{name}` is excluded",
    "exclusive": "exclusive `{name}` allows only one of its projects",
    "replaces": "`{name}` can be replaced only once, or closed instead",
    "associated": "associated `{name}` needs all of its projects or none",
    "precedence": "precedence `{name}` lets its project enter only once those it requires have",
    "fix": "fix holds `{name}` to the given plan in {year}",
    "forced_out": "`{name}` is left out",
    "forced_in": "`{name}` is built",
}


def amount(value: float) -> str:
    """Six digits, so that a near miss does not read as a tie, and never an exponent."""
    decimals = int(np.clip(5 - np.floor(np.log10(max(abs(value), 1e-3))), 0, 8))
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def when(year: int, month: int = 0, last_year: int = 0) -> str:
    if last_year > year:
        return f"from {year} to {last_year}"
    return f"in {MONTHS[month - 1]} {year}" if month else f"in {year}"


def investment_rule(problem: Problem, row: int) -> str:
    """What a row of the investment program demands."""
    rule: Any = problem.investment.rules.iloc[row].to_dict()
    if not (name := rule.get("future")):
        return _demanded(problem, rule, problem.investment.rows[np.array([row])])
    future = problem.settings.futures[name]
    if rule["kind"] == "shared":
        until = f"before {future.known_in}" if future.known_in else "in every year, as it has no `known_in`"
        return (
            f"Future `{name}` shares the decisions on `{rule['name']}` with `{future.branches_from}` {until}"
        )
    part = problem.parts[list(problem.study.futures).index(name)]
    return f"In future `{name}`, {_demanded(part, rule, problem.investment.rows[np.array([row])])}"


def _demanded(problem: Problem, rule: dict[str, Any], row: Rows) -> str:
    if rule["kind"] == "window":
        return _window(problem, rule["name"])
    if (
        rule["kind"] == "forced_in"
        and problem.projects.is_closure[problem.projects.names.get_loc(rule["name"])]
    ):
        return f"`{rule['name']}` closes its plant{_lead_time(problem, rule)}"
    if not rule["unit"]:
        return _OF_PROJECTS[rule["kind"]].format(**rule) + _lead_time(problem, rule)
    is_minimum = np.isinf(row.upper[0])
    bound = amount((row.lower if is_minimum else row.upper)[0] + rule["given"])
    verb = "needs" if is_minimum else "allows"
    dates = when(rule["year"], rule["month"], rule["last_year"])
    decided = " decided" * (rule["kind"] in DECIDED_KINDS)
    return f"{rule['kind']} `{rule['name']}` {verb} {bound} {rule['unit']}{decided} {dates}"


def _window(problem: Problem, name: str) -> str:
    project = problem.projects.table.set_index("name").loc[name]
    if problem.projects.is_begun[problem.projects.names.get_loc(name)]:
        return f"`{name}` is under construction, decided in {project['latest_year']:.0f}"
    limits = [
        f"{key} {project[key]:.0f}" for key in ("earliest_year", "latest_year") if not np.isnan(project[key])
    ]
    text = f"`{name}` has {' and '.join(limits)}"
    if problem.projects.in_window[problem.projects.names.get_loc(name)].any():
        return text
    return (
        f"{text}, which with years_to_entry {project['years_to_entry']:.0f} leaves no date on which it would "
        f"enter from {problem.settings.horizon.start_year} to {problem.settings.horizon.last_year}"
    )


def _lead_time(problem: Problem, rule: dict[str, Any]) -> str:
    projects = problem.projects
    if rule["kind"] == "forced_out" and rule["year"]:
        return f" until {rule['year']}"
    if rule["kind"] not in ("mandatory", "forced_in"):
        return ""
    position, text = projects.names.get_loc(rule["name"]), f", decided in {rule['year']}" * bool(rule["year"])
    years = projects.decision_year[position][projects.can_enter[position]]
    if len(years) and rule["year"] in (0, *years):
        return text
    years_to_entry = projects.number("years_to_entry")[position]
    return f"{text}, but with years_to_entry {years_to_entry:.0f} it would not enter within the horizon"


def operation_row(problem: Problem, row: int) -> tuple[str, dict[str, int]]:
    """The family of a row of the operation program, and its place on each of the family's axes."""
    name, family = next((n, f) for n, f in problem.operation.rows.items() if row in f.positions)
    index = np.argwhere(family.positions == row)[0]
    return name, {dimension: axis[i] for (dimension, axis), i in zip(family.axes.items(), index, strict=True)}


def operation_rule(problem: Problem, row: int) -> tuple[str, str]:
    """What a breakable row of the operation program demands, and its unit."""
    program, stages = problem.operation, problem.stages
    name, at = operation_row(problem, row)
    dates = when(stages.horizon.start_year + at["year"]) if "year" in at else stages.date_of(at["stage"])
    bound = amount(program.rhs.constant[row] * program.row_unit[row])
    if name in ("level_period", "level_last_turn"):
        return f"the level of `{problem.rivers.names[at['site']]}` must stay within its room {dates}", "hm³"
    if name.endswith("_balance") and name in WATER_ROWS:
        return f"the negative inflows of `{problem.rivers.names[at['site']]}` need water {dates}", "hm³"
    if name == "final_storage":
        return f"final_storage needs {bound} hm³ in `{problem.rivers.names[at['site']]}` at the end", "hm³"
    if name == "refill":
        site, year = problem.rivers.names[at["site"]], stages.horizon.last_year
        return f"extension_years needs `{site}` to end {year} no lower than it began it", "hm³"
    if name.startswith("linear_"):
        return _linear_rule(problem, name, at, dates), ""
    if name == "min_up":
        plant = stages.names(THERMAL)[at["asset"]]
        return f"`{plant}` must start for its min_mw {dates}, but its profile ends within min_up_hours", ""
    if name not in problem.operating_rules:
        return f"{name} cannot hold {dates}", ""
    kind, rule = name.split(" ", 1)
    unit = problem.operating_rules[name].unit
    return f"{kind} `{rule}` allows {bound} {unit} {dates}", unit


def _linear_rule(problem: Problem, family: str, at: dict[str, int], dates: str) -> str:
    stages, (bound, name) = problem.stages, family.removeprefix("linear_").split(" ", 1)
    rule = problem.settings.constraints.linear[name]
    year = stages.horizon.start_year + at["year"] if "year" in at else stages.year[at["stage"]]
    limit = amount(by_year(rule.bounds[bound], np.array([year]))[0])
    block = f", block `{stages.blocks[at['block']]}`" if "block" in at else ""
    return f"linear `{name}` {'needs' if bound == 'min' else 'allows'} {limit} {rule.unit} {dates}{block}"
