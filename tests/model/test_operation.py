import pytest
from pytest import approx

from model.market import OIL, assert_optimum, by_month, candidate, column, market, project, rule, thermal

DAY_AND_NIGHT = "block,share\nday,0.25\nnight,0.75"
TIERS = [{"depth": 0.1, "cost_per_mwh": 2 * OIL}, {"depth": 0.9, "cost_per_mwh": 5 * OIL}]
GAS = "name,energy_content_kcal_per_unit,price_per_unit\ngas,8000,0.2"


def test_merit_order_availability_and_fuel_cost(tmp_path):
    gas = thermal(
        "Gas", 50, availability=0.8, variable_cost_per_mwh=5, fuel="gas", heat_rate_kcal_per_kwh=2000
    )
    # 1000 × 2000 / 8000 = 250 units a MWh, which cost 50.
    results = assert_optimum(tmp_path, market(plants=[gas], fuels=GAS), 60 + 40 * 55 / OIL)
    assert column(results, "fuel", "fuel_units") == approx([40 * 8760 * 250])


def test_must_run_is_capped_at_the_limit_and_its_excess_is_surplus(tmp_path):
    parts = market(plants=[thermal("Must", 150, 2, availability=0.8, min_mw=500)])
    assert column(assert_optimum(tmp_path, parts, 2 * 120), "load", "surplus_mw") == approx([20])


def test_a_candidate_must_run_only_as_far_as_its_units_have_entered(tmp_path):
    parts = market(
        candidate("P", 40, 0, {"oil_share": 3, "min_mw": 20}, mandatory=True),
        years=2,
        unit_schedules="project,month,share\nP,1,0.25\nP,13,0.75",
    )
    assert_optimum(tmp_path, parts, 200 + 5 * (3 - 1), {("P", 2031): 1})


def test_deficit_tiers_fill_in_order(tmp_path):
    assert_optimum(tmp_path, market(demand="A\n300", deficit=TIERS), 200 + 30 * 2 + 70 * 5)


def test_renewables_follow_their_profile_and_are_curtailed(tmp_path):
    parts = market(
        blocks=DAY_AND_NIGHT,
        renewables="name,region,capacity_mw,profile\nSun,A,200,sun",
        profiles="block,sun\nday,0.7\nnight,0.1",
    )
    results = assert_optimum(tmp_path, parts, 0.75 * 80)
    assert column(results, "generation", "generation_mw", plant="Sun", block="day") == approx([100])
    assert column(results, "load", "curtailed_mw", block="day") == approx([40])
    assert column(results, "load", "surplus_mw") == [0, 0]


@pytest.mark.parametrize(("ends", "arrives"), [("B,A", 50 * 0.9), ("A,B", 30 * 0.8)])
def test_lines_have_a_limit_and_a_loss_in_each_direction(tmp_path, ends, arrives):
    line = f"name,from,to,capacity_mw,reverse_capacity_mw,loss,reverse_loss\nL,{ends},50,30,0.1,0.2"
    parts = market(plants=[thermal("Far", 500, region="B")], demand="A,B\n100,0", interconnections=line)
    assert_optimum(tmp_path, parts, 100 - arrives)


def test_empty_reverse_values_follow_the_forward_ones_through_changes(tmp_path):
    parts = market(
        plants=[thermal("Far", 500, region="B")],
        years=3,
        demand="A,B\n100,0",
        interconnections="name,from,to,capacity_mw,loss\nL,A,B,50,0.1",
        changes="name,column,year,value\nL,capacity_mw,2031,80\nL,loss,2031,0.5\nL,reverse_loss,2032,0",
    )
    assert_optimum(tmp_path, parts, 300 - 45 - 40 - 80)


def test_changes_hold_from_their_month_until_the_next(tmp_path):
    changes = """name,column,year,month,value
        Free,capacity_mw,2031,4,0
        Free,capacity_mw,2010,1,20
        Free,capacity_mw,2030,7,60
        Free,capacity_mw,2099,1,100"""
    parts = market(plants=[thermal("Free", 5)], years=2, stages_per_year=4, changes=changes)
    assert_optimum(tmp_path, parts, 200 - 0.5 * 20 - 0.75 * 60)


