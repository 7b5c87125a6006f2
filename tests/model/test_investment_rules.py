import pytest

from model.market import assert_optimum, by_month, candidate, market, rule, thermal

GOOD = candidate("Good", 50, 10)  # gains 40 a year
FAIR = candidate("Fair", 30, 10)  # gains 20 a year
POOR = candidate("Poor", 10, 15)  # loses 5 a year


def test_only_what_pays_is_built(tmp_path):
    assert_optimum(tmp_path, market(GOOD, POOR, years=2), 200 - 80, {("Good", 2030): 1})


def test_a_project_generates_only_from_entry(tmp_path):
    parts = market(candidate("P", 50, 10, years_to_entry=3), years=4)
    results = assert_optimum(tmp_path, parts, 400 - 2 * 40, {("P", 2032): 1})
    assert results.plan["decision_year"].tolist() == [2030]


def test_windows_bound_the_decision_and_include_their_years_whole(tmp_path):
    early = candidate("Early", 50, 10, earliest_year=2031, years_to_entry=2)
    late = candidate("Late", 10, 15, latest_year=2030, mandatory=True)
    parts = market(early, late, years=3, stages_per_year=2, decisions_per_year=2)
    plan = assert_optimum(tmp_path, parts, 300 - 40 + 2.5 * 5).plan
    assert plan.iloc[:, :5].to_numpy().tolist() == [["Late", 2030, 7, 2030, 7], ["Early", 2031, 1, 2032, 1]]


def test_a_mandatory_project_builds_all_its_units_and_enters_within_the_horizon(tmp_path):
    parts = market(
        candidate("P", 10, 15, mandatory=True, decision="integer", max_units=3, years_to_entry=2), years=3
    )
    assert_optimum(tmp_path, parts, 300 + 3 * 5, {("P", 2032): 3})


def test_exclude(tmp_path):
    assert_optimum(tmp_path, market(GOOD, FAIR, exclude=["Good"]), 100 - 20, {("Fair", 2030): 1})


@pytest.mark.parametrize(
    ("decision", "units", "cost"), [("integer", 3, 10 + 3 * 12), ("continuous", 10 / 3, 40)]
)
def test_divisible_projects(tmp_path, decision, units, cost):
    parts = market(candidate("P", 30, 12, decision=decision, max_units=5))
    assert_optimum(tmp_path, parts, cost, {("P", 2030): round(units, 6)})


def test_units_are_added_as_demand_grows_up_to_max_units(tmp_path):
    growth = "year,A\n2030,20\n2031,100"
    parts = market(candidate("P", 20, 5, decision="integer", max_units=3), years=2, demand=growth)
    assert_optimum(tmp_path, parts, 5 + 15 + 40, {("P", 2030): 1, ("P", 2031): 2})


def test_exclusive(tmp_path):
    parts = market(GOOD, FAIR, years=2, **rule("exclusive", ["Fair", "Good"]))
    assert_optimum(tmp_path, parts, 200 - 80, {("Good", 2030): 1})


def test_associated_projects_may_enter_on_different_dates(tmp_path):
    parts = market(GOOD, POOR, years=2, **rule("associated", ["Good", "Poor"]))
    assert_optimum(tmp_path, parts, 200 - 80 + 5, {("Good", 2030): 1, ("Poor", 2031): 1})


def test_precedence_compares_entries_and_allows_the_same_date(tmp_path):
    slow = candidate("Slow", 10, 15, years_to_entry=2)
    order = rule("precedence", {"project": "Good", "requires": ["Slow", "Fair"]})
    plan = {("Fair", 2030): 1, ("Good", 2031): 1, ("Slow", 2031): 1}
    assert_optimum(tmp_path, market(GOOD, FAIR, slow, years=3, **order), 300 - 60 - 80 + 10, plan)


@pytest.mark.parametrize(
    ("body", "plan"),
    [
        ({"max_mw": 25}, {2031: 2}),
        ({"max_mw": 25, "per": "year"}, {2031: 2, 2032: 2}),
        ({"max_mw": 15, "to_year": 2030}, {2031: 1, 2032: 4}),  # the window holds decisions, not entries
        ({"max_mw": 0, "from_year": 2031}, {2031: 5}),
    ],
)
def test_most_capacity(tmp_path, body, plan):
    units = candidate("P", 10, 4, decision="integer", max_units=5, years_to_entry=2)
    parts = market(units, FAIR, years=3, **rule("capacity", {"projects": ["P"], **body}))
    gain = 60 + sum(6 * count * (2033 - year) for year, count in plan.items())
    assert_optimum(tmp_path, parts, 300 - gain, {("Fair", 2030): 1} | {("P", y): n for y, n in plan.items()})


def test_least_capacity_in_each_year(tmp_path):
    units = candidate("P", 10, 15, decision="integer", max_units=9)
    parts = market(units, years=2, **rule("capacity", {"per": "year", "min_mw": 11}))
    assert_optimum(tmp_path, parts, 200 + 2 * 10 + 2 * 5, {("P", 2030): 2, ("P", 2031): 2})


