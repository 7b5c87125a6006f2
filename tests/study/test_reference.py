import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from headrace.files import limits
from headrace.study.reference.__main__ import generated_files
from headrace.study.reference.json_schema import json_schema
from headrace.study.reference.page import reference_page
from study.made_up import SETTINGS

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", ["reference.md", "study.schema.json"])
def test_generated_docs_are_current(name):
    stored = (DOCS / name).read_text(encoding="utf-8")
    assert stored == generated_files()[name], "run: python -m headrace.study.reference docs"


def test_the_page_on_files_states_every_limit():
    page = (DOCS / "files.md").read_text(encoding="utf-8")
    values = {name: value for name, value in vars(limits).items() if name.isupper() and name != "MB"}
    stated = {
        name: f"{value // limits.MB} MB"
        if name.endswith("BYTES")
        else f"{value:,}"
        if value < 1e12
        else "1e15"
        for name, value in values.items()
    }
    assert [name for name, text in stated.items() if text not in page] == []


def schema_errors(text):
    study = json.loads(json.dumps(yaml.safe_load(text)))
    return list(jsonschema.Draft7Validator(json.loads(json_schema())).iter_errors(study))


def test_the_editor_schema_takes_whole_studies_and_diffs():
    example = re.search(r"```yaml\n(.*?)```", reference_page(), re.DOTALL)[1]
    for text in (SETTINGS, example, "{discount_rate: 12%, exclude: [NO, 007], scenarios: {history: all}}"):
        assert schema_errors(text) == []


@pytest.mark.parametrize(
    "text",
    ["solvr: {}", "solver: {method: x}", "discount_rate: 12", "overrides: {fuels: {gas: {price: 1}}}"],
)
def test_the_editor_schema_flags_mistakes(text):
    assert len(schema_errors(text)) == 1
