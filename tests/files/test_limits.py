import io
import zipfile

import pandas as pd
import pytest

from headrace.files import limits
from study.made_up import FILES, assert_refused, child, load


def test_an_alias_bomb(tmp_path):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    assert_refused(tmp_path, {"study.yaml": "\n".join(["a0: &a0 x", *levels])}, "aliases", "200,000")


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 100_000,
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} {{b: *a{n}}}\n" for n in range(99)),
    ],
    ids=["brackets", "aliases"],
)
def test_deep_nesting(tmp_path, text):
    assert_refused(tmp_path, {"study.yaml": text}, "study.yaml, line", "nesting")


def test_a_large_study_file(tmp_path):
    assert_refused(tmp_path, {"study.yaml": "#" * (limits.YAML_BYTES + 1)}, "limit is 2 MB")


def test_too_many_rows_but_empty_ones_are_free(tmp_path, clean):
    fuels = FILES["data/fuels.csv"]
    assert_refused(tmp_path, {"data/fuels.csv": fuels + "a,1,1\n" * limits.ENTITY_ROWS}, "500,000 rows")
    assert load(tmp_path, {"data/fuels.csv": fuels + ",,\n" * 1_048_000}) == clean


def test_a_parquet_file_that_unpacks_to_too_many_rows(tmp_path):
    content = pd.DataFrame({"price_per_unit": [0] * (limits.ENTITY_ROWS + 1)}).to_parquet()
    assert_refused(tmp_path, {"data/fuels.csv": None, "data/fuels.parquet": content}, "500,000 rows")


def test_too_many_columns(tmp_path):
    assert_refused(tmp_path, {"data/demand.csv": "a," * 30_000}, "20,000 columns")


def test_a_workbook_that_unpacks_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", limits.MB)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2 * limits.MB)
    assert_refused(tmp_path, child("data: a.xlsx") | {"a.xlsx": content.getvalue()}, "unpacked", "1 MB")


def test_a_model_that_is_too_large(tmp_path):
    edits = child("horizon: {years: 200, stages_per_year: 12}") | {
        "data/blocks.csv": "block,share\n" + "".join(f"{hour},0.001\n" for hour in range(1000)),
        "data/demand.csv": "North,South\n1,1\n",
        "data/inflows.csv": "scenario,Dam\ndry,1\nwet,2\n",
    }
    assert_refused(tmp_path, edits, "variables in one scenario", "fewer")