@pytest.mark.parametrize(("most", "built"), [(110, "Good"), (109, "Fair")])
def test_a_budget_counts_investment_and_connection_undiscounted(tmp_path, most, built):
    good = candidate("Good", 50, 10, connection_per_kw=200, om_per_kw_year=1)  # 100 + 10
    parts = market(good, FAIR, discount_rate=0.1, **rule("budget", {"max_millions": most}))
    annuity = 0.1 / (1 - 1.1**-10)
    cost = {"Good": 50 + 110 * annuity + 0.05, "Fair": 70 + 100 * annuity}[built] / 1.1
    assert_optimum(tmp_path, parts, cost, {(built, 2030): 1})


def reserve(column):
    """Each unit adds 10 firm MW, costs 1 a year, and never runs."""
    return candidate("Reserve", 10, 1, {"oil_share": 2, column: 10}, decision="continuous", max_units=50)


def test_firm_energy_covers_the_mean_expected_demand_of_its_regions(tmp_path):
    demand = [
        {"scenario": name, "block": block, "A": scale * load, "B": 0, "C": 0}
        for name, scale in (("low", 1), ("high", 2))
        for block, load in (("peak", 100), ("base", 20))
    ]
    parts = market(
        reserve("firm_energy_mw"),
        plants=[thermal(region, 50, 3, region=region, firm_energy_mw=15) for region in "BC"],
        years=3,
        demand=demand,
        blocks="block,share\npeak,0.25\nbase,0.75",
        scenarios={"probabilities": {"low": 0.75, "high": 0.25}},
        **rule("firm_energy", {"regions": ["A", "B"], "factor": {2031: 1.1, 2032: 1.5}}),
    )
    # Mean demand is 40 × 1.25 = 50 MW. Of the 55 and 75 MW needed, B gives 15.
    assert_optimum(tmp_path, parts, 150 + 4 + 6, {("Reserve", 2031): 4, ("Reserve", 2032): 2})


def test_firm_energy_is_a_mean_over_the_investment_stage(tmp_path):
    parts = market(
        reserve("firm_energy_mw"),
        stages_per_year=2,
        demand=by_month(A=[140, 40]),
        unit_schedules="project,month,share\nReserve,1,0.5\nReserve,7,0.5",
        **rule("firm_energy", {"factor": 1}),
    )
    assert_optimum(tmp_path, parts, 90 + 12, {("Reserve", 2030): 90 / 7.5})


def test_firm_capacity_covers_the_joint_peak_of_each_operation_stage(tmp_path):
    loads = {"day": ([60, 80], [10, 10]), "night": ([30, 30], [50, 50])}
    demand = [row | {"block": block} for block, (a, b) in loads.items() for row in by_month(A=a, B=b)]
    parts = market(
        reserve("firm_capacity_mw"),
        plants=[thermal("Free", 50, region="B")],
        stages_per_year=2,
        decisions_per_year=2,
        demand=demand,
        blocks="block,share\nday,0.5\nnight,0.5",
        **rule("firm_capacity", {"factor": 1}),
    )
    # The joint peaks are 80 and 90 MW, though the regions' own peaks sum to 110 and 130.
    assert assert_optimum(tmp_path, parts, 50 + 8.5).plan["units"].tolist() == pytest.approx([8, 1])


def test_firm_values_leave_with_a_retired_or_replaced_plant(tmp_path):
    parts = market(
        reserve("firm_capacity_mw"),
        candidate("New", 0, 0, {"firm_capacity_mw": 30}, lifetime_years=1, replaces="Old"),
        plants=[thermal("Old", 0, firm_capacity_mw=100)],
        years=3,
        end_of_life="retire",
        fix={"plan": "fixed.csv", "projects": ["New"]},
        **rule("firm_capacity", {"factor": 1}),
    )
    (tmp_path / "fixed.csv").write_text("project,entry_year\nNew,2031\n")
    plan = {("New", 2031): 1, ("Reserve", 2031): 7, ("Reserve", 2032): 3}
    assert_optimum(tmp_path, parts, 300 + 7 + 10, plan)


@pytest.mark.parametrize(("weight", "oil", "built"), [(0, 100, 0), (0.5, 50, 1), (1, 50, 1)])
def test_risk_aversion_buys_insurance(tmp_path, weight, oil, built):
    parts = market(
        candidate("P", 50, 20),
        demand="scenario,A\ncalm,0\nwild,100",
        scenarios={"probabilities": {"calm": 0.7, "wild": 0.3}},
        risk={"cvar_weight": weight, "cvar_tail": 0.4},
    )
    # The tail is all of `wild` and 0.1 of `calm`. P saves 15 on average, and 37.5 in the tail.
    mean, tail = 0.3 * oil, 0.3 * oil / 0.4
    summary = assert_optimum(tmp_path, parts, 20 * built + (1 - weight) * mean + weight * tail).summary
    reported = summary["operation_cost_millions"], summary["tail_operation_cost_millions"]
    assert reported == pytest.approx((mean, tail))
