"""A plan made without foresight is set against the one made with it, and the better is returned."""

import pytest

import headrace
from headrace.search.sddp.steps import SddpSearch
from helpers import objective
from sddp.made_up import lake

pytestmark = pytest.mark.slow

NOTHING = {"plan": "project,decision_year"}


def priced(investment):
    return {"projects": f"name,investment_millions,lifetime_years\nGas,{investment},20"}


DEAR = priced(
    150
)  # with foresight the scenarios' lasting droughts call for it a year sooner than the chain does


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    """The run without foresight, and what the plan made with foresight costs on its tree."""
    folder = tmp_path_factory.mktemp("truth")
    seeing = headrace.solve(lake(folder, {"foresight": "perfect"}, **DEAR), cores=1)
    given = headrace.solve(
        lake(folder, plan=seeing.plan[["project", "decision_year"]].to_csv(index=False), **DEAR), cores=1
    )
    return headrace.solve(lake(folder, **DEAR), out=folder / "out", cores=1), objective(given)


def test_on_a_whole_tree_the_saving_is_exact_and_is_told(truth):
    results, other = truth
    summary, saving = results.summary, other - objective(results)
    assert saving > 0.1
    assert (summary["saving_interval_millions"], summary["saving_paths"]) == (
        [summary["saving_millions"]] * 2,
        256,
    )
    # The other plan's policy is trained for less long, so it may cost a little more than the best one.
    assert saving - 1e-6 <= summary["saving_millions"] < 1.01 * saving
    assert objective(results) < summary["foresight_plan_lower_bound_millions"] <= other * (1 + 1e-9)
    for name in ("benders.log", "report.html"):
        text = (results.folder / name).read_text(encoding="utf-8")
        assert "same 256 paths, the plan made with foresight costs" in text and "No policy could" in text


def test_on_a_sample_its_interval_holds_the_truth_and_a_finished_run_keeps_it(tmp_path, truth):
    study = lake(tmp_path, {"paths": 200}, solver={"gap": 0.03}, **DEAR)
    first, again = (headrace.solve(study, out=tmp_path / "out", cores=1).summary for _ in range(2))
    low, high = first["saving_interval_millions"]
    assert low < truth[1] - objective(truth[0]) < high
    assert again["saving_interval_millions"] == [low, high]


@pytest.mark.parametrize(("paths", "is_reused"), [(400, True), (200, False)])
def test_a_stopped_search_that_has_strayed_returns_its_start(tmp_path, monkeypatch, truth, paths, is_reused):
    """The best plan is that with foresight if gas is cheap, and otherwise that of the run that is reused."""
    monkeypatch.setattr(
        SddpSearch, "_real_plan", lambda self, stop: 0 * self._centre if self._given is None else self._given
    )
    study = lake(
        tmp_path, {"paths": paths}, solver={"max_iterations": 6}, **(DEAR if is_reused else priced(1))
    )
    results = headrace.solve(study, cores=1, reuse=truth[0].folder if is_reused else None)
    assert results.plan["project"].tolist() == ["Gas"]
    assert results.summary["paths"] == min(paths, 256)
    assert (results.summary["saving_millions"] > 0) == is_reused


def test_a_given_plan_is_set_against_no_other(tmp_path):
    assert (
        headrace.solve(lake(tmp_path, solver={"gap": 0.5}, **NOTHING), cores=1).summary["saving_millions"]
        is None
    )
