"""Closures, prices on carbon, soft limits, river limits and alerts, on a study that is solved by hand."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from headrace.report.comparison import compare_folders
from headrace.report.index import write_index
from headrace.report.study_report import write_report
from headrace.results.reading import ResultFiles
from helpers import MW_YEAR
from report.made_up import PRACTICE, SUN, figures_of, series, text_of

pytestmark = pytest.mark.slow

DRY_HM3 = 8760 * 0.0036  # a year of the 1 m³/s that the river lacks


@pytest.fixture(scope="module")
def figures(practice):
    return figures_of(practice.folder / "report.html")


@pytest.fixture(scope="module")
def text(practice):
    return text_of(practice.folder / "report.html")


@pytest.fixture(scope="module")
def compared(solved, practice, tmp_path_factory):
    kept = solved("kept", PRACTICE | {"exclude": ["Shut"], "constraints": None})
    out = tmp_path_factory.mktemp("compared")
    return compare_folders([kept.folder, practice.folder], out)[0], out / "comparison.html"


def rows_of(results, sheet):
    return list(openpyxl.load_workbook(results.folder / "results.xlsx")[sheet].values)[3:]


def test_a_closure_shows_in_plan_capacity_and_payments(figures, text):
    assert "It closes 80 MW: Coal in 2031." in text and "Shut Closure Carvão Land 2030 2031 1 −80" in text
    capacity = series(figures["capacity"][0])
    assert (capacity["Carvão"], capacity["Carvão, closed"]) == ([80, 0, 0], [None, -80, -80])
    assert series(figures["payments"][0])["Closure"] == approx([1 / 20 - 320] * 2)


def test_projects_decided_before_the_horizon_stay_on_the_chart(figures, text):
    entries = {trace["name"]: trace["x"] for trace in figures["timeline-0"][0]["data"] if "name" in trace}
    assert sorted(entries.values()) == [[2030], [2031], [2031]]
    assert "Park and Gas were decided before 2030" in text


def test_generation_is_by_technology_or_else_by_kind(figures):
    gwh = series(figures["generation"][0])
    assert list(gwh) == ["Hydro", "Carvão", "CCGT", "Thermal", SUN, "Deficit", "Demand"]
    assert gwh["CCGT"] == approx([0, 83 * 8.76, 100 * 8.76])
    assert gwh[SUN] == approx([10 * 8.76] * 3)


def test_carbon_and_penalties_are_apart_from_fuel(figures, text):
    costs = series(figures["yearly-costs"][0])
    assert costs["Payments for emissions"][1] == approx(83 * 0.4 * 10 * MW_YEAR)
    assert costs["Penalties"][1] == approx(33 * 20 * MW_YEAR + 0.5 * DRY_HM3 * 1e-3)
    assert costs["Fuel and running costs"][1] == approx(83 * 50 * MW_YEAR)
    assert "What the operating cost is made of" in text


def test_a_soft_limit_is_exceeded_and_not_broken(practice, figures, text):
    assert "Thermal share clean exceeded, at its penalty 2031–2032" in text
    assert series(figures["rule-1"][0])["Shadow price"] == approx([20, 20])
    mwh = [8760 * mw for mw in (50, 83, 86, 33)]
    assert rows_of(practice, "Limits")[0] == approx(("Thermal share", "clean", "2031", "MWh", *mwh, 20))


def test_each_shortfall_of_water_is_listed(practice, figures):
    assert rows_of(practice, "Water shortfalls") == [
        approx(("Weir", "Minimum outflow", year, 50, DRY_HM3 / 2, DRY_HM3, "dry"))
        for year in ("2030", "2031", "2032")
    ]
    assert series(figures["water-shortfall"][0]) == {"Minimum outflow": approx([DRY_HM3 / 2] * 3)}


def test_an_alert_comes_first_and_once_on_every_page(practice, text, compared, batch):
    (alert,) = practice.summary["alerts"]
    assert f"The answer Read this first {alert}" in text and text.count(alert) == 1
    write_index(batch, ["practice"], {})
    for page in (batch / "index.html", compared[1]):
        assert f"practice: {alert}" in text_of(page) and "Solved, with 1 alert" in text_of(page)


def test_a_comparison_shows_the_closure_the_rules_and_the_values(batch, compared):
    tables, page = compared
    assert tables["plan_changes"][["project", "kind", "change"]].to_numpy().tolist() == [
        ["Shut", "closure", "added"]
    ]
    assert list(tables["runs"]["closed_mw"]) == [0, 80]
    assert series(figures_of(page)["capacity-change-0"][0]) == {"Carvão": [0, -80, -80]}
    rules = tables["rule_changes"].set_index("kind")
    assert rules.loc["thermal_share", ["old_state", "new_years"]].tolist() == ["no such rule", "2031–2032"]
    assert rules.loc["thermal_share", "new_price_per_unit"] == approx(20)
    assert rules.loc["exclude", ["old_state", "new_state"]].tolist() == ["binds", "no such rule"]
    gas = tables["value_changes"].set_index("project").loc["Gas"]
    old, new = (
        ResultFiles(batch / run).project_values.set_index("project")["net_millions"]
        for run in ("kept", "practice")
    )
    assert gas["net_change_millions"] == approx(new["Gas"] - old["Gas"]) and new["Gas"] > old["Gas"]
    assert "What differs in the projects' values" in text_of(page)


def test_a_run_does_not_differ_from_itself(practice, tmp_path):
    tables, _ = compare_folders([practice.folder] * 2, tmp_path)
    assert [len(tables[f"{name}_changes"]) for name in ("input", "plan", "value", "rule")] == [0] * 4


def test_a_run_of_the_first_release_reports_and_compares(practice, tmp_path):
    old = ResultFiles(shutil.copytree(Path(__file__).parents[1] / "stored" / "format-1", tmp_path / "old"))
    write_report(old, old.folder)
    assert "Fuel and running costs" in series(figures_of(old.folder / "report.html")["yearly-costs"][0])
    tables, _ = compare_folders([old.folder, practice.folder], tmp_path / "both")
    assert list(tables["runs"]["emission_cost_millions"].isna()) == [True, False]
