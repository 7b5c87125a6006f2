"""The reference studies in HEADRACE_SHARED, against optima that were found independently.

Each is solved by `benders`, and a few by the other methods or for their own plan.
HEADRACE_ALL_METHODS=1 solves all by all three.
`classic` gets a minute; if that is too short, its bounds must still hold the optimum between them.
"""

import json
import os
from pathlib import Path

import pytest
import yaml

import headrace
from helpers import objective
from model.operator_audit import OperatorAudit
from sddp.made_up import PathAudit

FOLDER = Path(os.environ.get("HEADRACE_SHARED", "no-such-folder"))
GROUPS = (
    "cases/*",
    "more-cases/practice",
    "more-cases/hours",
    "more-cases/clock",
    "more-cases/operator",
    "more-cases/futures",
)
CASES = sorted(
    path.parent.relative_to(FOLDER).as_posix()
    for group in GROUPS
    for path in FOLDER.glob(f"{group}/*/expected.json")
)
pytestmark = pytest.mark.slow
LONGEST = ("cases/beyond/all", "more-cases/operator/all-operator", "more-cases/clock/all-clock")
FEW = ("cases/published/garver", "cases/published/lands")


def solved(case, folder, **settings):
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump({"extends": str(FOLDER.resolve() / case / "study.yaml"), **settings}))
    return headrace.solve(path, cores=1)


def expected(case):
    return json.loads((FOLDER / case / "expected.json").read_text())["objective_millions"]


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.exhaustive] * (c in LONGEST)) for c in CASES]
)
def test_benders_finds_the_optimum(tmp_path, case):
    results = solved(case, tmp_path)
    assert results.summary["status"] == "optimal"
    assert objective(results) == pytest.approx(expected(case), rel=1e-5)
    for own in results.by_future.values() or [results]:
        (OperatorAudit if own.study.settings.operation.has_foresight else PathAudit)(own).everything()
    is_chosen = case.rpartition("/")[2].startswith("all") or os.environ.get("HEADRACE_ALL_METHODS")
    if results.by_future or not is_chosen:
        return

    given = solved(case, tmp_path, plan=str(results.folder / "plan.csv"))
    assert given.summary["status"] == "evaluated"
    assert objective(given) == pytest.approx(objective(results), rel=1e-8)
    assert [warning for warning in given.summary["warnings"] if "given plan" in warning] == []


@pytest.mark.parametrize("method", ["extensive", "classic"])
@pytest.mark.parametrize("case", [c for c in CASES if c in FEW or os.environ.get("HEADRACE_ALL_METHODS")])
def test_the_other_methods_find_the_optimum(tmp_path, record_property, case, method):
    if method == "classic" and "without-foresight" in case:
        pytest.skip("`classic` needs foresight")
    limit = {"time_limit_s": 60, "max_iterations": 10**6} if method == "classic" else {}
    summary = solved(case, tmp_path, solver={"method": method, **limit}).summary
    optimum, tolerance = expected(case), 1e-5 * abs(expected(case))
    record_property("status", summary["status"])
    assert summary["lower_bound_millions"] - tolerance <= optimum <= summary["objective_millions"] + tolerance
    if not limit or summary["status"] != "time_limit":
        assert summary["status"] == "optimal"
        assert summary["objective_millions"] == pytest.approx(optimum, rel=1e-5)


def test_the_disbursement_table_is_the_manuals_to_the_cent(shared, tmp_path):
    lines = (shared / "methodology-manual.txt").read_text(encoding="utf-8").splitlines()
    first = lines.index("Stage\tProject 1\tProject 2\tProject 3\tTotal")
    table = solved("cases/published/manual-disbursements", tmp_path).disbursements
    ours = [list(table.columns), *([stage, *(f"{v:.2f}" for v in values)] for stage, *values in table.values)]
    assert len(ours) == 17
    assert ours == [line.split("\t") for line in lines[first : first + 17]]
