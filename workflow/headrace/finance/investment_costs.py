"""What deciding a project on a date costs: c(1) to c(5) of the manual's section 6.1.1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.timeline.projects import Projects


def annuity_value(rate: float, years: np.ndarray) -> np.ndarray:
    """Present value of 1 paid at the end of each year. `years` may be fractional; at rate 0 it is `years`."""
    if rate == 0:
        return np.asarray(years, dtype=float)
    return -np.expm1(-years * np.log1p(rate)) / rate


@dataclass(frozen=True)
class InvestmentCosts:
    """Millions for one unit. The first three are by project, the others by (project, entry date)."""

    at_entry: np.ndarray  # c(1)
    annual: np.ndarray  # c(2)
    annual_at_decision: np.ndarray  # c(3)
    payment_years: np.ndarray  # t'
    at_decision: np.ndarray  # c(4)
    present_value: np.ndarray  # c(5)


def overnight_cost(projects: Projects) -> np.ndarray:
    """Investment plus connection cost of one unit in millions, undiscounted."""
    connection = projects.number("connection_per_kw") * projects.size_mw / 1000
    return projects.number("investment_millions") + connection


def _interest_to_entry(projects: Projects, rate: float) -> np.ndarray:
    payments = projects.study.tables["disbursements"]
    project = projects.names.get_indexer(payments["project"])
    years_early = projects.number("years_to_entry")[project] - payments["year"].to_numpy(dtype=float)
    factor = np.ones(len(projects.names))
    factor[project] = 0.0
    np.add.at(factor, project, payments["percent"].to_numpy() / 100 * (1 + rate) ** years_early)
    return factor


def investment_costs(projects: Projects) -> InvestmentCosts:
    settings = projects.study.settings
    rate, lifetime = settings.discount_rate, projects.number("lifetime_years")
    at_entry = overnight_cost(projects) * _interest_to_entry(projects, rate)
    upkeep = projects.number("om_per_kw_year") * projects.size_mw / 1000
    annual = at_entry / annuity_value(rate, lifetime) + upkeep
    annual_at_decision = annual / (1 + rate) ** (projects.number("years_to_entry") - 1)

    years_left = (projects.dates - np.arange(projects.dates)) / projects.dates_per_year
    last_payment = np.full_like(lifetime, np.inf) if settings.end_of_life == "rebuild" else lifetime
    payment_years = np.minimum(years_left, last_payment[:, None])
    at_decision = annual_at_decision[:, None] * annuity_value(rate, payment_years)
    present_value = at_decision / (1 + rate) ** (projects.decision_date / projects.dates_per_year)
    return InvestmentCosts(at_entry, annual, annual_at_decision, payment_years, at_decision, present_value)


def dated_rows(projects: Projects, project: np.ndarray, entry: np.ndarray) -> pd.DataFrame:
    """The columns that name a decision: its project, and its decision and entry dates."""
    decision = projects.decision_date[project, entry]
    return pd.DataFrame(
        {
            "project": projects.names[project],
            "decision_year": projects.year[decision],
            "decision_month": projects.month[decision],
            "entry_year": projects.year[entry],
            "entry_month": projects.month[entry],
        }
    )


def investment_cost_table(projects: Projects) -> pd.DataFrame:
    """`investment_costs.csv`: a row for each project and allowed decision date."""
    costs = investment_costs(projects)
    project, entry = np.nonzero(projects.in_window)
    return dated_rows(projects, project, entry).assign(
        payment_years=costs.payment_years[project, entry],
        c1_millions=costs.at_entry[project],
        c2_millions=costs.annual[project],
        c3_millions=costs.annual_at_decision[project],
        c4_millions=costs.at_decision[project, entry],
        c5_millions=costs.present_value[project, entry],
    )
