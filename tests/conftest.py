import gc
import os
from collections import Counter
from pathlib import Path

import pytest

import headrace
from study.made_up import load
from valley import valley

gc.set_threshold(20_000)  # as the command does; collections would take a tenth of the time


def pytest_addoption(parser):
    parser.addoption("--exhaustive", action="store_true", help="also run the tests that CI has no time for")


def pytest_collection_modifyitems(config, items):
    """`exhaustive` marks a whole test or, with `after=N`, all but its first N cases."""
    if config.getoption("exhaustive") or os.environ.get("HEADRACE_SEEDS"):
        return
    cases, kept, left = Counter(), [], []
    for item in items:
        cases[item.path, item.originalname] += 1
        mark = item.get_closest_marker("exhaustive")
        is_left = mark and cases[item.path, item.originalname] > mark.kwargs.get("after", 0)
        (left if is_left else kept).append(item)
    config.hook.pytest_deselected(items=left)
    items[:] = kept


@pytest.fixture(scope="session")
def shared():
    """The folder of reference studies, which is not part of the project."""
    folder = os.environ.get("HEADRACE_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HEADRACE_SHARED does not name a folder of reference studies")
    return Path(folder)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A finished run of the valley. Tests only read it."""
    folder = tmp_path_factory.mktemp("valley")
    return headrace.solve(valley(folder), out=folder / "out", cores=1)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The made-up study as it is written."""
    return load(tmp_path_factory.mktemp("clean"))
