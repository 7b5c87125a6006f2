"""With no whole units, one LP gives the plan, its bound and its tables. What it gives is never trusted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import headrace
from headrace.lp.capacity_lp import CapacityLp
from headrace.lp.solver import Stop
from headrace.lp.warm_lp import WarmLp
from headrace.planning.futures import problem_of
from headrace.planning.problem import Problem
from headrace.search.benders.extensive import solve_extensive
from headrace.search.benders.one_lp import solve_one_lp
from headrace.search.context import Goal, SearchContext
from headrace.search.master import Master
from helpers import objective, seeds, solve_as, write_study
from model.market import project
from model.operator_audit import OperatorAudit
from random_futures import random_futures
from random_studies import random_clock, random_operator, random_study
from weather import record, rough, windy_island


def island(folder, hours=3, **changes):
    profiles, load = rough(1)
    store = {"name": "Store", "region": "A", "capacity_mw": 10, "energy_mwh": 60, "efficiency": 0.8}
    parts = windy_island(
        record(wind=profiles["wind"]),
        load_shapes=record(A=load),
        batteries=[store],
        projects=[project("Store", 0.5, decision="continuous", max_units="unlimited")],
        time={"typical_days": "all", "hours_per_block": hours},
    )
    parts["projects"] = [row | {"decision": "continuous"} for row in parts["projects"]]
    return write_study(folder, **parts | changes)


def test_it_is_chosen_only_on_every_hour_with_no_whole_units_and_no_risk(tmp_path):
    study = headrace.load_study(island(tmp_path))
    others = [
        study.edit(overrides={"projects": {"Store": {"decision": "integer"}}}),
        study.edit(risk={"cvar_weight": 0.5, "cvar_tail": 0.5}),
        study.edit(time={"typical_days": 2}),
        study.edit(solver={"method": "classic"}),
    ]
    assert [Problem(each).strategy.one_lp for each in (study, *others)] == [True, *[False] * 4]


@pytest.mark.slow
def test_no_other_lp_is_solved_for_the_plan_its_tables_or_a_repeat(tmp_path, monkeypatch):
    study = island(tmp_path)
    twin = solve_as(study, one_lp=False)
    monkeypatch.delattr(WarmLp, "solve")
    results = headrace.solve(study, out=tmp_path / "out", cores=1)
    assert (results.summary["status"], results.summary["iterations"]) == ("optimal", 1)
    assert objective(results) == approx(objective(twin), rel=1e-6)
    OperatorAudit(results).everything()
    without = headrace.explain(results, "Store").summary
    assert without["extra_cost_millions"] > 0
    tables = {path: pd.read_parquet(path) for path in (tmp_path / "out" / "operation").iterdir()}
    monkeypatch.delattr(CapacityLp, "solve")
    headrace.solve(study, out=tmp_path / "out", cores=1)
    for path, table in tables.items():
        pd.testing.assert_frame_equal(pd.read_parquet(path), table)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda point: None,
        lambda point: replace(point, values=point.values * 0.9),
        lambda point: replace(point, duals=point.duals * 1.2),
    ],
)
def test_a_missing_or_wrong_point_does_no_harm(tmp_path, monkeypatch, spoil):
    study, solve = island(tmp_path, hours=24), CapacityLp.solve
    twin = solve_as(study)
    monkeypatch.setattr(CapacityLp, "solve", lambda *given: spoil(solve(*given)))
    results = solve_as(study, one_lp=True)
    assert (results.summary["status"], objective(results)) == ("optimal", approx(objective(twin), rel=1e-6))


MAKERS = (random_study, lambda n: random_study(n, newer=True), random_clock, random_operator, random_futures)


@pytest.mark.parametrize("seed", seeds(quick=3, slow=6))
def test_on_random_studies_with_units_split_its_cut_alone_proves_the_optimum_of_extensive(tmp_path, seed):
    problem = problem_of(headrace.load_study(write_study(tmp_path, **MAKERS[seed % 5](seed) | {"risk": {}})))
    whole = problem.investment
    split = replace(whole, is_integer=np.zeros_like(whole.is_integer), tidy=lambda plan: plan)
    space, context = problem.space(split.reach), SearchContext(Goal(0, 1), problem.strategy, Stop())
    twin, found = solve_extensive(split, space, 0, Stop()), solve_one_lp(split, space, Stop(), lambda _: None)
    if twin.status == "infeasible":
        assert found is None
        return
    master = Master(split, space.cost_model, context)
    master.add_cuts(found.cuts)
    assert master.relaxed().bound == approx(twin.upper, rel=1e-6)
