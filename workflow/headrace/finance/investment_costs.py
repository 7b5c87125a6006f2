"""What deciding a project on a date costs: c(1) to c(5) of the manual's section 6.1.1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.timeline.compounding import annuity_value, extension_value, power
from headrace.timeline.projects import Projects


@dataclass(frozen=True)
class InvestmentCosts:
    """Millions for one unit, by (project, entry date)."""

    at_entry: np.ndarray  # c(1)
    annual: np.ndarray  # c(2)
    annual_at_decision: np.ndarray  # c(3)
    payment_years: np.ndarray  # t'
    at_decision: np.ndarray  # c(4)
    within_horizon: np.ndarray  # c(5)
    extension: np.ndarray  # the present value of what is paid after the horizon

    @property
    def present_value(self) -> np.ndarray:
        return self.within_horizon + self.extension


def overnight_cost(projects: Projects) -> np.ndarray:
    """Investment plus connection cost of one unit in millions, undiscounted, by (project, entry date)."""
    connection = projects.cost("connection_per_kw") * projects.size_mw[:, None] / 1000
    return projects.cost("investment_millions") + connection


def _interest_to_entry(projects: Projects, rate: float) -> np.ndarray:
    payments = projects.study.tables["disbursements"]
    project = projects.names.get_indexer(payments["project"])
    years_early = projects.number("years_to_entry")[project] - payments["year"].to_numpy(dtype=float)
    factor = np.ones(len(projects.names))
    factor[project] = 0.0
    np.add.at(factor, project, payments["percent"].to_numpy() / 100 * power(1 + rate, years_early))
    return factor


def investment_costs(projects: Projects) -> InvestmentCosts:
    settings = projects.study.settings
    rate, lifetime = settings.discount_rate, projects.number("lifetime_years")[:, None]
    at_entry = overnight_cost(projects) * _interest_to_entry(projects, rate)[:, None]
    upkeep = projects.cost("om_per_kw_year") * projects.size_mw[:, None] / 1000
    annual = at_entry / annuity_value(rate, lifetime) + upkeep
    entry = np.arange(projects.dates)
    annual_at_decision = annual / power(1 + rate, (entry - projects.decision_date) / projects.dates_per_year)

    years_left = (projects.dates - entry) / projects.dates_per_year
    life_left = (lifetime - projects.age[:, None]).clip(min=0)
    last_payment = np.full_like(lifetime, np.inf) if settings.end_of_life == "rebuild" else life_left
    payment_years = np.minimum(years_left, last_payment)
    at_decision = annual_at_decision * annuity_value(rate, payment_years)
    within_horizon = at_decision / power(1 + rate, projects.decision_date / projects.dates_per_year)

    # In service, a project is paid for in the extension, even if `keep` had let its payments stop.
    in_service = np.minimum(years_left, life_left if settings.end_of_life == "retire" else np.inf)
    share_of_last_year = (in_service - (years_left - 1).clip(min=0)).clip(min=0)
    extension = annual * share_of_last_year * extension_value(settings) / (1 + rate) ** settings.horizon.years
    return InvestmentCosts(
        at_entry, annual, annual_at_decision, payment_years, at_decision, within_horizon, extension
    )


def dated_rows(projects: Projects, project: np.ndarray, entry: np.ndarray) -> pd.DataFrame:
    """The columns that name a decision: its project, and its decision and entry dates."""
    return pd.DataFrame(
        {
            "project": projects.names[project],
            "decision_year": projects.decision_year[project, entry],
            "decision_month": projects.decision_month[project, entry],
            "entry_year": projects.year[entry] - projects.age[project],
            "entry_month": projects.month[entry],
        }
    )


def investment_cost_table(projects: Projects) -> pd.DataFrame:
    """`investment_costs.csv`: a row for each project and allowed decision date."""
    costs = investment_costs(projects)
    project, entry = np.nonzero(projects.in_window)
    table = dated_rows(projects, project, entry).assign(
        payment_years=costs.payment_years[project, entry],
        c1_millions=costs.at_entry[project, entry],
        c2_millions=costs.annual[project, entry],
        c3_millions=costs.annual_at_decision[project, entry],
        c4_millions=costs.at_decision[project, entry],
        c5_millions=costs.within_horizon[project, entry],
    )
    if projects.study.settings.horizon.extension_years:
        table["extension_millions"] = costs.extension[project, entry]
    return table
