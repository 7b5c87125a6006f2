"""`scenarios.check`: the plan's cost on other sequences is what a study on those reports for it."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx

import headrace
from headrace.planning.record_check import check_on_record
from headrace.report.index import write_index
from headrace.results.brief import last_words
from headrace.study.describe import describe
from helpers import objective, solve, write_study
from model.market import HM3, OIL, candidate, hydro, market
from report.made_up import text_of
from weather import record, rough, windy_island

# A weir gives 90, 60, 30 and 0 MW in the record's years. With 50 MW of oil, Sun's 10 MW pay in every one.
RIVER = market(
    candidate("Sun", 10, 6),
    hydro=[hydro("Weir", 100)],
    inflows="year,Weir\n1990,90\n1991,60\n1992,30\n1993,0",
    deficit=[{"depth": 1, "cost_per_mwh": 5 * OIL}],
    scenarios={"history": [1990, 1991], "check": "all"},
)
RIVER["thermal"][0]["capacity_mw"] = 50
COSTS = [0, 30, 50 + 5 * 10, 50 + 5 * 40]


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    return headrace.solve(write_study(folder, **RIVER), out=folder / "out", cores=1)


def assert_as_given(folder, parts):
    study = headrace.load_study(write_study(folder, **parts))
    results, scenarios = (
        headrace.solve(study),
        {"history": parts["scenarios"]["check"], "probabilities": None},
    )
    twin = headrace.solve(
        study.edit(scenarios=scenarios | {"check": None}, plan=str(results.folder / "plan.csv"))
    )
    assert results.summary["checked_objective_millions"] == approx(objective(twin), rel=1e-7)
    assert results.summary["checked_objective_millions"] != approx(objective(results), rel=1e-4)
    assert results.summary.get("checked_hours") == twin.summary.get("hours")
    pd.testing.assert_frame_equal(results.checked[twin.scenarios.columns], twin.scenarios, rtol=1e-7)
    assert results.study == study  # as saved, with the rows of the checked years
    return results


def test_the_plan_is_costed_on_each_sequence_and_the_search_is_on_its_own(checked):
    assert (objective(checked), checked.summary["lower_bound_millions"]) == approx((6 + 15, 6 + 15))
    assert checked.summary["checked_objective_millions"] == approx(6 + np.mean(COSTS))
    assert checked.checked["scenario"].tolist() == ["1990", "1991", "1992", "1993"]
    assert checked.checked["operation_cost_millions"].tolist() == approx(COSTS)
    assert checked.checked["deficit_gwh"].tolist() == approx([0, 0, 10 * 8.76, 40 * 8.76])


def test_every_view_shows_it(checked):
    assert "Checked on:       4 of the record (1990, 1991" in describe(checked.study)
    assert "101.000  the same plan, on 4 sequences of the inflow record" in last_words(checked)
    page = text_of(checked.folder / "report.html")
    assert "the same plan costs 101" in page and "unserved in 2 of the 4" in page
    sheet = load_workbook(checked.folder / "results.xlsx")["Checked"]
    assert [row[:3] for row in sheet.values][4:6] == [("1991", "yes", 30), ("1992", "no", 100)]
    write_index(checked.folder.parent, ["out"], {})
    assert pd.read_csv(checked.folder.parent / "index.csv")["checked_objective_millions"][0] == approx(101)


@pytest.mark.slow
def test_a_comparison_sets_the_checks_side_by_side_and_a_run_without_one_leaves_no_table(checked, tmp_path):
    without = headrace.solve(checked.study.edit(exclude=["Sun"]), out=tmp_path / "without")
    compared = headrace.compare({"with": checked, "without": without}, out=tmp_path / "compared")
    assert compared.runs["checked_objective_millions"].tolist() == approx([101, (10 + 40 + 150 + 300) / 4])
    assert "record, its plan costs 125" in text_of(tmp_path / "compared" / "comparison.html")
    again = headrace.solve(without.study.edit(scenarios={"check": None}), out=tmp_path / "without")
    assert again.checked is None and "checked_objective_millions" not in again.summary


def test_it_is_what_the_given_plan_costs_with_risk_an_extension_and_demand_by_scenario(tmp_path):
    parts = RIVER | {
        "years": 2,
        "discount_rate": 0.1,
        "extension_years": "forever",
        "hydro": [hydro("Weir", 100, max_storage_hm3=20 * HM3, initial_storage_hm3=10 * HM3)],
        "demand": "scenario,A\n1990,100\n1991,110\n1992,80\n1993,130",
        "risk": {"cvar_weight": 0.5, "cvar_tail": 0.4},
        "constraints": {"thermal_share": {"clean": {"max_share": 0.3, "penalty": 20}}},
        "scenarios": {"history": [1990, 1992], "probabilities": {1990: 0.8, 1992: 0.2}},
    }
    parts["scenarios"]["check"] = [1991, 1992, 1993]
    results = assert_as_given(tmp_path, parts)
    assert results.operation["load"]["demand_mw"].tolist() == approx([100, 100, 80, 80])


@pytest.mark.slow
@pytest.mark.parametrize(("refine", "hours"), [(True, "every hour"), (False, "typical days")])
def test_it_is_what_the_given_plan_costs_on_hours_and_years_of_weather(tmp_path, refine, hours):
    parts = windy_island(
        record(wind=rough(1, 2 * 8760)[0]["wind"]),
        **{key: RIVER[key] for key in ("hydro", "inflows")},
        scenarios={"history": [1991], "check": [1992, 1993]},
        time={"typical_days": 1, "hours_per_block": 24, "refine": refine},
        risk={"cvar_weight": 0.5, "cvar_tail": 0.25},
        plan="project,decision_year,units\nWind,2030,30",
    )
    assert assert_as_given(tmp_path, parts).summary["checked_hours"] == hours


def test_a_sequence_that_cannot_be_operated_is_named_and_leaves_no_objective(tmp_path):
    study = write_study(tmp_path, **RIVER | {"inflows": RIVER["inflows"].replace("1993,0", "1993,-5")})
    results = headrace.solve(study, out=tmp_path / "out", cores=1)
    assert (results.summary["status"], results.summary["checked_objective_millions"]) == ("optimal", None)
    (warning,) = (text for text in results.summary["warnings"] if "scenarios.check" in text)
    assert "1 of the 4 sequences" in warning and "`1993`" in warning and "inflows of `Weir`" in warning
    assert results.checked["operation_cost_millions"].tolist() == approx([*COSTS[:3], np.nan], nan_ok=True)
    assert "The plan has no cost on 4 sequences" in text_of(results.folder / "report.html")


def test_ctrl_c_during_the_check_keeps_the_plan(tmp_path, monkeypatch):
    def interrupted(study, plan, workers, stop):
        stop.interrupt.set()
        return check_on_record(study, plan, workers, stop)

    monkeypatch.setattr("headrace.app.solving.check_on_record", interrupted)
    results = solve(tmp_path, **RIVER)
    assert (results.summary["status"], objective(results)) == ("interrupted", approx(21))
    assert results.summary["checked_objective_millions"] is None and results.checked is None
    assert "stopped during scenarios.check" in results.summary["warnings"][-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scenarios": {"history": [1990], "check": [1989]}}, "check: the inflow record has no 1989"),
        ({"scenarios": {"history": [1990], "check": []}}, "check: .* names no years"),
        ({"scenarios": {"history": [1990], "check": "rest"}}, "check: 'rest'"),
        ({"scenarios": {"check": "all"}, "inflows": "Weir\n5"}, "check: this needs `scenarios.history`"),
        ({"operation": {"foresight": "none"}}, "check: `check` does not go with `operation.foresight"),
        ({"demand": "scenario,A\n1990,100\n1991,110"}, "demand.csv.* no row for .*1992"),
    ],
)
def test_a_bad_check_is_refused(tmp_path, changes, message):
    with pytest.raises(headrace.InputError, match=message):
        headrace.load_study(write_study(tmp_path, **RIVER | changes))
