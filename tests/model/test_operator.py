"""The voltage law, commitment, reserve and linear rules, on systems that can be solved by hand."""

import pytest

import headrace
from helpers import METHODS, objective, solve, solve_as, write_study
from model.market import (
    HM3,
    OIL,
    assert_optimum,
    by_month,
    candidate,
    column,
    hydro,
    market,
    project,
    rule,
    thermal,
)

pytestmark = pytest.mark.slow

DAY = [
    {"block": block, "period": "day", "hour": 8 * place, "hours": 8, "share": 1 / 3}
    for place, block in enumerate(("night", "noon", "eve"))
]


def line(name, capacity_mw, reactance=1, **columns):
    return {
        "name": name,
        "from": name[0],
        "to": name[1],
        "capacity_mw": capacity_mw,
        "reactance": reactance,
        **columns,
    }


def triangle(*more, reactance=1, **parts):
    """Free power at B serves A. Two thirds of it take the direct line, so 60 MW arrive and Oil makes 40."""
    lines = [line("BA", 40, reactance), line("BC", 100, reactance), line("CA", 100, reactance), *more]
    plants = [thermal("Free", 500, region="B"), *parts.pop("plants", ())]
    return market(plants=plants, interconnections=lines, **{"demand": "A,B,C\n100,0,0", **parts})


@pytest.mark.parametrize("reactance", [1e-4, 1, 300])
def test_flows_divide_by_reactance_in_any_unit(tmp_path, reactance):
    results = assert_optimum(tmp_path, triangle(reactance=reactance), 40)
    assert column(results, "flows", "flow_mw") == pytest.approx([40, 20, 20])
    assert column(results, "flows", "loading") == pytest.approx([1, 0.2, 0.2])
    assert column(results, "angles", "angle") == pytest.approx([0, 40 * reactance, 20 * reactance])
    assert column(results, "load", "marginal_cost_per_mwh") == pytest.approx([OIL, 0, OIL / 2])
    assert column(results, "flows", "congestion_rent_millions") == pytest.approx([40, 10, 10])


def test_a_line_with_no_reactance_stays_controllable(tmp_path):
    assert_optimum(tmp_path, triangle(line("BA cable", 25, "")), 15)


@pytest.mark.parametrize("method", METHODS)
def test_a_circuit_that_would_choke_the_grid_is_left_out_though_it_is_free(tmp_path, method):
    parts = triangle(line("BA short", 5, 0.1), projects=[project("BA short")], method=method)
    assert_optimum(tmp_path, parts, 40, {})


def test_a_circuit_that_is_forced_in_makes_the_plan_dearer(tmp_path):
    parts = triangle(line("BA short", 5, 0.1), projects=[project("BA short", mandatory="yes")])
    assert_optimum(tmp_path, parts, 100 - 5.75)


@pytest.mark.parametrize("method", METHODS)
def test_circuits_side_by_side_divide_their_reactance(tmp_path, method):
    """Each adds 20 MW at the angle of 40 that BA allows, though it could carry 50."""
    twins = project("BA twin", 6, decision="integer", max_units=4)
    parts = triangle(line("BA twin", 50, 2), projects=[twins], method=method, years=2)
    results = assert_optimum(
        tmp_path, parts | {"demand": "year,A,B,C\n2030,80,0,0\n2031,123,0,0"}, 6 + 18 + 3
    )
    assert results.plan["units"].tolist() == [1, 2]
    assert column(results, "flows", "flow_mw", line="BA twin") == pytest.approx([20, 60])


def test_circuits_retire_in_the_order_in_which_they_entered(tmp_path):
    twins = project("BA twin", 0, lifetime_years=2, decision="integer", max_units=2)
    plan = "project,decision_year\nBA twin,2030\nBA twin,2031"
    parts = triangle(line("BA twin", 50, 2), projects=[twins], years=4, end_of_life="retire", plan=plan)
    assert_optimum(tmp_path, parts, 20 + 0 + 20 + 40)


def test_a_given_plan_may_have_more_circuits_than_max_units(tmp_path):
    twins = project("BA twin", decision="integer", max_units=2)
    parts = triangle(
        line("BA twin", 50, 4), projects=[twins], plan="project,decision_year,units\nBA twin,2030,3"
    )
    assert_optimum(tmp_path, parts, 10)


