"""`horizon.extension_years`, by hand and on random studies; and the warning for a study without it."""

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import headrace
from headrace.finance.investment_costs import investment_costs
from headrace.planning.problem import Problem
from headrace.results.brief import last_words
from headrace.results.horizon_end import end_effects
from headrace.study.describe import describe
from helpers import objective, seeds, solve, write_study
from model.audit import Audit
from model.market import HM3, OIL, assert_optimum, by_month, candidate, column, hydro, market, project
from random_studies import random_clock, random_dams, random_study
from report.made_up import text_of

LAKE = hydro("Lake", 100, max_storage_hm3=50 * HM3, initial_storage_hm3=30 * HM3)
# Sun saves 20 in 2030 and 50 in 2031, and costs 40 a year. Its window closes after 2030.
SUN = market(candidate("Sun", 50, 40, latest_year=2030), demand="year,A\n2030,20\n2031,100", years=2)


def problem_of(folder, **parts):
    return Problem(headrace.load_study(write_study(folder, **parts)))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    return headrace.solve(write_study(folder, **SUN, extension_years=3), out=folder / "out", cores=1)


def test_the_last_year_repeats_and_so_a_project_pays(extended):
    summary = extended.summary
    assert (objective(extended), summary["investment_cost_millions"]) == approx((5 * 40 + 4 * 50, 5 * 40))
    assert [summary[f"extension_{part}_cost_millions"] for part in ("investment", "operation")] == approx(
        [120, 150]
    )
    rows = dict(extended.disbursements[["Stage", "Total"]].values)
    assert rows == {"Jan-30": 40, "Jan-31": 40, "Extension": 120, "Present value": 200}
    assert extended.investment_costs[["c5_millions", "extension_millions"]].values.tolist() == [[80, 120]]
    last = extended.operation["costs"].iloc[-1]
    assert last[["thermal_cost_millions", "present_value_millions"]].tolist() == approx([50, 200])
    assert last["of_which_extension_millions"] == approx(150)
    assert column(extended, "load", "marginal_cost_per_mwh")[-1] == approx(OIL)
    assert extended.project_values[["earnings_millions", "cost_millions"]].values[0] == approx([200, 200])


def test_every_view_says_that_the_total_includes_it(extended):
    words, page = "2031 repeated for 3 more years", text_of(extended.folder / "report.html")
    assert f"Extension:        {words}" in describe(extended.study)
    assert f"with {words}" in last_words(extended)
    assert f"The total includes the extension: {words}. That is 270" in page
    assert "No payment or benefit after" not in page
    book = load_workbook(extended.folder / "results.xlsx")
    assert list(book["Summary"].values)[3][:2] == ("Total cost, with the extension", approx(400))
    assert list(book["Disbursements"].values)[-1] == approx(("Total", 40, 40, 120, 200))


@pytest.mark.slow
def test_it_is_explained_compared_and_lends_no_cuts_to_a_study_without_it(extended):
    assert headrace.explain(extended, "Sun").summary["objective_millions"] == approx(20 + 4 * 100)
    plain = headrace.solve(extended.study.edit(horizon={"extension_years": 0}), reuse=extended, cores=1)
    assert (objective(plain), len(plain.plan)) == (approx(120), 0)
    assert "extension" not in plain.summary and "Extension" not in plain.disbursements["Stage"].values
    compared = headrace.compare({"plain": plain, "extended": extended})
    assert compared.runs["verdict"].tolist() == ["reference", "not comparable"]


@pytest.mark.parametrize(("years", "repeats"), [("forever", 10), (2, 1 / 1.1 + 1 / 1.21)])
def test_each_stage_of_the_last_year_counts_one_plus_an_annuity(tmp_path, years, repeats):
    parts = market(years=2, stages_per_year=2, discount_rate=0.1, extension_years=years)
    a_year = 50 / 1.1**0.5 + 50 / 1.1
    assert_optimum(tmp_path, parts, a_year + a_year / 1.1 * (1 + repeats))


@pytest.mark.parametrize(
    ("end_of_life", "shares"),
    [("retire", [0, 0.25, 0.75, 1, 1, 0.5]), ("keep", [1] * 5 + [0.5]), ("rebuild", [1] * 5 + [0.5])],
)
def test_a_decision_pays_for_its_share_of_the_last_year(tmp_path, end_of_life, shares):
    parts = market(candidate("Sun", 10, 8, lifetime_years=1.75), end_of_life=end_of_life, extension_years=5)
    parts["unit_schedules"] = "project,month,share\nSun,1,0.5\nSun,20,0.5"
    problem = problem_of(tmp_path, **parts, years=3, stages_per_year=2, decisions_per_year=2)
    assert investment_costs(problem.projects).extension[0] == approx(8 * 5 * np.array(shares))


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"years": 2}, 60 + 4 * 90),  # the stock can be used in the first year only
        ({"years": 1}, 4 * 90),
        ({"years": 2, "final_storage": "initial"}, 90 + 4 * 90),
        ({"years": 2, "final_storage": "cyclic"}, 90 + 4 * 90),
        ({"years": 2, "stages_per_year": 2, "operation": {"water_balance": "block"}}, 60 + 4 * 90),
    ],
)
def test_a_reservoir_ends_the_last_year_no_lower_than_it_began_it(tmp_path, changes, cost):
    assert_optimum(tmp_path, market(hydro=[LAKE], inflows="Lake\n10", extension_years=3, **changes), cost)


