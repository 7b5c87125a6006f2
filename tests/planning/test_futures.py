"""A tree of futures: what is decided now, what waits, and what waiting and knowing are worth."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import headrace
from headrace.batch.audit import _was_cut_short
from headrace.planning import hindsight
from headrace.planning.futures import problem_of
from headrace.search.benders.subproblem import Subproblem
from helpers import METHODS, entries, objective, run, seeds, solve, solve_as, write_study
from model.market import candidate, hydro, market, rule, thermal
from model.operator_audit import OperatorAudit
from random_futures import random_futures
from valley import valley
from weather import HOUR, record, windy_island


def smelter(folder, stays=(), leaves=(), plant=(), **parts):
    """A plant of 80 MW costs 50 a year. If the smelter leaves, only 20 MW of load remain after a year.

    Built now, the futures cost 210 and 170; built after a year, 240 and 200; and never built, 300 and 140.
    """
    folder.mkdir(exist_ok=True)
    (folder / "low.csv").write_text("year,A\n2030,100\n2031,20\n2032,20\n")
    futures = {
        "stays": {"probability": 0.4, **dict(stays)},
        "leaves": {"probability": 0.6, "known_in": 2031, "tables": {"demand": "low.csv"}, **dict(leaves)},
    }
    return write_study(
        folder, **market(candidate("Plant", 80, 50, **dict(plant)), years=3, futures=futures, **parts)
    )


def solved(*arguments, **keys):
    return headrace.solve(smelter(*arguments, **keys), cores=1)


def by_future(results):
    return {name: entries(own) for name, own in results.by_future.items()}


@pytest.fixture(scope="module")
def waited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("smelter")
    return headrace.solve(smelter(folder), out=folder / "out", cores=1)


@pytest.mark.parametrize("method", METHODS)
def test_waiting_for_the_smelter_is_worth_six_and_knowing_twelve(tmp_path, method):
    results = solved(tmp_path, method=method)
    summary, table = results.summary, results.futures.set_index("future")
    assert (summary["status"], objective(results), summary["lower_bound_millions"]) == (
        "optimal",
        approx(180),
        approx(180),
    )
    assert results.plan.empty
    assert by_future(results) == {"stays": {("Plant", 2031): 1}, "leaves": {}}
    columns = ["probability", "objective_millions", "alone_millions", "regret_millions"]
    assert table[columns].to_numpy() == approx(np.array([[0.4, 240, 210, 30], [0.6, 140, 140, 0]]))
    values = [summary[f"{key}_millions"] for key in ("one_plan", "value_of_waiting", "value_of_knowing")]
    assert values == approx([186, 6, 12])
    for name in ("one_plan.csv", "futures/stays/alone_plan.csv"):
        assert pd.read_csv(results.folder / name)["decision_year"].tolist() == [2030]


def test_futures_known_at_once_cost_the_mean_of_their_own_optima(tmp_path):
    results = solved(tmp_path, leaves={"known_in": 2030})
    assert objective(results) == approx(0.4 * 210 + 0.6 * 140)
    assert results.futures["regret_millions"].tolist() == approx([0, 0])
    assert results.plan.empty


def test_a_future_that_is_never_known_shares_the_whole_plan(tmp_path):
    results = solved(tmp_path, leaves={"known_in": None})
    assert (objective(results), results.summary["one_plan_millions"]) == approx((186, 186))
    assert entries(results) == {("Plant", 2030): 1}
    assert results.plan["present_value_millions"].tolist() == approx([150])


def test_decisions_are_shared_by_their_date_and_not_by_their_entry(tmp_path):
    assert by_future(solved(tmp_path, plant={"years_to_entry": 2})) == {
        "stays": {("Plant", 2032): 1},
        "leaves": {},
    }
    delayed = {"known_in": None, "tables": {}, "overrides": {"projects": {"Plant": {"years_to_entry": 2}}}}
    results = solved(tmp_path, leaves=delayed)
    assert objective(results) == approx(0.4 * 210 + 0.6 * 240)
    assert by_future(results) == {"stays": {("Plant", 2030): 1}, "leaves": {("Plant", 2031): 1}}


def test_equal_futures_cost_one_study_and_are_operated_once(finished, tmp_path, monkeypatch):
    evaluate, calls = Subproblem.evaluate, []
    monkeypatch.setattr(Subproblem, "evaluate", lambda *given: calls.append(1) or evaluate(*given))
    monkeypatch.setattr(hindsight._SideSolves, "_solved", lambda *_: None)
    futures = {name: {"probability": 1 / 3} for name in "abc"}
    results = headrace.solve(valley(tmp_path, futures=futures), cores=1)
    assert objective(results) == approx(objective(finished), rel=1e-7)
    assert len(calls) == len(finished.scenarios) * results.summary["iterations"]


@pytest.mark.slow
def test_futures_that_differ_only_in_investment_share_their_cuts(tmp_path):
    cheap = {"overrides": {"projects": {"Nuclear": {"investment_millions": 900}}}, "exclude": ["Dam"]}
    futures = {"dear": {"probability": 0.5}, "cheap": {"probability": 0.5, "known_in": 2030, **cheap}}
    more = {"probability": 0, "overrides": {"demand": {"Coast": {"scale": 1.001}}}}
    study = valley(tmp_path, futures=futures | {"more": more})
    problem = problem_of(headrace.load_study(study))
    assert list(problem.space(problem.investment.reach).operated_as) == [0, 0, 2]
    results = headrace.solve(valley(tmp_path, futures=futures), cores=1)
    alone = [objective(headrace.solve(valley(tmp_path / "own", **keys), cores=1)) for keys in ({}, cheap)]
    assert results.futures["objective_millions"].tolist() == approx(alone, rel=1e-6)


def test_each_futures_folder_is_a_whole_run_that_repeats(waited):
    assert waited.study.digest == waited.summary["input_hash"]
    for name, own in waited.by_future.items():
        assert (own.summary["future"], own.summary["lower_bound_millions"]) == (name, None)
        assert own.study.digest == own.summary["input_hash"]
        assert (own.folder / "report.html").exists()
        assert objective(headrace.solve(own.folder / "study.yaml", cores=1)) == approx(objective(own))
    with pytest.raises(headrace.InputError, match=r"by_future\['stays'\]"):
        waited.capacity  # noqa: B018


@pytest.mark.slow
def test_a_given_plan_and_a_fixed_part_hold_in_every_future(tmp_path):
    given = solved(tmp_path, plan="project,decision_year\nPlant,2031")
    assert (given.summary["status"], objective(given)) == ("evaluated", approx(0.4 * 240 + 0.6 * 200))
    assert given.futures["regret_millions"].tolist() == [0, 0]
    (tmp_path / "now.csv").write_text("project,decision_year\nPlant,2030")
    fixed = solved(tmp_path, fix={"plan": "now.csv", "to_year": 2030})
    assert (objective(fixed), fixed.futures["alone_millions"].tolist()) == (approx(186), approx([210, 170]))


def test_no_single_plan_leaves_its_figure_empty_with_a_warning(tmp_path):
    must = {"overrides": {"projects": {"Plant": {"mandatory": True}}}}
    results = solved(tmp_path, stays=must, leaves={"exclude": ["Plant"]})
    assert (objective(results), results.summary["one_plan_millions"]) == (approx(180), None)
    assert "`one_plan_millions` is empty, because no single plan is" in results.summary["warnings"][-1]


def test_a_clash_says_in_which_future_it_is(tmp_path):
    now = {"overrides": {"projects": {"Plant": {"mandatory": True, "latest_year": 2030}}}}
    with pytest.raises(headrace.InfeasibleError) as clash:
        solved(tmp_path, stays=now, leaves={"exclude": ["Plant"]})
    for line in (
        "In future `stays`, `Plant` is mandatory",
        "In future `leaves`, `Plant` is excluded",
        "Future `leaves` shares the decisions on `Plant` with `stays` before 2031",
    ):
        assert f"- {line}" in str(clash.value)
    cap = rule("emissions", {"pollutant": "co2", "per": "year", "limit_t": 1})
    dirty = [thermal("Coal", 10, min_mw=10, co2_t_per_mwh=1)]
    with pytest.raises(headrace.InfeasibleError, match="In future `leaves`, emissions `rule`"):
        solved(tmp_path, leaves=cap, plants=dirty)


@pytest.mark.slow
def test_side_solves_that_run_out_of_time_are_empty_and_a_repeat_fills_them(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        whole = hindsight._SideSolves.__init__
        patch.setattr(hindsight._SideSolves, "__init__", lambda s, o, stop: whole(s, o, stop.after(0)))
        first = headrace.solve(smelter(tmp_path), out=tmp_path / "out", cores=1)
    assert first.summary["status"] == "optimal"
    assert first.futures[["alone_millions", "regret_millions"]].isna().all(axis=None)
    assert first.summary["value_of_knowing_millions"] is None
    assert sum("time_limit_s ran out" in warning for warning in first.summary["warnings"]) == 3
    assert _was_cut_short(tmp_path / "out")  # so a batch repeats it
    again = headrace.solve(smelter(tmp_path), out=tmp_path / "out", cores=1)
    assert not _was_cut_short(tmp_path / "out")
    assert (again.summary["iterations"], again.summary["one_plan_millions"]) == (
        first.summary["iterations"],
        approx(186),
    )
    assert "Resumed" in (tmp_path / "out" / "benders.log").read_text()


@pytest.mark.slow
def test_other_odds_reuse_the_cuts_and_a_renamed_future_leaves_no_folder(waited, tmp_path):
    odds = {"stays": {"probability": 0.9}, "leaves": {"probability": 0.1}}
    assert run(smelter(tmp_path, **odds), tmp_path / "out", "--reuse", str(waited.folder)) == 0
    assert "Reusing" in (tmp_path / "out" / "benders.log").read_text()
    assert objective(headrace.Results(tmp_path / "out")) == approx(0.9 * 210 + 0.1 * 170)
    one = headrace.load_study(tmp_path / "study.yaml").edit(
        futures={"leaves": None, "stays": {"probability": 1}}
    )
    assert objective(headrace.solve(one, out=tmp_path / "out", reuse=waited)) == approx(210)
    assert [path.name for path in (tmp_path / "out" / "futures").iterdir()] == ["stays"]


@pytest.mark.slow
def test_explain_prices_a_first_decision(waited, tmp_path):
    now = headrace.explain(waited, "Plant", year=2030)
    assert now.summary["extra_cost_millions"] == approx(6)
    assert now.changes["future"].tolist() == ["stays", "leaves"]
    assert headrace.explain(waited, "Plant", "out").summary["objective_millions"] == approx(204)
    sure = solved(tmp_path, stays={"probability": 0.9}, leaves={"probability": 0.1})
    later = headrace.explain(sure, "Plant", "wait")
    assert later.summary["extra_cost_millions"] == approx(0.9 * 30 - 0.1 * 30)
    assert "undecided until 2031" in later.text
    for refused in (
        lambda: headrace.alternatives(waited),
        lambda: headrace.explain(waited.by_future["stays"], "Plant"),
    ):
        with pytest.raises(headrace.InputError, match="futures"):
            refused()


@pytest.mark.slow
def test_the_check_on_the_record_is_the_mean_of_what_each_plan_costs_there(tmp_path):
    flows = [
        {"year": 1990 + n, "month": m, "River": flow}
        for n, flow in enumerate((0, 30, 10))
        for m in range(1, 13)
    ]
    keys = {"hydro": [hydro("River", 50)], "inflows": flows}
    results = solved(tmp_path, **keys, scenarios={"history": [1991], "check": "all"})
    whole = [
        objective(headrace.solve(own.study.edit(scenarios={"history": "all", "check": None})))
        for own in results.by_future.values()
    ]
    assert results.summary["checked_objective_millions"] == approx(np.dot([0.4, 0.6], whole))


@pytest.mark.slow
@pytest.mark.parametrize(
    "time", [{"typical_days": "all"}, {"typical_days": 1}, {"typical_days": 1, "refine": False}]
)
def test_futures_work_on_hours(tmp_path, time):
    is_calm = HOUR // 24 % 10 >= 7
    half = {"probability": 0.5, "known_in": 2030, "overrides": {"demand": {"A": {"scale": 0.5}}}}
    parts = windy_island(record(wind=np.where(is_calm, 0.1, 1.0)), time=time)
    results = solve(tmp_path, **parts, futures={"whole": {"probability": 0.5}, "half": half})
    own = [each.summary["every_hour_objective_millions"] for each in results.by_future.values()]
    assert results.summary["every_hour_objective_millions"] == approx(np.mean(own))
    assert own[1] == approx(own[0] / 2)
    if time.get("refine", True):
        assert results.futures["alone_millions"].tolist() == approx(own)
        assert (results.summary["hours"], own[0]) == ("every hour", approx(30 + 90 * is_calm.mean()))


def decided_before(results, year):
    plan = results.plan[results.plan["decision_year"] < (year or np.inf)]
    return plan.set_index(["project", "decision_year", "decision_month"])["units"].to_dict()


@pytest.mark.parametrize("seed", seeds(quick=0, slow=2))
def test_random_trees_agree_with_one_milp_and_no_plan_knows_its_future_early(tmp_path, seed):
    found = []
    for method in ("benders", "extensive"):
        study = write_study(tmp_path, **random_futures(seed + 1), method=method)
        try:
            found.append(solve_as(study, **{"coarse_start": True} if seed % 2 else {}))
        except headrace.InfeasibleError as error:
            assert "uture `F" in str(error)
    if not found:
        return
    results, twin = found
    assert results.summary["status"] == "optimal"
    for key in ("objective_millions", "one_plan_millions"):
        assert results.summary[key] == approx(twin.summary[key], rel=1e-6, abs=1e-7)
    assert results.futures["alone_millions"].tolist() == approx(
        twin.futures["alone_millions"].tolist(), rel=1e-6
    )
    assert results.study.digest == results.summary["input_hash"]
    for name, future in results.study.settings.futures.items():
        own = results.by_future[name]
        assert own.study.digest == own.summary["input_hash"]
        OperatorAudit(own).everything()
        if parent := results.by_future.get(future.branches_from):
            assert decided_before(own, future.known_in) == approx(
                decided_before(parent, future.known_in), abs=1e-11
            )
