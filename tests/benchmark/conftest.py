import pytest

from headrace.benchmark.dials import Dials
from headrace.benchmark.generator import generate


@pytest.fixture
def tiny_study(tmp_path):
    """A made-up system with a cascade, a line and every kind of decision, to be solved to a tight gap."""
    dials = Dials(plants=7, candidates=6, years=3, scenarios=2, regions=2, blocks=2, stages_per_year=2)
    generate(tmp_path / "system", dials)
    study = tmp_path / "tiny.yaml"
    study.write_text("extends: system/study.yaml\nsolver: {gap: 1.0e-7}\n")
    return study