def test_a_replacement_takes_the_old_reactance_out(tmp_path):
    parts = triangle(line("BA new", 40, 2), projects=[project("BA new", 1, replaces="BA")])
    assert_optimum(tmp_path, parts, 21, {("BA new", 2030): 1})


def test_a_part_adds_capacity_and_leaves_the_reactance(tmp_path):
    wires = project("Wires", 1, decision="continuous", max_units=2)
    parts = triangle({"name": "Wires", "capacity_mw": 10, "part_of": "BA"}, projects=[wires])
    assert_optimum(tmp_path, parts, 10 + 2, {("Wires", 2030): 2})


@pytest.mark.parametrize("a_year", [3, 50])
def test_islands_and_a_bus_that_only_a_candidate_reaches(tmp_path, a_year):
    parts = triangle(
        *(line("DA", 30, 9), line("EF", 5, 1)),
        plants=[thermal("Far", 50, region="D"), thermal("Isle", 9, region="E")],
        projects=[project("DA", a_year)],
        demand="A,B,C,D,E,F\n100,0,0,0,0,5",
    )
    results = assert_optimum(tmp_path, parts, min(40, 10 + a_year))
    assert column(results, "angles", "angle")[3:] == pytest.approx([270 * (a_year == 3), 0, -5])
    assert results.project_values["earnings_millions"].tolist() == pytest.approx([30])


def test_no_plant_runs_only_to_steer_a_flow(tmp_path):
    """A load at C would relieve CA, so the price there is negative. A surplus would be such a load."""
    parts = triangle()
    parts["interconnections"] = [line("BA", 100), line("BC", 100), line("CA", 10)]
    results = assert_optimum(tmp_path, parts, 70)
    assert column(results, "load", "marginal_cost_per_mwh", region="C") == pytest.approx([-OIL])
    assert column(results, "load", "surplus_mw") == [0, 0, 0]


def test_a_minimum_that_has_nowhere_to_go_is_a_surplus(tmp_path):
    parts = triangle(plants=[thermal("Must", 300, region="B", min_mw=200)])
    assert column(assert_optimum(tmp_path, parts, 40), "load", "surplus_mw", region="B") == pytest.approx(
        [140]
    )


def test_a_lossy_line_that_flows_both_ways_is_warned_of(tmp_path):
    parts = triangle(demand="A,B,C,D\n100,0,0,0")
    parts["interconnections"] = [
        line("BA", 100),
        line("BC", 100),
        line("CA", 10),
        line("CD", 50, "", loss=0.1),
    ]
    results = assert_optimum(tmp_path, parts, 70 - 9.5)
    assert any("both ways" in warning and "CD" in warning for warning in results.summary["warnings"])
    assert column(results, "flows", "loss_mw", line="CD") == pytest.approx([9.5])


def cycling(**columns):
    """Coal is free, and the load is 20, 100 and 100 MW in three blocks of a day."""
    coal = thermal("Coal", 100, **columns)
    return market(plants=[coal], blocks=DAY, demand="block,A\nnight,20\nnoon,100\neve,100")


def test_starts_cost_each_time_the_day_recurs(tmp_path):
    """At a cost of 0.1 a MW-year, running idle would cost more than starting."""
    parts = cycling(min_stable_share=0.5, oil_share=0.1, start_cost_per_mw=10)
    results = assert_optimum(tmp_path, parts, 22 / 3 + 60 * 10 * 365 / 1e6)
    assert column(results, "commitment", "committed_mw") == pytest.approx([100, 40, 100])  # by name
    assert column(results, "commitment", "started_mw") == pytest.approx([0, 0, 60])
    assert results.summary["thermal_cost_millions"] == pytest.approx(objective(results))


@pytest.mark.parametrize(
    ("times", "wasted_mw"),
    [
        *(({"min_down_hours": hours}, mw) for hours, mw in ((8, 0), (9, 30), (500, 30))),
        # What starts at noon must still be on at night, so half the plant is.
        *(({"min_up_hours": hours}, mw) for hours, mw in ((16, 0), (17, 5), (500, 5))),
    ],
)
def test_least_times_keep_a_plant_on_through_the_night(tmp_path, times, wasted_mw):
    assert_optimum(
        tmp_path, cycling(min_stable_share=0.5, oil_share=0.1, **times), (22 + 0.1 * wasted_mw) / 3
    )


