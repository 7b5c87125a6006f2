"""Timing studies without foresight against a reference."""

import json

import pytest

from headrace.benchmark.cli import execute
from sddp.made_up import lake


@pytest.fixture
def studies(tmp_path):
    for name in ("seeing", "blind"):
        (tmp_path / name).mkdir()
    blind = lake(tmp_path / "blind", {"paths": 100}, solver={"gap": 0.1})
    return str(lake(tmp_path / "seeing", {"foresight": "perfect"})), str(blind)


@pytest.mark.slow
def test_one_command_gives_time_gap_memory_and_the_ratio(tmp_path, studies, capsys):
    options = [
        "--within",
        "50",
        "--cores",
        "1",
        "--json",
        str(tmp_path / "t.json"),
        "--keep",
        str(tmp_path / "k"),
    ]
    assert execute(["no-foresight", studies[1], "--reference", studies[0], *options]) == 0
    reference, run = json.loads((tmp_path / "t.json").read_text())["runs"]
    assert run["time_ratio"] == pytest.approx(run["seconds"] / reference["seconds"])
    assert run["status"] == "optimal" and run["peak_memory_mb"] > 50
    assert 1 - run["lower"] / run["cost"] < run["gap"] <= 0.1
    assert f"{run['gap']:.2%}" in capsys.readouterr().out
    (variant,) = (tmp_path / "k").glob("1-*/study.yaml")
    assert f"time_limit_s: {50 * reference['seconds']}" in variant.read_text()


def test_a_study_with_foresight_is_refused_before_anything_runs(studies, capsys):
    assert execute(["no-foresight", studies[0], "--reference", studies[0]]) == 2
    assert "has foresight" in capsys.readouterr().err
