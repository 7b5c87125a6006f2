"""Classes of wetness, and the paths that they allow."""

import re

import numpy as np
import pytest

import headrace
from headrace.app.cli import execute
from headrace.planning.problem import Problem
from headrace.results.foresight.advice import DroughtSpreads
from headrace.results.foresight.droughts import drought_table
from headrace.search.sddp.chain import Chain
from headrace.timeline.chain import wetness_classes
from headrace.timeline.stages import Stages
from helpers import write_study
from sddp.made_up import lake


def classes(path):
    return wetness_classes(Stages(headrace.load_study(path))).tolist()


def test_classes_rank_the_months_that_end_with_the_stage(tmp_path):
    assert classes(lake(tmp_path, {"classes": 2})) == [[0, 0, 1, 1], [0, 0, 1, 1], [0, 1, 0, 1], [0, 0, 1, 1]]
    # With a year's memory, `c` is still wet in the third stage.
    assert classes(lake(tmp_path, {"classes": 2, "memory_months": 12}))[2] == [0, 0, 1, 1]


def test_a_scenario_is_in_the_class_that_holds_the_middle_of_its_probability(tmp_path):
    likely = {"probabilities": {"a": 0.6, "b": 0.1, "c": 0.1, "d": 0.2}}
    assert classes(lake(tmp_path, {"classes": 4}, scenarios=likely))[0] == [1, 2, 3, 3]


def test_water_counts_for_every_plant_below_it_candidates_too_and_ties_keep_their_order(tmp_path):
    study = write_study(
        tmp_path,
        demand="A\n10",
        hydro="name,region,max_turbine_m3s,production_mw_per_m3s,turbine_to\nUp,A,9,1,Dam\nDam,A,9,2,\nSide,A,9,2,",
        projects="name,investment_millions,lifetime_years\nDam,1,9",
        inflows="scenario,Up,Side\na,10,0\nb,0,14\nc,0,15\nd,0,1",
        operation={"foresight": "none", "classes": 4},
    )
    assert classes(study) == [[2, 1, 3, 0]]


CHAIN = Chain.of(np.array([0.5, 0.3, 0.2, 0.0]), np.array([[0, 0, 2, 3], [0, 1, 1, 1], [0, 0, 0, 0]]))


def test_a_stage_draws_from_those_that_shared_a_class_in_the_stage_before():
    paths, weights = CHAIN.all_paths()
    chances = dict(zip(map(tuple, paths.tolist()), weights, strict=True))
    assert CHAIN.nodes == [3, 5, 8]
    assert len(chances) == 8
    assert sum(weights) == pytest.approx(1)
    assert chances[0, 1, 2] == pytest.approx(0.5 * 0.3 / 0.8 * 0.2 / 0.5)
    assert chances[2, 2, 1] == pytest.approx(0.2 * 1 * 0.3 / 0.5)


def test_a_sample_follows_the_tree_and_a_longer_one_begins_with_it():
    paths, weights = CHAIN.all_paths()
    drawn, counts = np.unique(CHAIN.sample(40_000, 7), axis=0, return_counts=True)
    assert drawn.tolist() == paths.tolist()
    assert counts / 40_000 == pytest.approx(weights, abs=0.01)
    assert (CHAIN.sample(50, 7)[:20] == CHAIN.sample(20, 7)).all()


def lasting(folder, **operation):
    """Twelve sequences whose wetness lasts for years, under seasons that hide it."""
    rng = np.random.default_rng(1)
    inflows = [
        {"scenario": f"s{number}", "year": 2030 + month // 12, "month": 1 + month % 12, "Lake": flow}
        for number in range(12)
        for month, flow in enumerate(30 + 3 * number + rng.uniform(-30, 30, 12).repeat(3))
    ]
    return lake(folder, operation, years=3, stages_per_year=4, inflows=inflows)


def test_the_chains_exact_spreads_are_those_of_its_paths(tmp_path):
    study = headrace.load_study(lasting(tmp_path, classes=3))
    table = drought_table(Problem(study)).query("measure == 'spread'")
    spreads = DroughtSpreads(study)
    assert spreads.kept(3, 3) == pytest.approx((table["chain"] / table["scenarios"]).tolist(), rel=0.03)
    assert spreads.kept(12, 3) == pytest.approx([1, 1])


def test_check_recommends_a_chain_that_keeps_the_droughts_and_is_then_content(tmp_path, capsys):
    def advised(study):
        assert execute(["check", str(study)]) == 0
        return re.findall(r"`operation\.(\w+): (\d+)`", capsys.readouterr().out)

    better = {key: int(value) for key, value in advised(lasting(tmp_path, classes=2))}
    spreads = DroughtSpreads(headrace.load_study(lasting(tmp_path)))
    assert spreads.kept(2, 3).min() < 0.7 and spreads.kept(*better.values()).min() > 0.85
    assert better["classes"] <= 4 and better["memory_months"] > 3
    assert not advised(lasting(tmp_path, **better))
    assert not advised(lasting(tmp_path, classes=2, foresight="perfect"))
