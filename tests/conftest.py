import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of reference studies, which is not part of the project."""
    folder = os.environ.get("HEADRACE_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HEADRACE_SHARED does not name a folder of reference studies")
    return Path(folder)
