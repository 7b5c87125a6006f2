import pytest

from study.made_up import load


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The made-up study as it is written."""
    return load(tmp_path_factory.mktemp("clean"))
