import gc
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from headrace import InputError, load_study
from valley import valley

pytestmark = pytest.mark.slow

PARENT = {
    "demand": "year,Hills,Coast\n2030,40,260\n2031,50,330\n2032,60,400",
    "overrides": {"demand": {"Coast": {"scale": 2}}},
    "constraints": {"firm_capacity": {"reserve": {"factor": {2030: 0.1, 2031: 0.2}}}},
    "exclude": ["Twin"],
}


@pytest.fixture
def study(tmp_path):
    return load_study(valley(tmp_path / "study", **PARENT))


def coast(study):
    return study.tables["demand"]["Coast"].tolist()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"horizon": {"years": 3}, "discount_rate": "7%"},  # needs a row that the study left out
        {"overrides": {"demand": {"Coast": {"scale": 3}}}},  # replaces the parent's scale
        {"overrides": None, "exclude": []},
        {"overrides": {"projects": {"Dam": {"mandatory": True}}}, "solver": {"gap": 1e-5}},
        {"constraints": {"firm_capacity": {"reserve": {"factor": {2031: 0.3}}}}},
        {"constraints": {"firm_capacity": {"reserve": None}}},
    ],
)
@pytest.mark.exhaustive(after=3)
def test_an_edit_is_a_child_file(tmp_path, study, keys):
    (tmp_path / "child.yaml").write_text(yaml.safe_dump({"extends": "study/study.yaml", **keys}))
    assert study.edit(**keys) == load_study(tmp_path / "child.yaml")
    assert (study.edit(**keys) == study) == (not keys)
    assert study.edit() == study == load_study(tmp_path / "study/study.yaml")


def test_numpy_and_pandas_values_are_taken(study):
    def keys(rate, names, factor):
        reserve = {"firm_capacity": {"reserve": {"factor": factor}}}
        return {"discount_rate": rate, "exclude": names, "constraints": reserve}

    given = keys(np.float64(0.05), pd.Series(["Gas", "Dam"]), pd.Series({2031: 0.3}))
    assert study.edit(**given) == study.edit(**keys(0.05, ["Gas", "Dam"], {2031: 0.3}))


def test_a_frame_lasts_through_later_edits(study):
    frame = pd.DataFrame(
        {"Hills": [1, "2", 3.0], "Coast": [10, 20, 30]}, pd.Index([2030, 2031, 2032], name="year")
    )
    edited = study.edit(tables={"demand": frame})
    assert "overrides of this table apply to the new one too" in edited.warnings[0]
    frame["Coast"] = 0
    edited = edited.edit(currency="EUR")
    gc.collect()
    assert coast(edited.edit(horizon={"years": 3})) == [20, 40, 60]


def test_a_studys_own_tables_and_a_runs_plan_go_back_in(study, finished):
    assert study.edit(tables=study.tables, overrides=None) == study
    assert finished.study.edit(plan=finished.plan).tables["plan"]["project"].tolist() == sorted(
        finished.plan["project"]
    )


def test_paths_start_from_the_working_folder_of_their_time(tmp_path, monkeypatch, study):
    monkeypatch.chdir(tmp_path)
    Path("high.csv").write_text("Hills,Coast\n1,500\n")
    edited = load_study("study/study.yaml").edit(tables={"demand": Path("high.csv")})
    monkeypatch.chdir(tmp_path / "study/data")
    assert coast(edited.edit(overrides=None)) == [500]


@pytest.mark.parametrize("is_removed", [True, False])
def test_files_that_change_after_loading_do_not_slip_into_an_edit(tmp_path, study, is_removed):
    (tmp_path / "study/data/demand.csv").write_text("Hills,Coast\n1,1\n")
    if is_removed:
        shutil.rmtree(tmp_path / "study")
    edited = study.edit(currency="EUR")
    assert "files have changed since it was loaded" in edited.warnings[0]
    assert edited.edit(currency=None) == study


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discount": 0.1}, "study.edit, discount: unknown key. Did you mean 'discount_rate'?"),
        ({"extends": "other.yaml"}, "study.edit, extends: only a study file"),
        ({"tables": {"demnd": pd.DataFrame({"A": [1]})}}, "Did you mean 'demand'?"),
        (
            {"tables": {"demand": pd.DataFrame({"Hills": [1], "Coast": ["x"]})}},
            "study.edit, tables.demand, row 1",
        ),
        ({"deficit": pd.DataFrame({"depth": [1]})}, "study.edit, deficit: only `tables`"),
    ],
)
def test_a_mistake_names_its_key(study, keys, message):
    with pytest.raises(InputError) as raised:
        study.edit(**keys)
    assert message in str(raised.value)


def test_numpy_arrays_are_numbers_or_lists_but_not_tables(study):
    edited = study.edit(discount_rate=np.array(0.07), exclude=np.array(["Dam"]))
    assert edited == study.edit(discount_rate=0.07, exclude=["Dam"])
    for keys in (
        {"tables": {"demand": np.ones((3, 2))}},
        {"tables": np.ones(3)},
        {"discount_rate": np.array([0.1, 0.2])},
        {"overrides": {"demand": {"Coast": np.ones(3)}}},
        {"overrides": {"thermal": {"*": {"capacity_mw": {"scale": np.ones(2)}}}}},
    ):
        with pytest.raises(InputError, match=f"study.edit, {next(iter(keys))}"):
            study.edit(**keys)


@pytest.mark.parametrize(
    "index", [pd.period_range("2030", periods=3, freq="Y"), pd.RangeIndex(2030, 2033, name="year")]
)
def test_a_table_keyed_by_periods_or_a_range(study, index):
    demand = pd.DataFrame({"Hills": 1.0, "Coast": [1.0, 2.0, 3.0]}, index)
    assert coast(study.edit(tables={"demand": demand}, overrides=None, horizon={"years": 3})) == [1, 2, 3]
