import pytest
from pytest import approx

from helpers import METHODS
from model.market import HM3, OIL, assert_optimum, by_month, column, hydro, market, project


def reservoir(name, turbine, most, initial=0, **columns):
    """Storage is given in years of 1 m³/s."""
    return hydro(name, turbine, max_storage_hm3=most * HM3, initial_storage_hm3=initial * HM3, **columns)


def test_run_of_river_is_limited_by_its_available_turbines(tmp_path):
    parts = market(
        hydro=[hydro("H", 50, 2, availability=0.8)], inflows=by_month(H=[70, 10]), stages_per_year=2
    )
    results = assert_optimum(tmp_path, parts, 100 - (80 + 20) / 2)
    assert column(results, "water", "spilled_hm3") == approx([30 * HM3 / 2, 0])
    assert column(results, "water", "water_value_per_hm3") == approx([0, 2e6 / HM3])


def test_a_reservoir_carries_water_up_to_its_size(tmp_path):
    parts = market(hydro=[reservoir("H", 100, 30, 10)], inflows="year,H\n2030,150\n2031,20", years=2)
    results = assert_optimum(tmp_path, parts, 0 + 50)
    assert column(results, "water", "storage_hm3") == approx([30 * HM3, 0])
    assert column(results, "water", "stored_energy_mwh") == approx([30 * 8760, 0])


def test_water_moves_between_blocks_but_turbines_are_limited_in_each(tmp_path):
    blocks, demand = "block,share\nday,0.25\nnight,0.75", "block,A\nday,100\nnight,0"
    assert_optimum(
        tmp_path, market(hydro=[hydro("H", 60)], inflows="H\n20", blocks=blocks, demand=demand), 40 / 4
    )


@pytest.mark.parametrize(("final_storage", "cost"), [("free", 100 - 50), ("initial", 100 - 20)])
def test_final_storage(tmp_path, final_storage, cost):
    parts = market(hydro=[reservoir("H", 100, 40, 30)], inflows="H\n20", final_storage=final_storage)
    assert_optimum(tmp_path, parts, cost)


def test_turbined_and_spilled_water_take_their_own_routes(tmp_path):
    plants = [
        hydro("Top", 10, 1, turbine_to="Left", spill_to="Right"),
        hydro("Left", 99, 2),
        hydro("Right", 99, 0.5),
    ]
    assert_optimum(tmp_path, market(hydro=plants, inflows="Top,Left\n30,5"), 100 - 10 - 2 * 15 - 0.5 * 20)


def test_an_unbuilt_dam_passes_its_water_on_by_the_spill_route(tmp_path):
    plants = [
        reservoir("Top", 50, 99, turbine_to="Left", spill_to="Right"),
        hydro("Left", 99),
        hydro("Right", 99, 0.5),
    ]
    parts = market(hydro=plants, inflows="Top\n20", years=2, projects=[project("Top", 1, earliest_year=2031)])
    # It cannot hold back the first year's water for the second.
    assert_optimum(tmp_path, parts, (100 - 10) + (100 - 40 + 1), {("Top", 2031): 1})


def test_negative_inflows_take_water_from_storage(tmp_path):
    parts = market(hydro=[reservoir("H", 100, 50)], inflows="year,H\n2030,30\n2031,-10", years=2)
    assert_optimum(tmp_path, parts, 200 - 20)


@pytest.mark.parametrize("method", METHODS)
def test_negative_inflows_can_make_a_dam_necessary(tmp_path, method):
    parts = market(
        hydro=[reservoir("H", 100, 50)], inflows="year,H\n2030,30\n2031,-10", years=2, method=method
    )
    assert_optimum(tmp_path, parts | {"projects": [project("H", 70)]}, 200 - 20 + 140, {("H", 2030): 1})


def test_a_reservoir_is_whole_from_entry_while_its_turbines_follow_the_schedule(tmp_path):
    parts = market(
        hydro=[reservoir("H", 100, 60)],
        inflows="year,H\n2030,90\n2031,0",
        years=2,
        projects=[project("H")],
        unit_schedules="project,month,share\nH,1,0.1\nH,13,0.9",
    )
    assert_optimum(tmp_path, parts, 200 - 10 - 60)


