"""Costs by date, projects under construction, closures, seasons, prices and soft limits, solved by hand."""

import pytest
from pytest import approx

import headrace
from headrace.app.cli import execute
from helpers import METHODS, entries, objective, run, solve, write_study
from model.market import OIL, assert_optimum, candidate, column, hydro, market, project, rule, thermal

pytestmark = pytest.mark.slow

every_method = pytest.mark.parametrize("method", METHODS)
COAL = thermal("Coal", 100, 0.2, co2_t_per_mwh=1)
CLOSE = project("Close", 1, closes="Spare", om_per_kw_year=-100)  # saves 5 a year, and costs 1


def change(name, column, year, value):
    return {"name": name, "column": column, "year": year, "value": value}


def falling(**parts):
    """Solar saves 50 a year. It costs 40 a year for life, or 10 if decided from 2031."""
    cheaper = [change("Solar", "investment_millions", 2031, 100)]
    return market(candidate("Solar", 50, 40), years=3, changes=cheaper, **parts)


@every_method
def test_a_decision_waits_for_a_lower_cost_and_keeps_it_for_life(tmp_path, method):
    results = assert_optimum(tmp_path, falling(method=method), 100 + 2 * 60, {("Solar", 2031): 1})
    assert results.investment_costs["c1_millions"].tolist() == [400, 100, 100]
    assert results.disbursements["Solar"].tolist() == [0, 10, 10, 20]


def test_a_cost_is_that_of_the_decision_date_not_of_entry(tmp_path):
    parts = falling(overrides={"projects": {"Solar": {"years_to_entry": 2, "latest_year": 2030}}})
    assert_optimum(tmp_path, parts, 100 + 2 * 90, {("Solar", 2031): 1})


def test_a_budget_counts_the_cost_of_the_date(tmp_path):
    parts = falling(**rule("budget", {"max_millions": 150}), overrides={"changes": {"Solar": {"year": 2032}}})
    assert_optimum(tmp_path, parts, 200 + 60, {("Solar", 2032): 1})


def begun(years_to_entry, **columns):
    return candidate(
        "Dam", 50, 60, mandatory=True, latest_year=2028, years_to_entry=years_to_entry, **columns
    )


@every_method
@pytest.mark.parametrize(
    ("years_to_entry", "entry", "cost"), [(4, 2031, 320), (3, 2030, 330), (1, 2028, 330)]
)
def test_a_project_under_construction_enters_on_its_date(tmp_path, method, years_to_entry, entry, cost):
    parts = market(begun(years_to_entry), years=3, method=method)
    results = assert_optimum(tmp_path, parts, cost, {("Dam", entry): 1})
    assert results.plan["decision_year"].tolist() == [2028]
    priced = solve(tmp_path / "again", **parts, plan=(results.folder / "plan.csv").read_text())
    assert (objective(priced), priced.summary["warnings"]) == (approx(cost), [])


def test_one_that_has_entered_is_discounted_from_the_start_and_ages_from_its_entry(tmp_path):
    parts = market(begun(1, lifetime_years=3), years=2, discount_rate=0.1, end_of_life="retire")
    annuity = 180 * 0.1 / (1 - 1.1**-3)
    assert_optimum(tmp_path, parts, (annuity + 50) / 1.1 + 100 / 1.1**2)


def test_one_that_enters_after_the_horizon_is_left_out_with_a_warning(tmp_path):
    results = assert_optimum(tmp_path, market(begun(9), years=3), 300, {})
    assert "enter inside the horizon: Dam" in results.summary["warnings"][0]


def test_a_rule_counts_it_only_if_its_window_reaches_back(tmp_path):
    parts = market(begun(3), candidate("Wind", 30, 10))
    assert_optimum(tmp_path, parts | rule("capacity", {"max_mw": 60}), 90)
    assert_optimum(tmp_path, parts | rule("capacity", {"max_mw": 60, "from_year": 2028}), 110)


def closing(**parts):
    return market(plants=[thermal("Spare", 50, 0.95, firm_capacity_mw=50)], projects=[CLOSE], **parts)


