"""Writes the generated docs: `python -m headrace.study.reference docs`."""

import sys
from pathlib import Path

from headrace.study.reference.json_schema import json_schema
from headrace.study.reference.page import reference_page


def generated_files() -> dict[str, str]:
    return {"reference.md": reference_page(), "study.schema.json": json_schema()}


if __name__ == "__main__":
    for file_name, content in generated_files().items():
        Path(sys.argv[1], file_name).write_text(content, encoding="utf-8", newline="\n")
