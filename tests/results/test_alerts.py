"""What a user must not miss about a plan."""

import pytest

from helpers import objective, run, solve, write_study
from model.market import candidate, market, rule

LINE = {"name": "Link", "from": "B", "to": "A", "capacity_mw": 50}


@pytest.mark.parametrize(
    ("lines", "is_stranded"), [([], True), ([LINE | {"reverse_capacity_mw": 0}], True), ([LINE], False)]
)
def test_load_that_nothing_can_reach_is_an_alert_however_small(tmp_path, lines, is_stranded):
    summary = solve(tmp_path, **market(demand="A,B\n100,0.5", interconnections=lines)).summary
    assert ["could serve them: B" in alert for alert in summary["alerts"]] == [True] * is_stranded
    assert set(summary["alerts"]) <= set(summary["warnings"])


def test_shedding_over_a_hundredth_of_a_year_is_among_the_last_lines(tmp_path, capsys):
    study = write_study(tmp_path, **market(demand="year,A\n2030,202\n2031,250", years=2))
    assert run(study, tmp_path / "out") == 0
    assert "sheds more than 1% of the load in 2031: up to 20.0%" in "".join(
        capsys.readouterr().out.splitlines()[-3:]
    )


@pytest.mark.parametrize(
    ("columns", "rules", "is_named"),
    [
        ({"decision": "continuous"}, {}, True),
        ({"decision": "integer", "max_units": 2}, {}, True),
        ({"decision": "continuous", "max_units": 9}, {}, False),
        ({"decision": "continuous"}, rule("capacity", {"max_mw": 30}), False),
        ({}, {}, False),
    ],
)
def test_a_project_held_only_by_max_units_is_named(tmp_path, columns, rules, is_named):
    warnings = solve(tmp_path, **market(candidate("Wind", 30, 10, **columns), **rules)).summary["warnings"]
    assert ["built to their max_units" in text and "`Wind`" in text for text in warnings] == [True] * is_named


def test_a_plan_is_written_without_noise_and_prices_the_same(tmp_path):
    parts = market(candidate("Wind", 62.1, 10, decision="continuous", max_units=9), demand="A\n190")
    first = solve(tmp_path, **parts, plan="project,decision_year,units\nWind,2030,2.999999999979")
    text = (first.folder / "plan.csv").read_text()
    assert text.splitlines()[1] == "Wind,2030,1,2030,1,3.0,186.3,30.0"
    assert objective(solve(tmp_path, **parts, plan=text)) == pytest.approx(objective(first), rel=1e-10)
