"""Made-up studies, solved once. Their names are chosen to break careless pages and workbooks."""

import pytest

import headrace
from headrace.report.comparison import compare_folders
from helpers import write_study
from report.made_up import AWKWARD, BARE, DEAR, LEAVES, ODD_FUTURES, PRACTICE, SMELTER, SUNNY_DAY


@pytest.fixture(scope="session")
def batch(tmp_path_factory):
    return tmp_path_factory.mktemp("batch")


@pytest.fixture(scope="session")
def solved(batch, tmp_path_factory):
    def solve(name, parts):
        folder = tmp_path_factory.mktemp("study")
        (folder / "leaves.csv").write_text(LEAVES)
        return headrace.solve(write_study(folder, **parts), out=batch / name, cores=1)

    return solve


@pytest.fixture(scope="session")
def awkward(solved):
    return solved("awkward", AWKWARD)


@pytest.fixture(scope="session")
def dear(solved):
    return solved("dear #1", DEAR)


@pytest.fixture(scope="session")
def bare(solved):
    return solved("bare", BARE)


@pytest.fixture(scope="session")
def practice(solved):
    return solved("practice", PRACTICE)


@pytest.fixture(scope="session")
def sunny(solved):
    return solved("sunny", SUNNY_DAY)


@pytest.fixture(scope="session")
def given(solved):
    return solved("given", AWKWARD | {"plan": [{"project": "</script>", "decision_year": 2031}]})


@pytest.fixture(scope="session")
def smelter(solved):
    return solved("smelter", SMELTER)


@pytest.fixture(scope="session")
def odd_futures(solved):
    return solved("odd futures", ODD_FUTURES)


@pytest.fixture(scope="session")
def sweep(batch, awkward, dear):
    out = batch / "comparisons" / "sweep"
    swept = {"risk.cvar_weight": [0, 0.5]}
    compare_folders([awkward.folder, dear.folder], out, labels=["<i>low</i>", "=high"], swept=swept)
    return out
