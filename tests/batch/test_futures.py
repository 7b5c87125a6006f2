"""A study with futures in a batch."""

import pytest

from headrace.batch import jobs
from headrace.batch.audit import reasons_to_rerun
from headrace.batch.config import read_config
from headrace.batch.layout import CONFIG
from headrace.batch.outputs import STEPS, written_by
from headrace.batch.receipts import Receipt
from headrace.batch.wiring import Batch
from headrace.results.folder import written_files
from headrace.study.load import load_study
from helpers import run

FUTURES = """\
futures:
  steady: {probability: 0.5}
  slump: {probability: 0.5, known_in: 2031, tables: {demand: ../slump.csv}}
"""


@pytest.fixture
def tree(workspace):
    workspace.study("tree", FUTURES)
    workspace.write("config/slump.csv", "year,A\n2030,100\n2031,50\n")
    workspace.configure(studies=["tree"])
    return workspace


def test_a_changed_table_of_one_future_reruns_the_study(tree):
    def source():
        return Batch(read_config(CONFIG, {})).source("tree")

    before, folder = source(), tree.path / "results/tree"
    jobs.preprocess(folder, before.file, before.fingerprint, None)
    assert reasons_to_rerun(folder, Receipt.of_study(folder, source().fingerprint, None)) == {}
    tree.write("config/slump.csv", "year,A\n2030,100\n2031,20\n")
    expected = Receipt.of_study(folder, source().fingerprint, None)
    assert reasons_to_rerun(folder, expected) == {"preprocess": "its input has changed"}


@pytest.mark.slow
def test_a_futures_deleted_file_is_noticed_and_none_outlasts_its_run(tree):
    folder = tree.path / "results/tree"
    assert run(tree.path / "config/studies/tree.yaml", folder) == 0
    assert set(written_files(folder)) - set(written_by(folder, *STEPS)) == {"checkpoint.npz"}
    receipt = Receipt.of_study(folder, "", None)
    receipt.leave_in(folder)
    for name, rule in {
        "futures/slump/report.html": "report",
        "futures/slump/alone_plan.csv": "postprocess",
        "futures/steady/inputs/plan.parquet": "postprocess",
        "futures/steady/operation/load.parquet": "solve",
        "futures.csv": "postprocess",
    }.items():
        (folder / name).rename(tree.path / "aside")
        assert list(reasons_to_rerun(folder, receipt)) == [rule], name
        (tree.path / "aside").rename(folder / name)
    assert reasons_to_rerun(folder, receipt) == {}

    assert run(tree.path / "config/studies/base.yaml", folder) == 0
    assert [*folder.glob("future*"), *folder.glob("one_plan*"), *folder.glob("inputs/future*")] == []


def test_a_sweep_finds_a_futures_table_from_the_batchs_own_folder(tree):
    tree.write("config/deep.csv", "A\n7\n")
    values = {"futures.slump.tables.demand": ["slump.csv", "deep.csv"]}
    tree.configure(sweeps={"depth": {"study": "tree", "values": values}})
    study = load_study(Batch(read_config(CONFIG, {})).source("depth-deep").file)
    assert study.futures["slump"].tables["demand"]["A"].tolist() == [7]