def test_the_search_for_large_grids_and_lazy_rows_find_the_same_optimum(tmp_path):
    """The least time off binds, so it must be taken in."""
    parts = triangle(
        line("BA twin", 50, 2),
        projects=[project("BA twin", 1, decision="integer", max_units=4)],
        blocks=DAY,
        demand="block,A,B,C\nnight,20,0,0\nnoon,100,0,0\neve,100,0,0",
    )
    parts["thermal"][1] |= {"variable_cost_per_mwh": 0.1 * OIL, "min_stable_share": 0.5, "min_down_hours": 9}
    parts["thermal"][1] |= {"capacity_mw": 100, "min_mw": 0}
    twin = objective(solve(tmp_path, **parts, method="extensive"))
    results = solve_as(
        write_study(tmp_path, **parts),
        large_rows=0,
        many_buses=0,
        own_interior_point=True,
        interior_point_alone=True,
    )
    assert "level stabilisation" in (results.folder / "benders.log").read_text()
    assert (results.summary["status"], objective(results)) == ("optimal", pytest.approx(twin, rel=1e-6))
    del parts["thermal"][1]["min_down_hours"]
    assert objective(solve(tmp_path, **parts)) < twin - 1


def reserve(**keys):
    return rule("reserve", {"penalty": 5 * OIL, **keys})


def test_reserve_holds_a_cheap_plant_back_and_has_its_price(tmp_path):
    parts = market(plants=[thermal("Coal", 100, reserve_share=0.3)], **reserve(min_mw=5, share_of_demand=0.1))
    results = assert_optimum(tmp_path, parts, 15)
    row = results.operation["reserve"].iloc[0]
    assert row[["required_mw", "held_mw", "short_mw", "price_per_mwh"]].tolist() == pytest.approx(
        [15, 15, 0, OIL]
    )
    assert results.rules[["kind", "bound", "binds"]].values.tolist() == [["reserve", "min", True]]


def test_a_shortfall_of_reserve_is_paid_for_and_warned_of(tmp_path):
    parts = market(plants=[thermal("Coal", 100, reserve_share=0.1)], **reserve(min_mw=14))
    results = assert_optimum(tmp_path, parts, 10 + 4 * 5)
    assert results.summary["penalty_cost_millions"] == pytest.approx(20)
    assert any("short by up to 4 MW" in warning for warning in results.summary["warnings"])


def test_the_same_reserve_counts_in_every_rule_that_covers_its_region(tmp_path):
    rules = {
        "all": {"min_mw": 12},
        "here": {"min_mw": 10, "regions": "a"},
        "there": {"min_mw": 1, "regions": "B"},
    }
    parts = market(plants=[thermal("Coal", 100, reserve_share=1)], demand="A,B\n100,0")
    parts["constraints"] = {"reserve": {name: keys | {"penalty": 5 * OIL} for name, keys in rules.items()}}
    results = assert_optimum(tmp_path, parts, 12 + 5)
    assert any("reserve.there: no plant" in warning for warning in results.summary["warnings"])


def test_renewables_ask_for_reserve_and_hydro_holds_it(tmp_path):
    wind = [{"name": "Wind", "region": "A", "capacity_mw": 40, "profile": "wind"}]
    dam = [hydro("Dam", 50, availability=0.8, reserve_share=0.5)]
    parts = market(hydro=dam, inflows="Dam\n100", renewables=wind, profiles="wind\n0.5")
    results = assert_optimum(tmp_path, parts | reserve(share_of_renewables=0.5), 100 - 20 - 30)
    assert column(results, "reserve_held", "reserve_mw", plant="Dam") == pytest.approx([10])


@pytest.mark.parametrize("cycle", ["period", "year"])
def test_a_battery_holds_no_more_reserve_than_an_hour_of_its_charge_and_earns_by_it(tmp_path, cycle):
    store = {"name": "Store", "region": "A", "capacity_mw": 20, "energy_mwh": 6, "efficiency": 0.9}
    store |= {"reserve_share": 1, "cycle": cycle}
    parts = market(batteries=[store], projects=[project("Store", 1)], blocks=DAY, **reserve(min_mw=10))
    results = assert_optimum(tmp_path, parts, 100 + 1 + 4 * 5, {("Store", 2030): 1})
    assert results.project_values["earnings_millions"].tolist() == pytest.approx([30])


def linear(per, terms, **keys):
    return rule("linear", {"per": per, "terms": terms, **keys})


