"""The tutorial's section on futures says what its example gives."""

from pathlib import Path

import pytest

import headrace
from headrace.report.futures.brief import outline

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_decide_now_or_wait():
    file = ROOT / "config" / "studies" / "smelter.yaml"
    section = (ROOT / "docs" / "tutorial.md").read_text("utf-8").split("## 4.")[1]
    assert section.split("```yaml\n")[1].split("```")[0] in file.read_text("utf-8")

    results = headrace.solve(file, cores=1)
    summary, text = results.summary, " ".join(section.split())
    assert (summary["status"], summary["warnings"]) == ("optimal", [])
    assert section.split("```text\n")[1].split("```")[0].splitlines() == outline(results).decisions[:3]

    # Another processor may stop elsewhere within the gap, and a figure is rounded.
    within = 0.5 + results.study.settings.solver.gap * summary["objective_millions"] / 0.2

    def stated(before):
        return pytest.approx(float(text.split(before)[1].split()[0].replace(",", "")), abs=within)

    assert summary["objective_millions"] == stated("Its mean cost is ")
    assert summary["one_plan_millions"] == stated("at once, and costs ")
    assert summary["value_of_waiting_millions"] == stated("waiting is worth ")
    assert summary["value_of_knowing_millions"] == stated("today is worth: ")
    for row in results.futures.itertuples():
        cells = text.split(f"| `{row.future}` |")[1].replace(",", "").split("|")[:3]
        found = [row.objective_millions, row.alone_millions, row.regret_millions]
        assert found == pytest.approx(list(map(float, cells)), abs=within)
    for plan in (results.one_plan, results.by_future["stays"].alone_plan):
        assert plan.query("project == 'High Dam'")["decision_year"].tolist() == [2030]
    now = headrace.explain(results, "High Dam", year=2030, cores=1)
    assert now.summary["extra_cost_millions"] == stated("in every future costs ")
