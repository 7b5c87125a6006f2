import json
from importlib.util import find_spec

import psutil
import pytest

from headrace.benchmark import runner
from headrace.benchmark.cli import execute
from headrace.benchmark.contenders import Contender, Result
from headrace.benchmark.processes import CAN_PIN, Measurement, allowed_cores, measure, pinned


def run(study, contenders, *options):
    """Each contender's record, from a benchmark that must succeed."""
    file = study.parent / "benchmark.json"
    assert execute(["run", str(study), "--contenders", contenders, "--json", str(file), *options]) == 0
    return {record["name"]: record for record in json.loads(file.read_text())["contenders"]}


@pytest.mark.slow
@pytest.mark.exhaustive
def test_all_contenders_agree_and_leave_no_process(tiny_study, tmp_path):
    optional = [name for name, module in [("pypsa", "pypsa"), ("dask@1", "distributed")] if find_spec(module)]
    others, kept = ["floor", "classic", "extensive", *optional], tmp_path / "kept"
    before = set(psutil.Process().children(recursive=True))
    records = run(tiny_study, ",".join([*others, "benders"]), "--cores", "2", "--keep", str(kept))
    assert set(psutil.Process().children(recursive=True)) <= before
    assert list(records) == ["benders", *others]
    for name, record in records.items():
        assert record["status"] == ("evaluated" if name == "floor" else "optimal")
        assert record["upper"] == pytest.approx(records["benders"]["upper"], rel=1e-6)
        assert record["cores"] == (1 if name == "dask@1" else 2)
    for method in ("benders", "classic", "extensive"):
        assert json.loads((kept / method / "results" / "summary.json").read_text())["method"] == method


@pytest.mark.slow
def test_a_baseline_that_falls_behind_is_a_result(tiny_study, capsys, monkeypatch):
    monkeypatch.setattr(runner, "_GRACE_S", 0.0)
    classic = run(tiny_study, "benders,classic", "--behind", "0.01")["classic"]
    assert (classic["status"], classic["time_ratio"]) == ("stopped", pytest.approx(0.01))
    assert "more than 0.01" in capsys.readouterr().out


@pytest.mark.slow
def test_a_network_is_imported_and_raced_against_pypsa_itself(tmp_path):
    pytest.importorskip("pypsa")
    from exchange.networks import saved, small_network

    options = ("--gap", "1e-7", "--highs", "solver=ipx", "--keep", str(tmp_path / "kept"))
    records = run(saved(small_network(), tmp_path), "benders,pypsa", *options)
    assert records["pypsa"]["upper"] == pytest.approx(records["benders"]["upper"], rel=1e-6)
    summary = json.loads((tmp_path / "kept" / "pypsa" / "results" / "summary.json").read_text())
    assert summary["highs_options"]["solver"] == "ipx"


def test_a_disagreement_fails_the_command(tiny_study, capsys, monkeypatch):
    results = [
        Result("benders", 1, "optimal", 1, 1, 99, 100),
        Result("classic", 1, "optimal", 1, 1, 101, 102),
    ]
    monkeypatch.setattr(runner.Benchmark, "run", lambda self, folder: results)
    assert execute(["run", str(tiny_study)]) == 1
    assert "classic proves a cost of at least 101" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("seconds", "output", "expected"),
    [
        (
            11,
            "one MILP  lower  1,000.000  upper  -  gap  -  9.0 s",
            ("stopped", pytest.approx(1000, abs=1e-3)),
        ),
        (11, "", ("stopped", None)),
        (11, "Traceback (most recent call last):", ("failed", None)),
        (2, "Error: Out of memory.", ("failed", None)),
    ],
)
def test_a_stop_is_told_from_a_crash(tmp_path, seconds, output, expected):
    contender, measured = Contender("extensive", "extensive", 1), Measurement(1, seconds, 100)
    result = runner.read_result(contender, measured, 10, tmp_path / "summary.json", output)
    assert (result.status, result.lower) == expected


@pytest.mark.skipif(not CAN_PIN, reason="this system has no CPU affinity")
def test_a_process_runs_on_the_cores_given(tmp_path, monkeypatch):
    (tmp_path / "show_cores.py").write_text("import psutil; print(psutil.Process().cpu_affinity())")
    monkeypatch.chdir(tmp_path)
    cores = allowed_cores()
    with pinned(1):
        measure("show_cores", [], tmp_path / "output")
    assert json.loads((tmp_path / "output").read_text()) == cores[:1]
    assert allowed_cores() == cores


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--contenders", "benders,simplex"], "'simplex' is not a contender"),
        (["--contenders", "benders@0"], "'benders@0' is not a contender"),
        (["--contenders", "floor"], "need `benders`"),
        (["--contenders", "pypsa"], "headrace[benchmark]"),
        (["--cores", "0"], "--cores must be"),
        (["--keep", "system"], "new or empty folder"),
        (["--json", "missing/out.json"], "folder that exists"),
    ],
)
def test_a_bad_request_is_refused(tiny_study, capsys, monkeypatch, options, message):
    monkeypatch.setattr(runner, "find_spec", lambda name: None)
    monkeypatch.chdir(tiny_study.parent)
    assert execute(["run", str(tiny_study), *options]) == 2
    assert message in capsys.readouterr().err


def test_what_the_pypsa_model_leaves_out_is_named(tiny_study, capsys, monkeypatch):
    monkeypatch.setattr(runner, "find_spec", lambda name: object())
    extras = "end_of_life: retire\nconstraints: {budget: {treasury: {max_millions: 900}}}\n"
    tiny_study.write_text(tiny_study.read_text() + extras)
    assert execute(["run", str(tiny_study), "--contenders", "pypsa"]) == 2
    assert "does not express constraints.budget, end_of_life: retire." in capsys.readouterr().err