def test_a_long_stage_averages_each_column_before_multiplying(tmp_path):
    changes = "name,column,year,month,value\nFree,capacity_mw,2030,7,20\nFree,availability,2030,7,0.5"
    assert_optimum(tmp_path, market(plants=[thermal("Free", 100)], changes=changes), 100 - 60 * 0.75)


def test_a_long_stage_weights_block_values_by_their_hours(tmp_path):
    def by_block(name, **blocks):
        return [
            row | {"block": block} for block, values in blocks.items() for row in by_month(**{name: values})
        ]

    blocks, demand = (
        by_block("share", day=[0.2, 0.6], night=[0.8, 0.4]),
        by_block("A", day=[40, 80], night=[10, 40]),
    )
    results = assert_optimum(tmp_path, market(blocks=blocks, demand=demand), 0.4 * 70 + 0.6 * 20)
    assert column(results, "load", "demand_mw", block="day") == approx([(0.2 * 40 + 0.6 * 80) / 0.8])
    assert column(results, "load", "hours", block="day") == approx([0.4 * 8760])


@pytest.mark.parametrize(
    ("power", "energy", "shifted"),
    [(100, 1000, 0.8 * 6 * 50), (20, 1000, 0.8 * 6 * 20), (100, 60, 60)],
    ids=["spare supply", "power", "energy"],
)
def test_a_battery_shifts_energy_up_to_its_first_limit(tmp_path, power, energy, shifted):
    parts = market(
        blocks=DAY_AND_NIGHT,
        renewables="name,region,capacity_mw,profile\nSun,A,150,sun",
        profiles="block,sun\nday,1\nnight,0",
        batteries=f"name,region,capacity_mw,energy_mwh,efficiency\nStore,A,{power},{energy},0.8",
    )
    assert_optimum(tmp_path, parts, 75 - shifted / 24)  # `shifted` is MWh a day


def test_candidate_batteries_scale_with_their_units_and_carry_nothing_between_stages(tmp_path):
    parts = market(
        plants=[thermal("Free", 100)],
        stages_per_year=2,
        blocks=DAY_AND_NIGHT,
        demand=[
            r | {"block": b}
            for b, load in (("day", [140, 150]), ("night", [0, 150]))
            for r in by_month(A=load)
        ],
        batteries="name,region,capacity_mw,energy_mwh,efficiency\nStore,A,100,120,0.9",
        projects=[project("Store", 1, decision="integer", max_units=5)],
    )
    # The first half lacks 40 MW for 6 hours a day, which is two units. The second has nothing to store.
    assert_optimum(tmp_path, parts, 2 + 50 / 2, {("Store", 2030): 2})


@pytest.mark.parametrize("pollutant", ["co2", "nox", "so2"])
def test_a_yearly_emission_limit_starts_in_its_first_year(tmp_path, pollutant):
    plants = [
        thermal(name, size, **{f"{pollutant}_t_per_mwh": 2}) for name, size in (("Coal", 70), ("Exempt", 10))
    ]
    limit = {"pollutant": pollutant, "plants": ["Coal"], "per": "year", "limit_t": {2031: 2 * 30 * 8760}}
    parts = market(plants=plants, years=2, stages_per_year=2, **rule("emissions", limit))
    results = assert_optimum(tmp_path, parts, (100 - 80) + (100 - 40))
    assert column(results, "limits", "price_per_unit") == approx([OIL / 2])


