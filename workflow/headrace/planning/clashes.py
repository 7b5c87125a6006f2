"""Explains a study that has no feasible plan."""

from collections.abc import Sequence

import numpy as np

from headrace.benders.conflict import Conflicts
from headrace.benders.solver import Stop, Stopped
from headrace.benders.violations import Violation, as_rows
from headrace.errors import InfeasibleError
from headrace.model.programs import Rows
from headrace.planning.problem import Problem
from headrace.planning.wording import amount, investment_rule, operation_rule

_SECONDS = 120.0


def no_plan_error(problem: Problem, violations: Sequence[Violation], stop: Stop) -> InfeasibleError:
    """Names a set of rules that cannot hold together, none of which is needless."""
    investment, stated = problem.investment, len(problem.investment.rows)
    rows = Rows.stacked([investment.rows, *([as_rows(violations)] if violations else [])])
    rules = investment.rules[investment.rules["kind"] != ""].sort_values(["year", "month"], kind="stable")
    optional = np.concatenate([rules.index.to_numpy(dtype=int), np.arange(stated, len(rows))])
    conflicts = Conflicts(investment, rows, optional, Stop(Stop.after(_SECONDS).deadline, stop.interrupt))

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
        outcome = "have entered" if rule["kind"].startswith("firm") else "be decided"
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
    lines = [f"- {violation_text(problem, violation, plan)}" for violation in violations[:5]]
    return InfeasibleError(
        "\n".join(["The given plan cannot be operated:", *lines, "Change the plan, or relax these."])
    )


def violation_text(problem: Problem, violation: Violation, plan: np.ndarray | None) -> str:
    (text, unit), *others = (operation_rule(problem, row) for row in violation.rows[:4])
    if others:
        text += f" (together with: {'; '.join(other for other, _ in others)})"
    if len(problem.study.scenarios) > 1:
        text += f", in scenario `{list(problem.study.scenarios)[violation.scenario]}`"
    if plan is None:
        return text
    shortfall = amount(violation.shortfall(plan)[0] * problem.operation.row_unit[violation.rows[0]])
    if unit == "hm³":
        return f"{text}; at least {shortfall} hm³ is missing"
    return f"{text}; plants that must run (min_mw) exceed that by at least {shortfall} {unit}"