@every_method
def test_a_closure_pays_when_it_saves_more_than_the_plant_earns(tmp_path, method):
    parts = closing(years=2, method=method, **rule("capacity", {"max_mw": 0}))
    results = assert_optimum(tmp_path, parts, 2 * 96, {("Close", 2030): 1})
    assert results.plan["capacity_mw"].tolist() == [-50]
    assert results.disbursements["Close"].tolist() == [-4, -4, -8]
    assert results.capacity.query("name == 'Spare'")["capacity_mw"].tolist() == [0, 0]
    assert results.project_values[["kind", "net_millions"]].values.tolist() == [["closure", approx(3)]]


def test_a_closed_plant_is_not_firm_and_cannot_also_be_replaced(tmp_path):
    assert_optimum(tmp_path, closing(**rule("firm_capacity", {"factor": 0.5})), 97.5, {})
    parts = market(
        candidate("New", 50, 40, replaces="Spare"), plants=[thermal("Spare", 50, 0.95)], projects=[CLOSE]
    )
    assert_optimum(tmp_path, parts, 90, {("New", 2030): 1})


def test_explain_and_reuse_know_closures_and_projects_under_construction(tmp_path, capsys):
    parts = market(begun(3), plants=[thermal("Spare", 50, 0.95)], projects=[CLOSE])
    assert run(write_study(tmp_path, **parts), tmp_path / "out") == 0
    assert execute(["explain", str(tmp_path / "out"), "Close"]) == 0
    assert "costs 1.500 million more" in capsys.readouterr().out
    child = tmp_path / "child.yaml"
    child.write_text("extends: study.yaml\noverrides: {projects: {Close: {om_per_kw_year: {scale: 0.5}}}}")
    what_if = headrace.solve(child, reuse=tmp_path / "out")
    assert (objective(what_if), entries(what_if)) == (approx(107.5), {("Dam", 2030): 1})


def test_a_season_multiplies_the_changed_value_every_year(tmp_path):
    seasons = [{"name": "Coal", "column": "capacity_mw", "month": m, "factor": 0.5} for m in ("Jan", 2, 3)]
    parts = market(plants=[COAL], years=2, stages_per_year=4, seasons=seasons)
    parts["changes"] = [change("Coal", "capacity_mw", 2031, 80)]
    results = assert_optimum(tmp_path, parts, 200 - 0.8 * (87.5 + 70))
    assert column(results, "generation", "generation_mw", plant="Coal") == approx(
        [50, 100, 100, 100, 40, 80, 80, 80]
    )


def test_a_carbon_price_is_paid_from_its_first_year_and_shown_apart(tmp_path):
    prices = {"co2": {2031: 0.5 * OIL, 2032: 2 * OIL}}
    results = assert_optimum(tmp_path, market(plants=[COAL], years=3, emission_prices=prices), 190)
    assert column(results, "costs", "thermal_cost_millions") == approx([20, 20, 100])
    assert column(results, "costs", "emission_cost_millions") == approx([0, 50, 0])
    assert results.summary["emission_cost_millions"] == approx(50)


def test_a_child_replaces_a_price_path_and_a_target_whole(tmp_path):
    target = rule("thermal_share", {"max_share": {2030: 0.5, 2031: 0.4}})
    write_study(tmp_path, **market(emission_prices={"co2": {2030: 1, 2031: 2}, "so2": 5}, **target))
    child = tmp_path / "child.yaml"
    child.write_text(
        "extends: study.yaml\nemission_prices: {co2: {2035: 9}}\n"
        "constraints: {thermal_share: {rule: {max_share: {2033: 30%}}}}"
    )
    settings = headrace.load_study(child).settings
    assert (settings.emission_prices.co2, settings.emission_prices.so2) == ({2035: 9}, 5)
    assert settings.constraints.thermal_share["rule"].max_share == {2033: 0.3}


def test_a_thermal_share_caps_energy_and_has_a_price(tmp_path):
    parts = market(plants=[COAL], **rule("thermal_share", {"plants": ["Coal"], "max_share": 0.3}))
    results = assert_optimum(tmp_path, parts, 70 + 6)
    row = results.rules.iloc[0]
    assert (row["unit"], row["binds"]) == ("MWh", True)
    assert [row["amount"], row["price_per_unit"]] == approx([30 * 8760, 0.8 * OIL])


