"""Comparisons with futures on one side or on both."""

import pytest
from pytest import approx

import headrace
from report.made_up import SMELTER, text_of


@pytest.fixture(scope="module")
def certain(solved):
    """The smelter stays, and all is built at once for 153."""
    return solved("certain", SMELTER | {"futures": None})


def rows(table, *columns):
    return [tuple(row) for row in table[list(columns)].to_numpy()]


def test_a_run_with_futures_is_their_mean_and_its_plans_are_compared_one_by_one(certain, smelter, tmp_path):
    found = headrace.compare([certain, smelter], out=tmp_path)
    last = found.runs.iloc[-1]
    assert (last["futures"], last["difference_millions"]) == (2, approx(-12.4))
    assert (last["built_thermal_mw"], last["value_of_waiting_millions"]) == approx((60, 12.4))
    assert found.yearly.query("run == 'smelter'")["peak_demand_mw"].tolist() == approx([110, 60, 60])
    assert rows(found.plan_changes, "future", "project", "change") == [
        ("stays", "Dam", "delayed"),
        ("leaves", "Dam", "dropped"),
    ]
    assert rows(found.input_changes, "future", "item", "new") == [
        ("", "futures.stays", "probability 0.5"),
        ("", "futures.leaves", "probability 0.5, decides like stays before 2031"),
        ("leaves", "Land", ""),
    ]
    text = text_of(tmp_path / "comparison.html")
    assert "The total of smelter is a mean over 2 futures." in text
    assert "The runs weigh different futures" in text and "given plan" not in text.lower()


def test_the_reference_may_be_the_one_with_futures(certain, smelter):
    found = headrace.compare([smelter, certain])
    assert rows(found.plan_changes, "future", "change") == [("stays", "advanced"), ("leaves", "added")]
    assert headrace.compare([smelter]).plan_changes.empty


@pytest.mark.slow
def test_a_change_to_every_future_is_listed_once(solved, smelter, tmp_path):
    cheap = solved("cheap dam", SMELTER | {"overrides": {"projects": {"Dam": {"investment_millions": 400}}}})
    found = headrace.compare([smelter, cheap], out=tmp_path)
    assert rows(found.input_changes, "future", "item", "new") == [("", "Dam: investment_millions", "400")]
    assert rows(found.plan_changes, "future", "change") == [("stays", "advanced"), ("leaves", "added")]
    text = text_of(tmp_path / "comparison.html")
    assert "Both totals are means over futures." in text and "different futures" not in text
    assert "Decide now: Dam (100 MW) and Sun (10 MW). Decide nothing else before 2031. nothing" in text


def test_two_futures_differ_in_their_inputs_and_not_in_a_given_plan(smelter, tmp_path):
    found = headrace.compare(smelter.by_future, out=tmp_path)
    assert found.input_changes["table"].tolist() == ["demand"]
    assert "given" not in text_of(tmp_path / "comparison.html").lower()