def test_a_reservoir_that_cannot_be_refilled_is_named(tmp_path):
    with pytest.raises(headrace.InfeasibleError, match="needs `Lake` to end 2031 no lower than it began it"):
        solve(tmp_path, **market(hydro=[LAKE], inflows="Lake\n-1", years=2, extension_years=1))


def test_breaking_a_river_limit_to_serve_the_repeated_year_does_not_pay(tmp_path):
    """Water withheld in 2030 would serve the dry half of 2031, whose flood would then refill the lake."""
    lake = LAKE | {"initial_storage_hm3": 0, "min_outflow_m3s": 10, "max_turbine_m3s": 300}
    inflows = [row | {"year": 2030} for row in by_month(Lake=[10])]
    inflows += [row | {"year": 2031} for row in by_month(Lake=[10, 900])]
    parts = market(hydro=[lake], inflows=inflows, demand="A\n300", years=2, stages_per_year=2)
    assert solve(tmp_path, **parts, extension_years=20).summary["penalty_cost_millions"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("make", [lambda seed: random_study(seed, newer=True), random_dams, random_clock])
@pytest.mark.parametrize("seed", seeds(quick=1, slow=1))
def test_the_methods_agree_on_random_studies_and_an_audit_finds_their_costs(tmp_path, seed, make):
    parts, found = make(seed + 2), []
    parts["extension_years"] = "forever" if parts["discount_rate"] and seed % 2 else 7
    for method in ("benders", "extensive"):
        try:
            found.append(solve(tmp_path / method, **parts, method=method))
        except headrace.InfeasibleError:
            found.append(None)
    if any(found):
        assert objective(found[0]) == approx(objective(found[1]), rel=1e-6, abs=1e-7)
        Audit(found[0]).everything()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        *(({"extension_years": bad}, "not a number of years") for bad in (-1, 2.5, "always", 1e9, [3])),
        ({"extension_years": "Forever"}, "no finite cost at a discount_rate of 0"),
        ({"extension_years": 1, "operation": {"foresight": "none"}}, "does not go with `operation.foresight"),
    ],
)
def test_a_bad_extension_is_refused(tmp_path, parts, message):
    with pytest.raises(headrace.InputError, match=f"horizon.extension_years: .*{message}"):
        problem_of(tmp_path, **market(**parts))


STEADY, RUSH = [1, 2, 3, 4, 5], [1, 2, 3, 4, 12]


@pytest.mark.parametrize(
    ("units", "drawn_down", "changes", "sign"),
    [
        (STEADY, 0.01, {}, None),
        (RUSH, 0, {}, "80 MW enters in that year, against 10 MW a year"),
        (RUSH, 0, {"demand": "year,A\n2030,100\n2031,100\n2032,100\n2033,100\n2034,150"}, None),
        (RUSH, 0.1, {"extension_years": 5}, None),
        (STEADY, 0.1, {}, "run down by 10.0%"),
        (STEADY, 0.1, {"final_storage": "initial"}, None),
        ([5] * 5, 0.1, {}, None),
        ([0, 0, 0, 0, 1], 0, {"projects": [project("Sun", 1)]}, None),
        ([0, 0, 0, 0, 1], 0, {"projects": [project("Sun", 1, mandatory=True)]}, "to the last date"),
        ([0, 0, 0, 0, 1], 0, {"projects": [project("Sun", 1, mandatory=True, earliest_year=2034)]}, None),
    ],
)
def test_signs_of_the_horizons_end(tmp_path, units, drawn_down, changes, sign):
    parts = market(candidate("Sun", 10, 1, decision="continuous", max_units=20), years=5) | changes
    warnings = end_effects(problem_of(tmp_path, **parts), np.array(units, float), drawn_down)
    assert [sign in warning for warning in warnings] == [True] * bool(sign)


def test_a_run_warns_of_reservoirs_that_are_emptied_in_place_of_building(tmp_path):
    """Load grows by 10 MW a year. The lake can give its 30 MW-years only in the last."""
    sun = candidate("Sun", 10, 20, decision="continuous", max_units=20, earliest_year=2032)
    demand = "year,A\n2030,50\n2031,60\n2032,70\n2033,80"
    dearer = [
        {"name": "Oil", "column": "variable_cost_per_mwh", "year": 2032, "value": 3 * OIL},
        {"name": "Lake", "column": "max_turbine_m3s", "year": 2033, "value": 100},
    ]
    parts = market(sun, hydro=[LAKE | {"max_turbine_m3s": 0}], demand=demand, changes=dearer, years=4)
    (warning,) = (text for text in solve(tmp_path, **parts).summary["warnings"] if "horizon's end" in text)
    assert f"run down by {30 / 80:.1%}" in warning and "horizon.extension_years" in warning
