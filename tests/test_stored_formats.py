"""Runs that earlier releases stored still open, whole. The folders of `stored/` are never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

import headrace
from headrace.app.cli import execute
from headrace.search.checkpoint import Checkpoint
from helpers import objective, run

RUNS = sorted(path.parent for path in (Path(__file__).parent / "stored").glob("*/checkpoint.npz"))


@pytest.fixture(params=RUNS, ids=lambda path: path.name)
def stored(request, tmp_path):
    return headrace.Results(shutil.copytree(request.param, tmp_path / "stored"))


def test_its_study_results_and_checkpoint_agree(stored):
    assert stored.study.digest == stored.summary["input_hash"]
    investment = stored.summary["investment_cost_millions"]
    assert stored.plan["present_value_millions"].sum() == pytest.approx(investment)
    costs = stored.operation["costs"].groupby("scenario")["present_value_millions"].sum()
    assert costs.mean() == pytest.approx(stored.summary["operation_cost_millions"])
    checkpoint = Checkpoint.read(stored.folder / "checkpoint.npz")
    assert checkpoint.progress.upper == pytest.approx(objective(stored))
    assert len(checkpoint.progress.history) == len(stored.convergence)
    assert len(checkpoint.bases) == len(stored.scenarios)


@pytest.mark.slow
@pytest.mark.exhaustive(after=1)
def test_it_repeats_compares_and_explains(stored, tmp_path):
    assert run(stored.folder / "study.yaml", tmp_path / "again", "--reuse", str(stored.folder)) == 0
    assert objective(headrace.Results(tmp_path / "again")) == pytest.approx(objective(stored), rel=1e-7)
    assert (
        execute(["compare", str(stored.folder), str(tmp_path / "again"), "--out", str(tmp_path / "both")])
        == 0
    )
    assert execute(["explain", str(stored.folder), "Dam"]) == 0


def test_results_of_a_newer_format_are_refused(stored):
    (stored.folder / "summary.json").write_text(json.dumps(stored.summary | {"format": 99}))
    with pytest.raises(headrace.InputError, match="newer Headrace"):
        headrace.Results(stored.folder)
