import pytest

import headrace
from search.valley import valley


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A finished run of the valley. Tests only read it."""
    folder = tmp_path_factory.mktemp("valley")
    return headrace.solve(valley(folder), out=folder / "out", cores=1)
