import numpy as np
import pytest
from pytest import approx

from helpers import solve
from model.market import OIL, assert_optimum, by_month, candidate, hydro, market, project, thermal


def test_costs_c1_to_c5(tmp_path):
    dam = {"investment_millions": 90, "connection_per_kw": 200, "om_per_kw_year": 40, "years_to_entry": 2}
    payments = "project,year,percent\nP,1,50\nP,2,30\nP,3,20"
    plant, row = candidate("P", 50, 0, lifetime_years=3)
    parts = market((plant, row | dam), years=6, discount_rate=0.1, disbursements=payments)
    costs = solve(tmp_path, **parts).investment_costs

    c1 = (90 + 200 * 50 / 1000) * (0.5 * 1.1 + 0.3 + 0.2 / 1.1)
    c2 = c1 / (1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3) + 40 * 50 / 1000
    payment_years = [3, 3, 3, 2, 1]
    c4 = [sum(c2 / 1.1 / 1.1**year for year in range(1, count + 1)) for count in payment_years]
    assert costs["decision_year"].tolist() == [2030, 2031, 2032, 2033, 2034]  # 2035 would enter too late
    assert costs["entry_year"].tolist() == [2031, 2032, 2033, 2034, 2035]
    assert costs["payment_years"].tolist() == payment_years
    assert costs[["c1_millions", "c2_millions", "c3_millions"]].to_numpy() == approx(
        np.tile([c1, c2, c2 / 1.1], (5, 1))
    )
    assert costs["c4_millions"].tolist() == approx(c4)
    assert costs["c5_millions"].tolist() == approx([cost / 1.1**year for year, cost in enumerate(c4)])


def test_a_zero_rate_is_the_limit_of_small_ones(tmp_path):
    parts = market(candidate("P", 50, 10, lifetime_years=2.5), years=3)
    for rate in (0, 1e-12):
        costs = solve(tmp_path, **parts, discount_rate=rate).investment_costs
        assert costs["c5_millions"].tolist() == approx([25, 20, 10])


def test_half_years_and_fractional_lifetimes_keep_their_present_value(tmp_path):
    plant, row = candidate("P", 50, 0, lifetime_years=0.75, investment_millions=30)
    parts = market((plant, row), years=2, stages_per_year=2, decisions_per_year=2, discount_rate=0.21)
    results = solve(tmp_path, **parts, plan="project,decision_year,decision_month\nP,2030,7")
    table = results.disbursements
    assert table["Stage"].tolist() == ["Jan-30", "Jul-30", "Jan-31", "Jul-31", "Present value"]
    # Half a year discounts by 1.1. The whole lifetime is inside the horizon, so all 30 are paid.
    assert table["P"].iloc[-1] == approx(30 / 1.1)
    first = 30 * (1 - 1.21**-0.5) / (1 - 1.21**-0.75) * 1.1
    assert table["P"].tolist()[:4] == approx([0, first, (30 - first / 1.1) * 1.1**2, 0])


def test_operation_is_paid_at_the_end_of_each_stage(tmp_path):
    assert_optimum(tmp_path, market(stages_per_year=2, discount_rate=0.21), 50 / 1.1 + 50 / 1.21)


@pytest.mark.parametrize(
    ("end_of_life", "payments", "oil"),
    [("keep", [10, 10, 0], 150), ("retire", [10, 10, 0], 200), ("rebuild", [10, 10, 10], 150)],
)
def test_end_of_life(tmp_path, end_of_life, payments, oil):
    parts = market(
        candidate("P", 50, 10, lifetime_years=2, latest_year=2030), years=3, end_of_life=end_of_life
    )
    results = assert_optimum(tmp_path, parts, sum(payments) + oil)
    assert results.disbursements["P"].tolist() == approx([*payments, sum(payments)])


def test_the_size_of_each_kind_of_project_ignores_changes(tmp_path):
    parts = market(
        demand="A,B\n100,0",
        hydro=[hydro("Dam", 40, 0.5)],
        interconnections="name,from,to,capacity_mw,reverse_capacity_mw\nLine,A,B,30,70",
        projects=[project(name, mandatory=True, om_per_kw_year=100) for name in ("Dam", "Line")],
        changes="name,column,year,value\nDam,max_turbine_m3s,2030,400",
    )
    plan = assert_optimum(tmp_path, parts, 100 + 0.1 * (20 + 70)).plan
    assert dict(zip(plan["project"], plan["capacity_mw"], strict=True)) == {"Dam": 20, "Line": 70}


def test_reference_costs_from_given_factors(tmp_path):
    parts = market(
        candidate(
            "Gas", 50, 8.76, {"variable_cost_per_mwh": 30}, capacity_factor=0.4, firm_capacity_factor=0.8
        ),
        candidate("Idle", 50, 1, capacity_factor=0, firm_capacity_factor=0.8),
        candidate("Nothing", 0, 1, capacity_factor=1, firm_capacity_factor=1),
        demand="A,B\n100,0",
        years=2,
        hydro=[hydro("Dam", 100)],
        interconnections="name,from,to,capacity_mw\nLine,A,B,200",
        projects=[project("Dam", 8.76, capacity_factor=0.5), project("Line", 8.76, capacity_factor=0.25)],
        changes="name,column,year,month,value\nGas,variable_cost_per_mwh,2030,7,50",
    )
    costs = solve(tmp_path, **parts).reference_costs.set_index("project")["reference_cost_per_mwh"]
    # 8.76 million a year is 1000 an hour. Gas runs at a mean of 40 per MWh in the first year.
    expected = {"Gas": (1000 + 40 * 50 * 0.4) / (50 * 0.8), "Dam": 1000 / 50, "Line": 1000 / 50}
    assert costs.dropna().to_dict() == approx(expected)


def test_reference_costs_from_derived_factors(tmp_path):
    parts = market(
        candidate("Built", 20, 1, {"availability": 0.9}),
        candidate("Dear", 10, 500, {"availability": 0.8, "firm_energy_mw": 6}),
        plants=[thermal("Far", 5, region="B")],
        demand="A,B\n100,0",
        stages_per_year=2,
        hydro=[hydro("Firm", 10, firm_energy_mw=4), hydro("River", 10, 2)],
        inflows=by_month(River=[30, 2]),
        renewables="name,region,capacity_mw,profile\nWind,A,10,breeze",
        profiles=by_month(breeze=[0.2, 0.5]),
        batteries="name,region,capacity_mw,energy_mwh,efficiency\nStore,A,10,60,0.9",
        interconnections="name,from,to,capacity_mw\nLine,A,B,20",
        projects=[*(project(name, 500) for name in ("Firm", "River", "Wind", "Store")), project("Line", 1)],
    )
    table = solve(tmp_path, **parts).reference_costs.set_index("project")
    assert dict(
        zip(
            table.index,
            zip(table["capacity_factor_source"], table["capacity_factor"], strict=True),
            strict=True,
        )
    ) == {
        "Built": ("dispatch", approx(0.9)),
        "Dear": ("marginal costs", approx(0.8)),
        "Firm": ("firm energy", approx(0.4)),
        "River": ("inflows", approx((10 + 2) / 2 / 10)),
        "Wind": ("profile", approx(0.35)),
        "Store": ("one cycle a day", approx(6 / 24)),
        "Line": ("dispatch", approx(5 / 20)),
    }
    assert table["firm_capacity_factor"].dropna().to_dict() == approx({"Built": 0.9, "Dear": 0.6})
    assert table.loc["Built", "reference_cost_per_mwh"] == approx(OIL / 18)
