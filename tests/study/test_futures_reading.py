"""A future is the study with its keys merged in. What cannot form a tree is refused by name."""

import pandas as pd
import pytest

import headrace
from headrace.study.describe import describe
from headrace.study.futures import said_once
from headrace.study.reading.sources import source_files
from headrace.study.store import save_study
from helpers import write_study
from model.market import candidate, market

CAP = {"pollutant": "co2", "per": "year", "limit_t": {2030: 5, 2031: 4}}


def load(folder, first=(), **second):
    futures = {"a": {"probability": 0.5, **dict(first)}, "b": {"probability": 0.5, **second.pop("b", {})}}
    parts = market(candidate("Plant", 80, 50), years=3, futures=futures | second.pop("more", {}), **second)
    return headrace.load_study(write_study(folder, **parts))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"b": {"probability": 0.4}}, "futures: their probabilities sum to 0.9"),
        ({"b": {"probability": None}}, "futures.b.probability: this key is required"),
        ({"b": {"branches_from": "b"}}, "futures.b.branches_from: 'b' is not an earlier future"),
        ({"b": {"branches_from": "c"}, "more": {"c": {"probability": 0}}}, "'c' is not an earlier future"),
        ({"b": {"branches_from": "aa"}}, "there is no future 'aa'"),
        ({"b": {"known_in": 2033}}, "futures.b.known_in: 2033 is outside the horizon"),
        ({"b": {"known_in": 2029}}, "2029 is outside the horizon"),
        ({"first": {"known_in": 2031}}, "futures.a.known_in: the first future branches from no other"),
        ({"b": {"discount_rate": 0.1}}, "futures.b.discount_rate: a future may change only tables"),
        ({"b": {"knownin": 2031}}, "Did you mean 'known_in'"),
        ({"b": {"tables": {"demand": "gone.csv"}}}, "futures.b.tables.demand: there is no file"),
        ({"b": {"exclude": ["Plnt"]}}, "futures.b.exclude"),
        (
            {"b": {"overrides": {"thermal": {"Oil": {"capacity_mw": -1}}}}},
            "In future `b`: .*futures.b.overrides",
        ),
        (
            {"b": {"tables": {"projects": "none.csv"}}},
            "futures.b: its projects are not those of 'a': it lacks Plant",
        ),
        ({"b": {"tables": {"demand": "two.csv"}}}, "its scenarios are not those of 'a'"),
        ({"more": {"../c": {"probability": 0}}}, "also that of a folder"),
        ({"more": {"A": {"probability": 0}}}, "some systems take it for 'a'"),
        ({"more": {"aux": {"probability": 0}}}, "Windows"),
        ({"operation": {"foresight": "none"}}, "`futures` does not go with `operation.foresight: none`"),
    ],
)
def test_bad_futures_are_refused_by_name(tmp_path, keys, message):
    (tmp_path / "none.csv").write_text("name,investment_millions,lifetime_years\n")
    (tmp_path / "two.csv").write_text("scenario,A\nx,1\ny,2\n")
    with pytest.raises(headrace.InputError, match=message):
        load(tmp_path, **keys)


def test_a_fault_of_the_whole_study_is_reported_once(tmp_path):
    with pytest.raises(headrace.InputError) as error:
        load(tmp_path, exclude=["Plnt"], discount_rate="x")
    assert len(error.value.problems) == 2
    assert "future" not in str(error.value).replace(str(tmp_path), "")


def test_futures_inherit_nothing_from_each_other_and_are_saved_whole(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "low-demand.csv").write_text("A\n10\n")
    (tmp_path / "sun.csv").write_text("sun\n0.5\n")
    (tmp_path / "farm.csv").write_text("name,region,capacity_mw,profile\nFarm,A,5,sun\n")
    tables = {"demand": "data/low-demand.csv", "profiles": "sun.csv", "renewables": "farm.csv"}
    first = {"exclude": ["Plant"], "tables": tables, "emission_prices": {"co2": 3}}
    changes = {"constraints": {"emissions": {"cap": {"limit_t": {2032: 1}}, "other": None}}}
    study = load(tmp_path, first, b=changes, constraints={"emissions": {"cap": CAP, "other": CAP}})
    own = study.futures["b"]
    assert (own.settings.exclude, own.tables["demand"]["A"].tolist()) == ((), [100])
    assert {name: rule.limit_t for name, rule in own.settings.constraints.emissions.items()} == {
        "cap": {2032: 1}
    }
    assert not [warning for warning in study.warnings if "low-demand" in warning]
    assert tmp_path / "data" / "low-demand.csv" in source_files(tmp_path / "study.yaml")
    assert "b, probability 0.5; decides like a always; differs in" in describe(study)
    save_study(study, tmp_path / "saved")
    again = headrace.load_study(tmp_path / "saved" / "study.yaml")
    assert again == study
    assert not [warning for warning in again.warnings if "not read" in warning]


def test_a_child_file_and_an_edit_change_one_future(tmp_path):
    study = load(tmp_path, b={"emission_prices": {"co2": {2030: 1, 2031: 2}}})
    (tmp_path / "what-if").mkdir()
    (tmp_path / "what-if" / "high.csv").write_text("A\n150\n")
    keys = "{tables: {demand: high.csv}, emission_prices: {co2: {2032: 9}}}"
    (tmp_path / "what-if" / "child.yaml").write_text(f"extends: ../study.yaml\nfutures: {{b: {keys}}}\n")
    child = headrace.load_study(tmp_path / "what-if" / "child.yaml")
    assert child.futures["b"].settings.emission_prices.co2 == {2032: 9}
    assert (child.futures["a"], child != study) == (study.futures["a"], True)
    edits = {"tables": {"demand": pd.DataFrame({"A": [150]})}, "emission_prices": {"co2": {2032: 9}}}
    assert study.edit(futures={"b": edits}) == child
    assert study.edit(futures=None) == study.futures["a"]


def test_warnings_that_differ_only_in_a_percentage_are_said_once():
    said = said_once({"a": ["Sheds 1%.", "Dry."], "b": ["Sheds 2.5%.", "Dry."], "c": ["Dry.", "Wet."]})
    assert said == [
        "In future `a`, and with other percentages in `b`: Sheds 1%.",
        "Dry.",
        "In future `c`: Wet.",
    ]
    assert said_once({"a": ["Sheds 1%.", "Sheds 2%."]}) == ["Sheds 1%.", "Sheds 2%."]
