"""Saves a study in a resolved form that loads again, from any place, as an equal study."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import yaml

from headrace.study.reading.document import CHANGED_KEYS, FORMAT, difference
from headrace.study.reading.sources import SAVED_FOLDER
from headrace.study.schema.tables import PLAN, TABLES
from headrace.study.stated import stated_keys, stated_tables
from headrace.study.study import Study


def save_study(study: Study, folder: Path) -> None:
    """Writes `study.yaml` and `inputs/*.parquet`. Equal studies give the same bytes."""
    inputs = Path(folder) / SAVED_FOLDER
    inputs.mkdir(parents=True, exist_ok=True)
    tables = stated_tables(study.tables)
    for name in (*TABLES, PLAN.name):
        frame, path = tables.get(name), inputs / f"{name}.parquet"
        if frame is None or frame.columns.empty:
            path.unlink(missing_ok=True)  # one left by another study would be read as part of this one
            continue
        _write_table(frame, path)
    settings = _keys(study)
    for number, (name, future) in enumerate(study.futures.items(), 1):
        first, own = ({key: keys.get(key, {}) for key in CHANGED_KEYS} for keys in (settings, _keys(future)))
        place = {key: value for key, value in settings["futures"][name].items() if key not in CHANGED_KEYS}
        settings["futures"][name] = place | difference(first, own)
        for table, file in _own_tables(study, future, number).items():
            _write_table(stated_tables(future.tables).get(table, future.tables[table]), inputs.parent / file)
            settings["futures"][name].setdefault("tables", {})[table] = file
    text = yaml.safe_dump(
        {"format": FORMAT, "data": SAVED_FOLDER, **settings},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )
    (inputs.parent / "study.yaml").write_text(text, encoding="utf-8", newline="\n")


def _keys(study: Study) -> dict[str, Any]:
    keys = stated_keys(study.settings, with_empty=False)
    return keys | {"constraints": {family: rules for family, rules in keys["constraints"].items() if rules}}


def _own_tables(study: Study, future: Study, number: int) -> dict[str, str]:
    """The file of each table in which a future differs from the first."""
    differing = [name for name in TABLES if not future.tables[name].equals(study.tables[name])]
    return {name: f"{SAVED_FOLDER}/future-{number}-{name}.parquet" for name in differing}


def _write_table(frame: pd.DataFrame, path: Path) -> None:
    columns = {
        header: pa.array(column.to_numpy(), _arrow_type(column.dtype.kind))
        for header, column in frame.items()
    }
    with path.open("wb") as stream:
        pq.write_table(pa.table(columns), stream)


def _arrow_type(kind: str) -> pa.DataType:
    return {"f": pa.float64(), "i": pa.int64(), "b": pa.bool_()}.get(kind, pa.string())
