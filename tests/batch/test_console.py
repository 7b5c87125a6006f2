import json
from collections import Counter

from headrace.batch.console import narrator
from headrace.batch.console.ending import Ending
from headrace.batch.console.narrator import Job, Narrator
from processes import wait_for

SUMMARY = {"status": "optimal", "objective_millions": 1234.5, "gap": 0.001, "seconds": 2, "currency": "BRL"}


def test_the_ending_has_a_table_a_page_and_last_the_alerts(workspace):
    summaries = {
        "hours": {"every_hour_objective_millions": 1300, "alerts": ["2% of 2031 is shed."]},
        "paths": {"objective_interval_millions": [1200, 1269]},
        "exact": {"objective_interval_millions": [1234.5, 1234.5], "warnings": ["odd"]},
    }
    for name, more in summaries.items():
        workspace.write(f"results/{name}/summary.json", json.dumps(SUMMARY | more))
    workspace.write("results/index.html", "")
    lines = Ending(workspace.path).lines([*summaries, "later"], [Job("index", None, None)])
    assert [" ".join(line.split()) for line in lines if line][1:] == [
        "hours optimal 1,234.5 million BRL 0.100% 2.0 an estimate; 1,300.0 on every hour",
        "paths optimal 1,234.5 million BRL 0.100% 2.0 an estimate; 95% interval 1,200.0 to 1,269.0",
        "exact optimal 1,234.5 million BRL 0.100% 2.0 1 warning",
        "later not finished",
        "Open results/index.html",
        "Alert: [hours] 2% of 2031 is shed.",
    ]


def test_a_long_search_shows_its_latest_bounds_and_first_warnings(workspace, monkeypatch):
    said = []
    monkeypatch.setattr(narrator, "say", said.append)
    monkeypatch.setattr(narrator, "_PROGRESS_S", (0, 0))
    log = [f"Warning: number {n}" for n in range(5)]
    log += [f"iteration {n:>3} whole   lower   {n}.0  upper  9.0  gap  5%  investment 1" for n in (1, 2)]
    workspace.write("results/big/logs/solve.log", "\n".join(log))
    telling = Narrator(Counter(big=1))
    telling.started(7, Job("solve", "big", None))
    wait_for(lambda: said[-1].endswith("s: iteration 2 whole lower 2.0 upper 9.0 gap 5%"))
    telling.finished(7)
    assert said[:5] == [
        "[big] started",
        *(f"[big] Warning: number {n}" for n in range(3)),
        "[big] More warnings are in results/big/logs/solve.log",
    ]
    assert sum("Warning" in line for line in said) == 3