@pytest.mark.parametrize(("per", "months", "burnt"), [("month", 1, (30 + 10) / 2), ("year", 12, 30)])
def test_a_fuel_limit_holds_in_each_stage_or_over_the_year(tmp_path, per, months, burnt):
    gas = [thermal(name, 50, fuel="gas", heat_rate_kcal_per_kwh=2000) for name in ("G1", "G2")]
    limit = {"fuel": "gas", "per": per, "limit_units": 30 * 730 * 250 * months}  # 30 MW
    parts = market(
        plants=gas, fuels=GAS, stages_per_year=2, demand=by_month(A=[90, 10]), **rule("fuel", limit)
    )
    assert_optimum(tmp_path, parts, 50 - burnt * (1 - 50 / OIL))


@pytest.mark.parametrize("method", ["benders", "classic", "extensive"])
def test_the_search_steps_past_a_plan_that_cannot_be_operated(tmp_path, method):
    dirty = candidate("Dirty", 80, 1, {"min_mw": 40, "co2_t_per_mwh": 1})
    limit = {"pollutant": "co2", "per": "year", "limit_t": 39 * 8760}
    parts = market(dirty, candidate("Clean", 30, 10), method=method, **rule("emissions", limit))
    assert_optimum(tmp_path, parts, 70 + 10, {("Clean", 2030): 1})


def test_a_unit_schedule_counts_from_the_entry_month(tmp_path):
    parts = market(
        candidate("P", 80, 0, years_to_entry=2),
        years=4,
        stages_per_year=12,
        unit_schedules="project,month,share\nP,12,0.25\nP,13,0.25\nP,24,0.5",
    )
    results = assert_optimum(tmp_path, parts, 400 - (20 + 11 * 40 + 13 * 80) / 12, {("P", 2031): 1})
    assert column(results, "generation", "generation_mw", plant="P") == approx(
        [0] * 23 + [20] + [40] * 11 + [80] * 13
    )


def test_units_that_enter_on_different_dates_each_follow_the_schedule_and_retire(tmp_path):
    parts = market(
        candidate("P", 40, 0, decision="integer", max_units=2, lifetime_years=1.75),
        years=3,
        stages_per_year=2,
        end_of_life="retire",
        unit_schedules="project,month,share\nP,1,0.25\nP,13,0.75",
        plan="project,entry_year\nP,2030\nP,2031",
    )
    first, second = [10, 10, 40, 20, 0, 0], [0, 0, 10, 10, 40, 20]
    results = assert_optimum(tmp_path, parts, 300 - 80)
    assert column(results, "generation", "generation_mw", plant="P") == [
        approx(a + b) for a, b in zip(first, second, strict=True)
    ]


def test_one_replacement_at_most_and_the_old_plant_stops(tmp_path):
    rivals = candidate("Big", 60, 10, replaces="Old"), candidate("Small", 40, 1, replaces="Old")
    parts = market(*rivals, plants=[thermal("Old", 30, 0.5, min_mw=30)])
    assert_optimum(tmp_path, parts, 40 + 10, {("Big", 2030): 1})


def test_a_replacement_inherits_no_changes_and_no_place_in_a_rule(tmp_path):
    limit = {"pollutant": "co2", "plants": ["Old"], "per": "year", "limit_t": 0}
    parts = market(
        candidate("New", 60, 10, {"co2_t_per_mwh": 1}, replaces="Old"),
        plants=[thermal("Old", 30, co2_t_per_mwh=1)],
        changes="name,column,year,value\nOld,availability,2030,0.1",
        **rule("emissions", limit),
    )
    assert_optimum(tmp_path, parts, 40 + 10)


def test_line_and_renewable_reinforcements(tmp_path):
    parts = market(
        years=2,
        demand="A,B\n100,0",
        renewables="name,region,capacity_mw,profile\nWind,B,60,breeze\nWind2,B,140,breeze",
        profiles="breeze\n0.5",
        interconnections="name,from,to,capacity_mw\nLine,B,A,20\nLine2,B,A,80",
        projects=[
            project("Line2", 1, replaces="Line"),
            project("Wind2", 2, replaces="Wind", earliest_year=2031),
        ],
    )
    assert_optimum(tmp_path, parts, (70 + 1) + (30 + 3), {("Line2", 2030): 1, ("Wind2", 2031): 1})
