"""On every hour, neither the cut into stages nor any shortcut of the search changes the optimum."""

import random

import numpy as np
import pytest
from pytest import approx

import headrace
from headrace.planning.problem import Problem
from helpers import entries, objective, seeds, solve, solve_as, write_study
from model.market import hydro, project, thermal
from weather import HOUR, record, rough, windy_island


def island(seed, hours_per_block):
    """A lake above a pond with a pump, a weir to build, stores, and an import contract with a minimum."""
    rng, (profiles, load) = random.Random(seed), rough(seed)
    pump = {"max_pump_m3s": rng.choice((0, 15)), "pump_mw_per_m3s": 1.3}
    plants = [
        hydro("Lake", 20, max_storage_hm3=rng.choice((3, 80)), turbine_to="Pond", min_outflow_m3s=2, **pump),
        hydro("Pond", 25, 0.5, max_storage_hm3=0.2, turbine_to="Weir"),
        hydro("Weir", 20, 0.6, max_storage_hm3=rng.choice((0, 5))),
    ]
    stores = [
        {
            "name": "Depot",
            "region": "A",
            "capacity_mw": 15,
            "charge_mw": 25,
            "energy_mwh": 0,
            "efficiency": 0.6,
        },
        {"name": "Tank", "part_of": "Depot", "energy_mwh": 500},
    ]
    flood = 3 + 30 * np.exp(-(((HOUR - rng.uniform(1000, 8000)) / 900) ** 2))
    return windy_island(
        record(wind=profiles["wind"], contract=profiles["sun"]),
        load_shapes=record(A=load),
        inflows=record(Lake=flood.round(2), Pond=4 * profiles["sun"]),
        plants=[thermal("Import", 60, 2, min_mw=rng.choice((0, 15)), profile="contract")],
        hydro=plants,
        batteries=stores,
        projects=[
            project("Weir", rng.uniform(2, 9)),
            project("Tank", 0.15, decision="integer", max_units=20),
        ],
        final_storage=rng.choice(("free", "cyclic")),
        operation={"water_penalty_per_hm3": 50_000},
        time={"typical_days": "all", "hours_per_block": hours_per_block},
    )


@pytest.mark.slow
@pytest.mark.exhaustive
def test_one_four_and_twelve_stages_give_one_optimum(tmp_path):
    # Blocks of 2 hours cut all three alike, and their hours move water and charge as single ones do.
    parts = island(1, 2) | {"plan": "project,decision_year,units\nWind,2030,20\nTank,2030,6\nWeir,2030,1"}
    one, four, twelve = (objective(solve(tmp_path, **parts, stages_per_year=count)) for count in (1, 4, 12))
    assert (four, twelve) == approx((one, one), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("stages", [1, 4, 12])
@pytest.mark.exhaustive(after=1)
def test_a_hydrogen_winter_is_planned_alike_in_any_stages(tmp_path, stages):
    """The wind blows for half of the year. 200 MW more fill a store that serves the other half."""
    store = {"name": "Cave", "region": "A", "capacity_mw": 200, "energy_mwh": 438_000, "efficiency": 0.5}
    parts = windy_island(record(wind=1.0 * (HOUR >= 4380)), batteries=[store], projects=[project("Cave", 5)])
    parts["projects"][0]["investment_millions"] /= 3
    results = solve(tmp_path, **parts, stages_per_year=stages, time={"typical_days": "all"})
    assert (objective(results), entries(results)) == (approx(35), {("Wind", 2030): 30, ("Cave", 2030): 1})


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(quick=2, slow=2))
@pytest.mark.exhaustive(after=1)
def test_longer_blocks_runs_of_days_and_water_limits_never_overstate_the_bound(tmp_path, seed):
    parts = island(seed, 12) | {"stages_per_year": (1, 2, 4)[seed % 3]}
    twin = objective(solve_as(write_study(tmp_path, **parts, method="extensive"), water_limits=False))
    study = write_study(tmp_path, **parts, solver={"gap": 1e-4})
    strategy = Problem(headrace.load_study(study)).strategy
    assert (strategy.longer_blocks, strategy.cuts_by) == (True, "runs of days")
    found = solve_as(study, longer_hours=(24,))
    assert found.convergence["lower_bound_millions"][0] > 0.5 * twin  # so cuts were handed on
    assert found.summary["status"] == "optimal"
    assert found.summary["lower_bound_millions"] <= twin * (1 + 1e-7) <= objective(found) * (1 + 2e-7)


def test_days_that_cost_a_plan_well_but_hide_a_store_of_several_days_are_corrected(tmp_path):
    """Days of 200 MW and of none take turns. Within one day, a store has nothing to do."""
    store = {"name": "Store", "region": "A", "capacity_mw": 100, "energy_mwh": 2400, "efficiency": 1}
    parts = windy_island(
        record(wind=1.0 * (HOUR // 24 % 2)), batteries=[store], projects=[project("Store", 5)]
    )
    parts["renewables"][0]["capacity_mw"], parts["projects"] = 200, parts["projects"][1:]
    summary = solve(tmp_path, **parts, time={"typical_days": 2}).summary
    assert summary["typical_days_plan_on_every_hour_millions"] == approx(
        summary["typical_days_objective_millions"]
    )
    assert (summary["hours"], summary["objective_millions"]) == ("every hour", approx(5 + 100 / 365))
