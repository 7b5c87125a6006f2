"""Explains a study that has no feasible plan."""

from collections.abc import Sequence

import numpy as np

from headrace.errors import InfeasibleError
from headrace.lp.arrays import Rows
from headrace.lp.solver import Stop, Stopped
from headrace.planning.problem import Problem
from headrace.planning.wording import (
    DECIDED_KINDS,
    FLOOR_ROWS,
    WATER_ROWS,
    amount,
    investment_rule,
    operation_row,
    operation_rule,
)
from headrace.search.benders.duality import ScenarioModel, Split
from headrace.search.conflict import Conflicts
from headrace.search.progress import Violation, as_rows

_SECONDS = 120.0
_MOST_NAMED = 4  # of the rows in one violation, and of the violations of a given plan


def no_plan_error(problem: Problem, violations: Sequence[Violation], stop: Stop) -> InfeasibleError:
    """Names a set of rules that cannot hold together, none of which is needless."""
    investment, stated = problem.investment, len(problem.investment.rows)
    # Early rows are preferred, so limits are blamed together only if no single one is to blame.
    violations = [*_single_limits(problem, violations), *violations]
    rows = Rows.stacked([investment.rows, *([as_rows(violations)] if violations else [])])
    rules = investment.rules[investment.rules["kind"] != ""].sort_values(["year", "month"], kind="stable")
    optional = np.concatenate([rules.index.to_numpy(dtype=int), np.arange(stated, len(rows))])
    conflicts = Conflicts(investment, rows, optional, Stop.after(_SECONDS, stop.interrupt))

    def explained(row: int, others: list[int]) -> str:
        if row < stated and not investment.rules["unit"][row]:
            return investment_rule(problem, row)
        terms, is_minimum = rows.matrix[[row]].toarray()[0], np.isinf(rows.upper[row])
        nearest = conflicts.best(others, -terms if is_minimum else terms)
        if row >= stated:
            return violation_text(problem, violations[row - stated], nearest)
        if nearest is None:
            return investment_rule(problem, row)
        rule = investment.rules.iloc[row]
        reached = amount(terms @ nearest + rule["given"])
        outcome = "be decided" if rule["kind"] in DECIDED_KINDS else "have entered"
        limit = f"at most {reached} can" if is_minimum else f"at least {reached} must"
        return f"{investment_rule(problem, row)}; {limit} {outcome}"

    try:
        clash = conflicts.irreducible()
        lines = dict.fromkeys(explained(row, [other for other in clash if other != row]) for row in clash)
    except Stopped:
        return InfeasibleError("No plan meets the study's rules. The search for the clash was stopped.")
    heading = "This rule cannot hold" if len(lines) == 1 else "These cannot hold together"
    fix = "Relax one of them, or offer more projects or earlier dates."
    return InfeasibleError(
        "\n".join([f"No plan is feasible. {heading}:", *(f"- {line}" for line in lines), fix])
    )


def inoperable_error(problem: Problem, plan: np.ndarray, violations: Sequence[Violation]) -> InfeasibleError:
    causes: list[Violation] = []
    for violation in violations[:_MOST_NAMED]:
        singles = [single for single in _single_limits(problem, [violation]) if single.shortfall(plan)[0] > 0]
        causes += singles or [violation]
    lines = [f"- {violation_text(problem, cause, plan)}" for cause in causes[:_MOST_NAMED]]
    return InfeasibleError(
        "\n".join(["The given plan cannot be operated:", *lines, "Change the plan, or relax these."])
    )


def violation_text(problem: Problem, violation: Violation, plan: np.ndarray | None) -> str:
    """The rules that a violation is about and, given a plan, by how much that plan misses them."""
    if problem.study.futures:
        future, own = problem.own_violation(violation)
        text = violation_text(
            problem.parts[future], own, None if plan is None else problem.by_part(plan)[future]
        )
        return f"In future `{list(problem.study.futures)[future]}`, {text}"
    is_water = _is_about_water(problem, violation)
    rows = _needs_for_water(problem, violation) if is_water else _without_carriers(problem, violation)
    (text, unit), *others = (operation_rule(problem, row) for row in rows[:_MOST_NAMED])
    if others:
        more = f"; and {len(rows) - _MOST_NAMED} more" * (len(rows) > _MOST_NAMED)
        text += f" (together with: {'; '.join(other for other, _ in others)}{more})"
    if len(problem.stages.scenarios) > 1:
        text += f", in scenario `{list(problem.stages.scenarios)[violation.scenario]}`"
    # Several limits have no common unit, nor have the flows and levels of blocks.
    if plan is None or (problem.study.balances_water_by_block if is_water else len(violation.rows) > 1):
        return text
    family = operation_row(problem, violation.rows[0])[0]
    shortfall = amount(violation.shortfall(plan)[0] * problem.operation.row_unit[violation.rows[0]])
    if is_water:
        return f"{text}; at least {shortfall} hm³ is missing"
    if family not in problem.operating_rules:
        return text + f"; it is missed by at least {shortfall}" * family.startswith("linear_")
    return f"{text}; plants that must run (min_mw) exceed that by at least {shortfall} {unit}"


def _is_about_water(problem: Problem, violation: Violation) -> bool:
    """A user's own rule may ask for water too, and is then the one to name."""
    families = [operation_row(problem, row)[0] for row in violation.rows]
    return families[0] in WATER_ROWS and not any(name.startswith("linear_") for name in families)


def _needs_for_water(problem: Problem, violation: Violation) -> Sequence[int]:
    """The rows that ask for water, final storage first. The others only carry it there."""
    inflows, floors, draws = problem.stages.block_inflows(violation.scenario), [], []
    for row in violation.rows:
        family, at = operation_row(problem, row)
        if family in FLOOR_ROWS:
            floors.append(row)
        elif (inflows[at["stage"], at.get("block", slice(None)), at["site"]] < 0).any():
            draws.append(row)
    return sorted(floors) + sorted(draws) or violation.rows


def _without_carriers(problem: Problem, violation: Violation) -> Sequence[int]:
    """Its rows, but for the water balances that only carry water to a rule."""
    carriers = [
        problem.operation.rows[name].positions.ravel()
        for name in WATER_ROWS
        if name in problem.operation.rows and name not in FLOOR_ROWS
    ]
    rows = np.array(violation.rows)
    return rows[~np.isin(rows, np.concatenate([[], *carriers]))].tolist()


def _single_limits(problem: Problem, violations: Sequence[Violation]) -> list[Violation]:
    """A violation of its own for each emission or fuel limit that was found broken along with others."""
    if problem.study.futures:
        space, owned = problem.space(problem.investment.reach), list(map(problem.own_violation, violations))
        return [
            space.placed_violation(future, single)
            for future, part in enumerate(problem.parts)
            for single in _single_limits(part, [own for its, own in owned if its == future])
        ]
    joint = [found for found in violations if len(found.rows) > 1 and not _is_about_water(problem, found)]
    singles = []
    for scenario in sorted({found.scenario for found in joint}):
        program = problem.operation
        model, whole = ScenarioModel.of(program, scenario), Split.single(program)
        for row in sorted({row for found in joint if found.scenario == scenario for row in found.rows}):
            if operation_row(problem, row)[0] in WATER_ROWS:
                continue
            duals = np.where(np.arange(len(program.sense)) == row, -1.0, 0.0)
            least_excess = model.bound(whole, np.zeros_like(program.cost), duals).of_plan
            singles.append(Violation(scenario, least_excess, (row,)))
    return singles