@pytest.mark.parametrize("method", METHODS)
def test_a_candidate_can_turbine_what_was_stored_upstream_by_a_replacement(tmp_path, method):
    parts = market(
        hydro=[reservoir("Top", 0, 10, spill_to="Dam"), reservoir("Raised", 0, 80), hydro("Dam", 100)],
        inflows="year,Top\n2030,90\n2031,0",
        demand="year,A\n2030,0\n2031,100",
        years=2,
        projects=[project("Raised", 1, replaces="Top"), project("Dam", 5)],
        method=method,
    )
    assert_optimum(tmp_path, parts, 20 + 2 + 5, {("Raised", 2030): 1, ("Dam", 2031): 1})


def test_a_hydro_replacement_shares_the_old_plants_water_routes_and_floor(tmp_path):
    parts = market(
        hydro=[
            reservoir("Old", 5, 30, 15, turbine_to="Low"),
            reservoir("New", 50, 30, production=2),
            hydro("Low", 99),
        ],
        inflows="Old\n10",
        years=2,
        final_storage="initial",
        projects=[project("New", 3, replaces="Old", earliest_year=2031)],
    )
    # All 20 wait for the better turbines, and then pass through Low too. The 15 must stay.
    results = assert_optimum(tmp_path, parts, 200 - 20 * (2 + 1) + 3, {("New", 2031): 1})
    assert column(results, "water", "storage_hm3", plant="Old") == approx([25 * HM3, 15 * HM3])


def test_a_retired_dam_loses_its_reservoir(tmp_path):
    parts = market(
        hydro=[reservoir("Dam", 0, 99, spill_to="Low"), hydro("Low", 20)],
        inflows="year,Dam\n2030,60\n2031,0\n2032,0",
        years=3,
        end_of_life="retire",
        projects=[project("Dam", 1, lifetime_years=1)],
    )
    # What it holds at the end of its one year runs off in the next.
    assert_optimum(tmp_path, parts, 300 - 40 + 1, {("Dam", 2030): 1})


def test_history_starts_a_scenario_in_each_listed_year_and_wraps(tmp_path):
    parts = market(
        hydro=[hydro("H", 100)],
        inflows="year,H\n1950,10\n1951,20\n1952,40",
        years=2,
        scenarios={"history": [1950, 1952], "probabilities": {1950: 0.25, 1952: 0.75}},
    )
    results = assert_optimum(tmp_path, parts, 0.25 * (200 - 30) + 0.75 * (200 - 50))
    assert column(results, "water", "inflow_hm3", scenario="1952") == approx([40 * HM3, 10 * HM3])


def test_a_reservoir_fills_before_it_spills(tmp_path):
    plants = [reservoir("Top", 200, 20, turbine_to="Low"), reservoir("Low", 0, 60)]
    results = assert_optimum(tmp_path, market(hydro=plants, inflows="Top\n160", stages_per_year=4), 0)
    assert column(results, "water", "storage_hm3", plant="Top") == approx([15 * HM3] + [20 * HM3] * 3)
    assert column(results, "water", "storage_hm3", plant="Low") == approx([25 * HM3] + [60 * HM3] * 3)
    assert column(results, "load", "surplus_mw") == [0] * 4


def test_a_water_value_is_undiscounted(tmp_path):
    parts = market(hydro=[hydro("H", 50)], inflows="H\n20", years=2, discount_rate=0.25)
    results = assert_optimum(tmp_path, parts, 80 / 1.25 + 80 / 1.25**2)
    assert column(results, "water", "water_value_per_hm3") == approx([OIL / 0.0036] * 2)


def test_a_dam_that_no_water_reaches_in_one_stage(tmp_path):
    for wet, dry in ((40, 0), (0, 0)):
        parts = market(
            hydro=[hydro("H", 50)], inflows=by_month(H=[wet, dry]), stages_per_year=2, demand="A,B\n100,0"
        )
        assert_optimum(tmp_path, parts | {"projects": [project("H", 3, mandatory=True)]}, 103 - wet / 2)
