"""Saved studies, result CSV files, and the list of a study's files."""

import subprocess
import sys

import pandas as pd
import pytest

from headrace.files.csv_text import read_result_csv, write_csv
from headrace.study.load import load_study
from headrace.study.reading.sources import source_files
from headrace.study.store import save_study
from study.made_up import FILES, child, load, swap, write

NAMES = [
    "NO",
    "ON",
    "NA",
    "N/A",
    "nan",
    "null",
    "007",
    "7",
    "1e3",
    "=1+1",
    "'=1+1",
    "@x",
    "-5",
    "#1",
    'a, "b"',
]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_names_stay_as_typed_through_tables_yaml_plans_and_saving(tmp_path):
    cells = ['"' + name.replace('"', '""') + '"' for name in NAMES]
    write_csv(pd.DataFrame({"project": NAMES, "decision_year": 2030}), tmp_path / "old.csv")
    edits = child("plan: old.csv\nexclude: [NO, ON, null, 007, 1e3]\nend_of_life: retire") | {
        "data/batteries.csv": FILES["data/batteries.csv"]
        + "".join(f"{cell},North,9,9,1\n" for cell in cells),
        "data/projects.csv": FILES["data/projects.csv"] + "".join(f"{cell},9,1\n" for cell in cells),
    }
    study = load(tmp_path, edits)
    assert list(study.tables["plan"]["project"]) == sorted(NAMES)
    assert study.settings.exclude == ("007", "1e3", "NO", "ON", "null")
    save_study(study, tmp_path / "saved")
    again = load_study((tmp_path / "saved").rename(tmp_path / "moved") / "study.yaml")
    assert (again, again.settings, again.warnings) == (study, study.settings, study.warnings)
    for name, frame in study.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], frame)


def test_equal_studies_are_saved_as_the_same_bytes_over_any_older_one(tmp_path, clean):
    older = load(tmp_path / "in", child("plan: old.csv") | {"old.csv": "project,entry_year\n"})
    save_study(older, tmp_path / "a")
    save_study(clean, tmp_path / "a")
    reordered = "".join(
        reversed(FILES["study.yaml"].replace("\n  ", "\0").replace("\n-", "\1").splitlines(True))
    )
    twin = load(tmp_path / "in", {"study.yaml": reordered.replace("\0", "\n  ").replace("\1", "\n-")})
    save_study(twin, tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_rescaled_shares_survive_saving(tmp_path):
    edits = child("scenarios: {probabilities: {dry: 0.3001, wet: 0.7003}}") | swap(
        "disbursements", "60", "59.93"
    )
    study = load(tmp_path, edits)
    save_study(study, tmp_path / "saved")
    assert load_study(tmp_path / "saved/study.yaml").digest == study.digest


@pytest.mark.parametrize(
    "edits", [swap("inflows", "170", "171"), swap("batteries", "Store", "store"), child("solver: {gap: 0}")]
)
def test_any_edit_changes_the_digest(tmp_path, clean, edits):
    assert load(tmp_path, edits).digest != clean.digest


def test_result_csv_files_hold_no_formula_and_read_back_equal(tmp_path):
    frame = pd.DataFrame({"name": [*NAMES, ""], "=cost": -1 / 3, "007": [None, *range(len(NAMES))]})
    write_csv(frame, tmp_path / "result.csv")
    lines = (tmp_path / "result.csv").read_bytes().decode().split("\n")
    assert lines[:2] == ["name,'=cost,007", "NO,-0.3333333333333333,"]
    assert not any(line.startswith(("=", "@", "-", "+")) for line in lines)
    pd.testing.assert_frame_equal(read_result_csv(tmp_path / "result.csv", ["name"]), frame, check_exact=True)


def test_source_files_are_exactly_those_read(tmp_path):
    extra = {"high.csv": "", "old.csv": "", "data/_notes.csv": ""}
    path = write(tmp_path, FILES | extra | child("tables: {demand: high.csv}\nplan: data/../old.csv"))
    expected = {*FILES, "base.yaml", "high.csv", "old.csv"} - {"data/demand.csv"}
    assert sorted(source_files(path)) == sorted(tmp_path / name for name in expected)


@pytest.mark.parametrize(
    "text", ["a: [", "extends: study.yaml", "data: [1]\ntables: 3\nfix: x", 'data: "\\0"']
)
def test_source_files_of_a_broken_study(tmp_path, text):
    assert source_files(write(tmp_path, {"study.yaml": text})) == [tmp_path / "study.yaml"]


def test_finding_sources_imports_no_heavy_library():
    code = (
        "import sys, headrace.study.reading.sources\n"
        "print({'pandas', 'numpy', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
