"""Least flows and least storage, each solved by hand. A hm³ through `Dam` saves 1 / HM3 million."""

import pytest
from pytest import approx

import headrace
from helpers import METHODS, write_study
from model.market import HM3, assert_optimum, by_month, column, hydro, market, project

every_method = pytest.mark.parametrize("method", METHODS)
WORTH = 1e6 / HM3


def penalty(times_its_worth):
    return {"operation": {"water_penalty_per_hm3": times_its_worth * WORTH}}


def test_outflow_holds_in_each_block_and_spill_may_differ_by_block(tmp_path):
    """At night there is no load, so 10 of the 30 m³/s go to waste for half the time."""
    dam = hydro("Dam", 100, min_outflow_m3s=10)
    blocks = {"blocks": "block,share\nday,0.5\nnight,0.5", "demand": "block,A\nday,100\nnight,0"}
    results = assert_optimum(tmp_path, market(hydro=[dam], inflows="Dam\n30") | blocks, 25)
    assert column(results, "water", "min_outflow_price_per_hm3") == approx([WORTH])
    assert column(results, "water", "outflow_shortfall_hm3") == [0]


def test_missing_outflow_is_paid_for_and_named(tmp_path):
    parts = market(hydro=[hydro("Dam", 100, min_outflow_m3s=40)], inflows="Dam\n30", **penalty(3))
    results = assert_optimum(tmp_path, parts, 70 + 3 * 10)
    assert column(results, "water", "outflow_shortfall_hm3") == approx([10 * HM3])
    assert results.summary["penalty_cost_millions"] == approx(30)
    assert (
        "`Dam` falls short of its min_outflow_m3s, by up to 315.36 hm³ in 2030"
        in results.summary["warnings"][0]
    )


@pytest.mark.parametrize(("price", "cost"), [(0.1, 100 - 6), (0.05, 100 - 10 + 12 * 0.05 * 4)])
def test_a_storage_shortfall_counts_once_a_month(tmp_path, price, cost):
    dam = hydro("Dam", 100, max_storage_hm3=10 * HM3, initial_storage_hm3=10 * HM3, min_storage_hm3=4 * HM3)
    assert_optimum(tmp_path, market(hydro=[dam], inflows="Dam\n0", **penalty(price)), cost)


def test_by_default_load_is_shed_before_a_limit_is_broken_years_later(tmp_path):
    upper = hydro("Upper", 200, max_storage_hm3=10 * HM3, initial_storage_hm3=10 * HM3, turbine_to="Lower")
    parts = market(hydro=[upper, hydro("Lower", 200, 2)], inflows="Upper\n0", years=4, discount_rate=0.5)
    parts |= {
        "demand": "A\n400",
        "changes": [{"name": "Upper", "column": "min_outflow_m3s", "year": 2033, "value": 10}],
    }
    results = headrace.solve(write_study(tmp_path, **parts))
    assert column(results, "water", "turbined_hm3", plant="Upper") == approx([0, 0, 0, 10 * HM3])


@every_method
def test_a_candidate_is_bound_only_in_service(tmp_path, method):
    """In the dry first year its limit would cost more than it saves."""
    dam = hydro("Dam", 100, min_outflow_m3s=20)
    parts = market(hydro=[dam], projects=[project("Dam", 1)], years=2, method=method, **penalty(3))
    assert_optimum(tmp_path, parts | {"inflows": "year,Dam\n2030,10\n2031,30"}, 100 + 71, {("Dam", 2031): 1})


def test_a_reinforcement_keeps_the_sites_limits_and_its_turbines_count(tmp_path):
    plants = [hydro("Old", 5, min_outflow_m3s=20), hydro("New", 100)]
    parts = market(
        hydro=plants, projects=[project("New", 1, replaces="Old")], stages_per_year=2, **penalty(3)
    )
    assert_optimum(tmp_path, parts | {"inflows": by_month(Old=[30, 10])}, 80 + 1 + 3 * 5, {("New", 2030): 1})
    plants[1]["min_outflow_m3s"] = 7
    with pytest.raises(headrace.InputError, match="min_outflow_m3s: 7 differs from the value of 'Old'"):
        headrace.load_study(write_study(tmp_path, **parts))
