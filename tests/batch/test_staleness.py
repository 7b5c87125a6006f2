"""No result passes for current when it is not, and none that is current is made again."""

import csv
import os
import shutil

import pytest

from headrace.batch.audit import reasons_to_rerun
from headrace.batch.outputs import STEPS, written_by
from headrace.batch.receipts import Receipt
from headrace.results.folder import written_files
from helpers import run

COMPARISON = "results/comparisons/R&D"


def statuses(workspace):
    return {
        row["study"]: row["status"]
        for row in csv.DictReader(workspace.read("results/index.csv").splitlines())
    }


def names_in(workspace, folder):
    return {path.name for path in (workspace.path / folder).glob("[!.]*") if path.is_file()}


def test_each_deleted_result_is_a_reason_to_run_the_rule_that_writes_it(finished, tmp_path):
    folder = shutil.copytree(finished.folder, tmp_path / "out")
    receipt = Receipt.of_study(folder, "", None)
    receipt.leave_in(folder)
    assert set(written_files(folder)) - set(written_by(folder, *STEPS)) == {"checkpoint.npz"}
    for name, rules in {
        "checkpoint.npz": [],
        "results.xlsx": ["report"],
        "outdisbu.csv": ["postprocess"],
        "operation/generation.parquet": ["solve"],
        "benders.log": ["solve"],
        "investment_costs.csv": ["investment_costs"],
        "inputs/demand.parquet": ["preprocess"],
    }.items():
        (folder / name).rename(tmp_path / "aside")
        assert list(reasons_to_rerun(folder, Receipt.of_study(folder, "", None))) == rules, name
        (tmp_path / "aside").rename(folder / name)


@pytest.mark.slow
def test_the_dates_of_tables_count_for_nothing(solved):
    assert statuses(solved) == {"base": "optimal", "priced": "evaluated"}
    assert (solved.path / "config/data/thermal.csv").stat().st_size > 2**20
    (solved.path / "config/data/thermal.csv").touch()
    assert "Nothing to be done" in solved.snakemake("-n")


@pytest.mark.slow
@pytest.mark.exhaustive
def test_deleted_results_are_rebuilt_once_even_among_files_dated_in_the_future(solved):
    gone = [
        "results/base/results.xlsx",
        "results/priced/operation/generation.parquet",
        f"{COMPARISON}/runs.csv",
    ]
    for name in gone:
        (solved.path / name).unlink()
    for path in (solved.path / "results").rglob("*"):
        os.utime(path, (4e9, 4e9))
    assert "[base] started" in solved.snakemake()
    assert [name for name in gone if not (solved.path / name).exists()] == []
    assert solved.read("results/base/benders.log").count("Status optimal") == 1
    assert "Nothing to be done" in solved.snakemake("-n")


@pytest.mark.slow
def test_another_run_in_the_batchs_folder_does_not_pass_for_its_own(solved):
    solved.study("other", "discount_rate: 0.3")
    assert run(solved.path / "config/studies/other.yaml", solved.path / "results/base") == 0
    assert solved.pending() == {"base": set(STEPS), "priced": set(STEPS), "R&D": {"compare"}}


@pytest.mark.slow
def test_what_rests_on_a_failed_study_is_withdrawn(solved):
    solved.write("config/studies/base.yaml", solved.read("config/studies/base.yaml") + "exclude: [Nwe]")
    solved.write(f"{COMPARISON}/notes.csv", "mine")
    solved.snakemake(succeeds=False)
    assert statuses(solved) == {"base": "not finished", "priced": "not finished"}
    assert not names_in(solved, "results/priced") & {
        "summary.json",
        "plan.csv",
        "outdisbu.csv",
        "report.html",
    }
    assert names_in(solved, COMPARISON) == {"compare.log", "notes.csv"}


@pytest.mark.slow
def test_a_failed_comparison_keeps_no_tables_and_a_copied_folder_is_out_of_date(solved):
    solved.write("results/base/capacity.csv", "")
    solved.study("unasked")
    solved.configure(studies=["unasked"], comparisons={"R&D": ["priced", "base"]})
    shutil.copytree(solved.path / "results/base", solved.path / "results/unasked")
    process = solved.start(f"{COMPARISON}/comparison.html")
    output = process.communicate(timeout=600)[0]
    assert process.returncode == 1, output
    assert names_in(solved, COMPARISON) == {"compare.log"}
    assert statuses(solved) == {"unasked": "out of date", "priced": "evaluated", "base": "optimal"}


HOLD_PLAN = """
import headrace.results.folder

headrace.results.folder._is_held = lambda path: path.as_posix() == "results/base/plan.csv"
"""


@pytest.mark.slow
def test_an_open_file_stops_the_batch_before_anything_is_deleted(solved):
    solved.write("Snakefile", solved.read("Snakefile") + HOLD_PLAN)
    before = names_in(solved, "results/base")
    assert "plan.csv: open in another program" in solved.snakemake("--forceall", succeeds=False)
    assert names_in(solved, "results/base") == before
