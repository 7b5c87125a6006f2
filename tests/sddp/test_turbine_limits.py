"""The limits that keep a fraction of a dam from a whole dam's water, while a policy trains."""

from itertools import product

import numpy as np
import pytest

import headrace
from headrace.lp.solver import Stop
from headrace.planning.problem import Problem
from helpers import MW_YEAR, objective, seeds, solve_as, write_study
from sddp.made_up import FLOWS, HYDRO, lake, random_tree, untrained

# Weir can turbine more than the river ever brings. Pond and Lake lie above it.
PLANTS = f"""{HYDRO},turbine_to
    Lake,A,20,0.2,150,100,Pond
    Pond,A,10,0.1,200,0,Weir
    Weir,A,200,0.6,0,0,"""
PROJECTS = """name,investment_millions,lifetime_years,decision
    Pond,30,40,binary
    Weir,900,40,binary"""


def dams(folder, operation=None, **changes):
    return lake(folder, operation, hydro=PLANTS, projects=PROJECTS, **changes)


def test_half_a_dam_gets_half_of_the_river_and_an_absent_one_promises_what_a_whole_one_saves(tmp_path):
    """Each m³/s of the river saves half a MW of coal."""
    study = lake(
        tmp_path,
        hydro=f"{HYDRO}\nLake,A,200,0.5,0,0",
        thermal="name,region,capacity_mw,variable_cost_per_mwh\nCoal,A,100,20",
        projects="name,investment_millions,lifetime_years,decision\nLake,100,40,binary",
        discount_rate=0,
    )
    mean_flow = np.mean(list(FLOWS.values()))
    for tried, asked in product([0.0, 0.5, 1.0], repeat=2):
        policy, plans = untrained(study, is_pooled=True)[1], [np.full(2, tried)]
        policy.backward_pass(
            plans, policy.forward_pass(plans, policy.chain.sample(1, 9)[None], Stop()), Stop()
        )
        coal_mw = 100 - asked * mean_flow / 2
        assert policy.bound(np.full(2, asked)) == pytest.approx(2 * coal_mw * 20 * MW_YEAR)


@pytest.mark.parametrize("penalty", [None, 100.0])
def test_no_whole_plan_loses_by_them_even_if_it_buys_water(tmp_path, penalty):
    study = dams(
        tmp_path,
        {"water_penalty_per_hm3": penalty},
        unit_schedules="project,month,share\nWeir,1,0.3\nWeir,7,0.7",
    )
    policy = untrained(study, is_pooled=True)[1]
    paths = policy.chain.sample(12, 1)
    for pond, weir in product([[0, 0], [0, 1], [1, 1], [2, 2]], [[0, 1], [1, 1]]):
        error = policy.pooling_error(np.array(pond + weir, dtype=float), paths, Stop())
        assert error == pytest.approx(0, abs=1e-6)


def test_a_dam_that_may_be_built_in_part_takes_no_cuts_of_a_whole_one(tmp_path):
    solve_as(dams(tmp_path), pooled_plants=True)
    study = lake(tmp_path, hydro=PLANTS, projects=PROJECTS.replace("40,binary", "40,continuous"))
    assert "Reusing" not in (solve_as(study).folder / "benders.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(quick=0, slow=2))
def test_a_search_with_them_finds_the_optimum_of_a_random_tree(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("headrace.model.families.turbines._FEWEST_POOLED_PLANTS", 10**6)
    for number in range(1000 * seed, 1000 * seed + 300):
        folder, parts = tmp_path / str(number), random_tree(number)
        problem = Problem(headrace.load_study(write_study(folder, **parts)))
        if not len(problem.rivers.water_limited) or "pooled plants" in problem.forbidden:
            continue
        if not untrained(folder / "study.yaml", is_pooled=True)[1].pooled:
            continue
        try:
            tree = headrace.solve(write_study(folder / "tree", **parts | {"method": "extensive"}), cores=1)
        except headrace.InfeasibleError:
            continue
        found = solve_as(folder / "study.yaml", pooled_plants=True)
        optimum = tree.summary["lower_bound_millions"]
        assert found.convergence["lower_bound_millions"].max() <= optimum + 1e-6 * abs(optimum) + 1e-7
        assert objective(found) == pytest.approx(optimum, rel=1e-5, abs=1e-7)
        return
    pytest.fail("none of the random studies has such a dam")
