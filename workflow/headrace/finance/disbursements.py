"""A plan's decisions and the payments that follow from them (the manual's section 6.1.2)."""

import numpy as np
import pandas as pd

from headrace.finance.investment_costs import dated_rows, investment_costs
from headrace.timeline.compounding import annuity_value
from headrace.timeline.projects import Projects
from headrace.timeline.stages import MONTHS


def plan_table(projects: Projects, plan: np.ndarray) -> pd.DataFrame:
    """`plan.csv`: a row for each decision, in order of date."""
    entering = projects.entering(plan).round(12)
    project, entry = np.nonzero(entering > 0)
    units = entering[project, entry]
    table = dated_rows(projects, project, entry).assign(
        units=units,
        capacity_mw=units * projects.added_mw[project],
        present_value_millions=units * investment_costs(projects).present_value[project, entry],
    )
    return table.sort_values(["decision_year", "decision_month"], kind="stable", ignore_index=True)


def disbursement_table(projects: Projects, plan: np.ndarray) -> pd.DataFrame:
    """`outdisbu.csv`: what is paid at the end of each investment stage, and its present value.

    A stage shorter than a year, or one in which the lifetime ends, pays the part of the annuity
    that has the same present value. The row `Extension` is a present value already.
    """
    costs, entering = investment_costs(projects), projects.entering(plan).round(12)
    rate, length = projects.study.settings.discount_rate, 1 / projects.dates_per_year
    payments = np.zeros(projects.shape)
    for project, entry in zip(*np.nonzero(entering > 0), strict=True):
        years_paid = np.arange(projects.dates - entry) * length
        years_due = np.clip(costs.payment_years[project, entry] - years_paid, 0, length)
        per_unit = costs.annual[project, entry] * annuity_value(rate, years_due) * (1 + rate) ** length
        payments[project, entry:] += entering[project, entry] * per_unit

    built = (entering > 0).any(axis=1)
    sums = {"Extension": costs.extension} if projects.study.settings.horizon.extension_years else {}
    sums["Present value"] = costs.present_value
    values = np.vstack([payments[built].T, *((entering * cost).sum(axis=1)[built] for cost in sums.values())])
    table = pd.DataFrame(np.column_stack([values, values.sum(axis=1)]))
    table.columns = [*projects.names[built], "Total"]
    stages = [f"{MONTHS[m - 1]}-{y % 100:02d}" for y, m in zip(projects.year, projects.month, strict=True)]
    table.insert(0, "Stage", [*stages, *sums], allow_duplicates=True)
    return table