def test_a_thermal_share_is_of_expected_demand_in_its_regions(tmp_path):
    parts = market(
        plants=[thermal("Far", 100, 0.1, region="B")],
        **rule("thermal_share", {"regions": ["B"], "max_share": 0.5}),
    )
    results = solve(tmp_path, **parts | {"demand": "scenario,A,B\nlow,100,40\nhigh,100,80"})
    assert column(results, "generation", "generation_mw", plant="Far") == approx([30, 30])


def test_a_hard_share_below_must_run_is_named_as_the_clash(tmp_path):
    parts = market(plants=[COAL | {"min_mw": 40}], **rule("thermal_share", {"max_share": 0.3}))
    with pytest.raises(
        headrace.InfeasibleError, match=r"thermal_share `rule` allows 262,800 MWh in 2030.*87,600 MWh"
    ):
        solve(tmp_path, **parts)


@pytest.mark.parametrize(("penalty", "coal_mw"), [(0, 100), (0.5, 100), (0.9, 30)])
def test_a_soft_limit_is_passed_if_that_is_cheaper_and_paid_at_the_years_end(tmp_path, penalty, coal_mw):
    limit = {"pollutant": "co2", "per": "year", "limit_t": 30 * 8760, "penalty": penalty * OIL}
    parts = market(plants=[COAL], stages_per_year=2, discount_rate=0.01, **rule("emissions", limit))
    fuel, paid = 100 - 0.8 * coal_mw, penalty * (coal_mw - 30)
    early = 50 - 0.8 * min(coal_mw, 50)  # coal is burnt first, when it saves most
    results = assert_optimum(tmp_path, parts, early / 1.01**0.5 + (fuel - early + paid) / 1.01)
    assert column(results, "costs", "penalty_cost_millions") == approx([0, paid])
    assert column(results, "limits", "excess") == approx([(coal_mw - 30) * 8760])


def test_unlimited_units_are_built_as_far_as_they_pay(tmp_path):
    parts = market(candidate("Wind", 0.5, 0.25, decision="integer", max_units="unlimited"))
    results = assert_optimum(tmp_path, parts, 50, {("Wind", 2030): 200})
    assert results.summary["warnings"] == []


def test_an_unlimited_lifetime_pays_interest_only(tmp_path):
    wind = thermal("Wind", 50), {"name": "Wind", "investment_millions": 200, "lifetime_years": "inf"}
    assert_optimum(tmp_path, market(wind, discount_rate=0.1, end_of_life="retire"), (20 + 50) / 1.1)


SEASON = {"name": "Oil", "column": "availability", "month": 1, "factor": 0.5}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (market(candidate("Spare", 5, 1), projects=[CLOSE]), "closes: 'Spare' is a candidate"),
        (market(hydro=[hydro("Spare", 5)], projects=[CLOSE]), "closes: 'Spare' is not a thermal plant"),
        (market(candidate("Gas", 5, 1, closes="Oil")), "name: a closure has no plant row"),
        (
            market(projects=[CLOSE | {"closes": "Oil", "decision": "integer"}]),
            "decision: a closure must be binary",
        ),
        (market(projects=[CLOSE | {"closes": "Oill"}]), "closes: 'Oill' is not a plant"),
        (market(candidate("Gas", 5, 1, om_per_kw_year=-3)), "only a closure saves"),
        (market(changes=[change("Oil", "investment_millions", 2030, 1)]), "is a cost of a project"),
        (
            market(candidate("Gas", 5, 1), changes=[change("Gas", "lifetime_years", 2030, 1)]),
            "'lifetime_years' is not a number",
        ),
        (market(seasons=[SEASON | {"column": "region"}]), "column: 'region' is not a number of thermal"),
        (market(seasons=[SEASON | {"factor": 1.2}]), "factor: 1.2 takes availability from 1 to 1.2"),
        (market(seasons=[SEASON, SEASON]), "is already in row 2"),
        (market(**rule("thermal_share", {"max_share": 30})), "max_share: .*write 0.3 or 30%"),
        (market(emission_prices={"ch4": 3}), "emission_prices.ch4: unknown key"),
        (market(begun(3), years=3, plan="project,decision_year\nDam,2030"), "decided in January 2028"),
    ],
)
def test_bad_input_is_refused_by_name(tmp_path, parts, message):
    with pytest.raises(headrace.InputError, match=message) as refusal:
        headrace.load_study(write_study(tmp_path, **parts))
    assert len(refusal.value.problems) == 1