SWING = {"plants": [thermal("Coal", 200)], "stages_per_year": 2, "demand": by_month(A=[40, 160])}


@pytest.mark.parametrize(("per", "cost"), [("block", 30), ("stage", 30), ("year", 0)])
def test_a_rule_bounds_each_block_or_a_mean(tmp_path, per, cost):
    assert_optimum(tmp_path, market(**SWING, **linear(per, {"generation": {"Coal": 1}}, max=100)), cost)


@pytest.mark.parametrize("per", ["block", "stage", "year"])
def test_a_penalty_is_paid_by_unit_and_hour_from_the_rules_first_year(tmp_path, per):
    keys = {"min": {2031: 30}, "max": 500, "penalty": OIL / 4}
    parts = market(plants=[thermal("Coal", 200)], years=2, discount_rate=0.25)
    results = assert_optimum(tmp_path, parts | linear(per, {"generation": {"oil": 1}}, **keys), 7.5 / 1.25**2)
    assert results.summary["penalty_cost_millions"] == pytest.approx(objective(results))
    row = results.rules.query("bound == 'min'").squeeze()
    assert row[["year", "limit", "amount", "excess", "price_per_unit"]].tolist() == pytest.approx(
        [2031, 30, 0, 30, OIL / 4]
    )


def test_terms_of_flow_demand_and_deficit(tmp_path):
    terms = {"flow": {"BA": 1, "CA": 1}, "demand": {"A": "-45%"}, "deficit": {"A": 1}}
    results = assert_optimum(tmp_path, triangle(**linear("block", terms, max=0)), 55)
    assert results.operation["block_rules"][["used", "price_per_unit"]].values[0] == pytest.approx([0, OIL])


def test_a_renewable_counts_with_all_that_it_could_give(tmp_path):
    wind = [{"name": "Wind", "region": "A", "capacity_mw": 400, "profile": "wind"}]
    parts = market(renewables=wind, profiles="wind\n0.5")
    assert_optimum(tmp_path, parts | linear("year", {"generation": {"Wind": -0.1, "Oil": 1}}, min=0), 20)


@pytest.mark.parametrize("balance", ["stage", "block"])
@pytest.mark.parametrize(
    ("terms", "keys", "cost"),
    [({"storage": {"New": 1}}, {"min": 10 * HM3}, 60), ({"outflow": {"Lake": 1}}, {"max": 20}, 80)],
)
def test_water_terms_cover_a_sites_replacement(tmp_path, balance, terms, keys, cost):
    plants = [hydro("Lake", 1, max_storage_hm3=50 * HM3), hydro("New", 100, max_storage_hm3=50 * HM3)]
    parts = market(hydro=plants, projects=[project("New", replaces="Lake")], inflows="Lake\n50")
    assert_optimum(
        tmp_path, parts | linear("stage", terms, **keys) | {"operation": {"water_balance": balance}}, cost
    )


@pytest.mark.parametrize("foresight", ["perfect", "none"])
def test_a_rule_on_capacity_alone_needs_no_penalty(tmp_path, foresight):
    good, poor = (
        candidate(name, 10, cost, decision="integer", max_units=4)
        for name, cost in (("Good", 1), ("Poor", 12))
    )
    parts = market(good, poor, **linear("year", {"capacity": {"Poor": 2, "Good": -1}}, min=0))
    parts["operation"] = {"foresight": foresight, "classes": 1}
    assert_optimum(tmp_path, parts, 40 + 4 + 24, {("Good", 2030): 4, ("Poor", 2030): 2})


def test_without_foresight_a_yearly_rule_counts_the_demand_of_the_path_taken(tmp_path):
    """Oil must make a tenth of each path's mean demand. It gains nothing by the last stage's being low."""
    demand = [{"scenario": name, "A": mw} for name, mw in (("high", 160), ("low", 40))]
    terms = {"generation": {"Oil": 1}, "demand": {"A": -0.1}}
    parts = market(**SWING | {"demand": demand}, **linear("year", terms, min=0, penalty=5 * OIL))
    results = assert_optimum(tmp_path, parts | {"operation": {"foresight": "none", "classes": 1}}, 10)
    assert results.summary["objective_is_exact"]


def test_a_hard_rule_forces_a_project(tmp_path):
    parts = market(candidate("Dear", 50, 70), **linear("block", {"generation": {"Oil": 1}}, max=60))
    assert_optimum(tmp_path, parts, 120, {("Dear", 2030): 1})


@pytest.mark.parametrize(
    ("terms", "per", "words"),
    [
        (
            {"generation": {"Dear": 1}},
            "block",
            "linear `rule` needs 60 MW in 2030, block `all`; it is missed by at least 10",
        ),
        ({"capacity": {"Dear": 1}}, "year", "linear `rule` needs 60 MW in 2030; at most 50 can have entered"),
        ({"outflow": {"Lake": 1}}, "stage", "linear `rule` needs 60 m³/s in 2030"),
    ],
)
def test_a_clash_names_the_users_own_rule(tmp_path, terms, per, words):
    parts = market(candidate("Dear", 50, 70), hydro=[hydro("Lake", 90)], inflows="Lake\n5")
    with pytest.raises(headrace.InfeasibleError) as error:
        solve(tmp_path, **parts | linear(per, terms, min=60))
    assert words in str(error.value) and "negative inflows" not in str(error.value)


def test_explain_forces_a_circuit_in_and_a_what_if_reuses_the_run(tmp_path):
    twins = project("BA twin", 25, decision="integer", max_units=3)
    study = write_study(tmp_path, **triangle(line("BA twin", 50, 2), projects=[twins]))
    results = headrace.solve(study, cores=1)
    assert "45" in str(headrace.explain(results, "BA twin", cores=1))
    cheaper = results.study.edit(overrides={"projects": {"BA twin": {"investment_millions": 10}}})
    assert objective(headrace.solve(cheaper, cores=1, reuse=results)) == pytest.approx(2)


GAS = {"generation": {"Oil": 1}}
BAD = {
    "reactance: 0 is": triangle(line("AB", 5, 0)),
    "reactance: -1 is": triangle(line("AB", 5, -1)),
    "built in whole circuits": triangle(line("AB", 5), projects=[project("AB", decision="continuous")]),
    "at most 20 circuits": triangle(
        line("AB", 5), projects=[project("AB", decision="integer", max_units="unlimited")]
    ),
    "enters whole": triangle(
        line("AB", 5), projects=[project("AB")], unit_schedules="project,month,share\nAB,2,1"
    ),
    "retire inside a stage": triangle(line("AB", 5), projects=[project("AB", 1, 2.5)], end_of_life="retire"),
    "no reactance to change": triangle(
        line("AB", 5, ""), changes="name,column,year,value\nAB,reactance,2030,1"
    ),
    "a reactance is above 0": triangle(seasons="name,column,month,factor\nBA,reactance,3,0"),
    "regions.csv": triangle(regions="name,latitude,longitude\nZ,1,1"),
    "latitude": triangle(regions="name,latitude,longitude\nA,91,1"),
    "terms.generation: .*Oli": market(**linear("year", {"generation": {"Oli": 1}}, min=0)),
    "terms.flow": market(**linear("year", {"flow": {"Oil": 1}}, min=0)),
    "min 5 is above max 3 in 2032": market(**linear("year", GAS, min={2030: 1, 2032: 5}, max=3)),
    "no bound": market(**linear("year", GAS)),
    "no terms": market(**linear("year", {}, min=0)),
    "no value in a block": market(**linear("block", {"storage": {"Lake": 1}}, min=0)),
    "is a part": triangle(
        {"name": "W", "capacity_mw": 1, "part_of": "BA"}, **linear("year", {"flow": {"W": 1}}, min=0)
    ),
    "needs a `penalty`": market(**linear("year", GAS, min=0), operation={"foresight": "none"}),
    "reserve.rule.penalty": market(**rule("reserve", {"min_mw": 1})),
    "no least time off": market(plants=[thermal("P", 1, profile="p", min_down_hours=2)], profiles="p\n1"),
}


@pytest.mark.parametrize("words", BAD)
def test_bad_input_is_refused_by_name(tmp_path, words):
    with pytest.raises(headrace.InputError, match=words):
        headrace.load_study(write_study(tmp_path, **BAD[words]))


def test_start_costs_without_periods_are_warned_of(tmp_path):
    study = headrace.load_study(
        write_study(tmp_path, **market(plants=[thermal("P", 1, start_cost_per_mw=2)]))
    )
    assert any("start costs and least times do not apply to P" in warning for warning in study.warnings)
