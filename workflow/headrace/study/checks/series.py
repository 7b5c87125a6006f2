"""Checks that the time series cover every scenario, month and block, and puts them in a fixed order."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from headrace.files.findings import SHOWN, Findings, listed, quoted
from headrace.files.names import Names, closest, natural_order
from headrace.files.scalars import SUM_TOLERANCE
from headrace.study.checks.links import Tables, resolve_column
from headrace.study.checks.periods import check_periods
from headrace.study.checks.records import refuse_blocks_with_records
from headrace.study.reading.document import Document
from headrace.study.reading.table import Table, describe_key
from headrace.study.schema.series import is_hourly
from headrace.study.schema.settings import Scenarios, Settings
from headrace.study.schema.tables import TIME_KEYS, TIME_SERIES
from headrace.study.spans import SPANS

ONLY_SCENARIO = "base"
ONLY_BLOCK = "all"
_STARTS = ("history", "check")


def check_series(
    tables: Tables, settings: Settings, document: Document, findings: Findings
) -> tuple[tuple[str, ...] | None, tuple[str, ...] | None, tuple[str, ...] | None]:
    """Returns the scenarios, those with the sequences to check, and the blocks.

    None stands for those that a reported mistake leaves unknown.
    """
    horizon, history = settings.horizon, settings.scenarios.history
    for name in TIME_SERIES:
        table = tables[name]
        if table.is_sound and table.contract.series and table.frame.empty:
            if table.series_names:
                table.error("the table has a header but no rows. Add its values.")
                table.is_sound = False
            else:
                table.frame = pd.DataFrame()
    record = _record_years(tables["inflows"], document, findings) if history else None
    if refuse_blocks_with_records(tables):
        return None, None, None
    blocks = _find_blocks(tables)
    if history:
        scenarios, with_checked = _history_scenarios(tables, settings.scenarios, record, document, findings)
    else:
        scenarios = with_checked = _given_scenarios(tables)
        if settings.scenarios.check:
            findings.error(
                document.where("scenarios", "check"),
                "this needs `scenarios.history`, since it takes other years of the same inflow record. "
                "Add the years to plan on, or remove `check`.",
            )
    for name in TIME_SERIES:
        if is_hourly(tables[name].frame):
            continue
        years = record if history and name == "inflows" else range(horizon.start_year, horizon.last_year + 1)
        axes = {"scenario": with_checked, "year": years, "block": blocks}
        axes |= {key: range(1, count + 1) for key, count in SPANS.items()}
        tables[name].refuse_repeats()
        _arrange(tables[name], axes, findings, is_of_horizon=years is not record)
    _check_block_shares(tables["blocks"])
    check_periods(tables["blocks"], findings)
    return scenarios, with_checked, blocks


def _find_blocks(tables: Tables) -> tuple[str, ...] | None:
    blocks = tables["blocks"]
    users = [tables[name] for name in ("demand", "profiles", "inflows") if "block" in tables[name].frame]
    if not blocks.is_sound or _refuse_stray_labels(blocks, "block"):
        return None
    if blocks.frame.empty:
        used = natural_order({name for table in users for name in table.frame["block"]} - {""})
        if len(used) > 1:
            users[0].error(
                f"it has the blocks {listed(used)}, but no table gives their hours. "
                "Add the table blocks, with the columns block and share."
            )
            return None
        blocks.frame = pd.DataFrame({"block": pd.array(used or [ONLY_BLOCK], dtype="str"), "share": 1.0})
    names = Names("a block of the table blocks", blocks.frame["block"].unique())
    for table in users:
        resolve_column(table, "block", names)
    return natural_order(names.names)


def _refuse_stray_labels(table: Table, key: str) -> bool:
    """In the table that defines the labels, a misspelt one would show only as a host of missing rows."""
    counts = table.frame[key].value_counts().drop("", errors="ignore")
    usual = counts.index[counts * 2 > counts.max()]
    lone = counts.index[counts == 1].difference(usual)[:SHOWN]
    strays = {label: match for label in lone if (match := closest(label, usual))}
    rows = table.frame[key].isin(strays)
    table.refuse(
        rows,
        key,
        lambda row: f"no other row has {quoted(row[key])}. Did you mean {quoted(strays[row[key]])}?",
    )
    table.is_sound &= not rows.any()
    return bool(rows.any())


def _with_scenarios(tables: Tables) -> list[Table]:
    names = ("inflows", "demand", "profiles", "load_shapes")
    return [tables[name] for name in names if "scenario" in tables[name].frame]


def _given_scenarios(tables: Tables) -> tuple[str, ...] | None:
    keyed = _with_scenarios(tables)
    if not all(tables[name].is_read for name in TIME_SERIES) or (keyed and keyed[0].frame.empty):
        return None
    if not keyed:
        return (ONLY_SCENARIO,)
    if _refuse_stray_labels(keyed[0], "scenario"):
        return None
    names = Names(f"a scenario of {keyed[0].contract.name}", keyed[0].frame["scenario"].unique())
    for table in keyed[1:]:
        resolve_column(table, "scenario", names)
    return natural_order(names.names)


def _record_years(inflows: Table, document: Document, findings: Findings) -> range | None:
    if not inflows.is_sound:
        return None
    if "year" not in inflows.frame or "scenario" in inflows.frame:
        findings.error(
            document.where("scenarios", "history"),
            "this needs inflows as a historical record: a table with a year column and no scenario column. "
            "Give such a table, or remove `history`.",
        )
        return None
    return range(int(inflows.frame["year"].min()), int(inflows.frame["year"].max()) + 1)


def _history_scenarios(
    tables: Tables, keys: Scenarios, record: range | None, document: Document, findings: Findings
) -> tuple[tuple[str, ...] | None, tuple[str, ...] | None]:
    """The scenarios; then those and the sequences to check, for all of which the tables keep their rows."""
    if record is None:
        return None, None
    starts = {key: record if (given := getattr(keys, key)) == "all" else given or () for key in _STARTS}
    outside = {key: [year for year in years if year not in record] for key, years in starts.items()}
    for key in filter(outside.get, _STARTS):
        findings.error(
            document.where("scenarios", key),
            f"the inflow record has no {listed(outside[key])}. "
            f"Choose years from {record[0]} to {record[-1]}.",
        )
    if any(outside.values()):
        return None, None
    names = tuple(map(str, sorted({*starts["history"], *starts["check"]})))
    for table in _with_scenarios(tables):
        given = table.frame["scenario"]
        table.frame = table.frame[~given.isin({str(year) for year in record} - set(names))]
        resolve_column(table, "scenario", Names("a year of scenarios.history", names))
    return tuple(map(str, starts["history"])), names


def _arrange(
    table: Table, axes: Mapping[str, Sequence[Any] | None], findings: Findings, is_of_horizon: bool
) -> None:
    """Sorts a complete table so that its values can simply be reshaped, with its series by name."""
    frame = table.frame
    keys = [key for key in TIME_KEYS if key in frame]
    levels = [level for key in keys if (level := axes[key]) is not None]
    if not table.is_sound or frame.columns.empty or len(levels) < len(keys):
        table.is_sound = table.is_sound and frame.columns.empty
        return
    frame = frame.astype({key: "int64" for key in keys if key in ("year", *SPANS)})
    expected = math.prod(map(len, levels))
    if len(frame) < expected:
        present = set(frame[keys].itertuples(index=False, name=None))
        gaps = (key for key in itertools.product(*levels) if key not in present)
        shown = "; ".join(describe_key(keys, gap) for gap in itertools.islice(gaps, 3))
        count = expected - len(frame)
        more = f"; and {count - 3:,} more" if count > 3 else ""
        lacks_years = "year" in keys and frame["year"].nunique() < len(axes["year"] or ())
        hint = " `interpolate: true` fills in the years between two given ones." * (
            lacks_years and is_of_horizon
        )
        table.error(
            f"there is no row for {shown}{more}. Add {'it' if count == 1 else 'them'}, "
            "or leave out a key column by which the values do not vary." + hint
        )
        table.is_sound = False
        return
    if keys:
        positions = [pd.Index(level).get_indexer(frame[key]) for key, level in zip(keys, levels, strict=True)]
        frame = frame.iloc[np.lexsort(positions[::-1])]
    table.frame = frame[[*keys, *sorted(frame.columns.difference(keys))]]


def _check_block_shares(blocks: Table) -> None:
    if not blocks.is_sound or blocks.frame.empty:
        return
    frame = blocks.frame
    keys = [key for key in ("year", *SPANS) if key in frame]
    totals = frame.groupby(keys or np.zeros(len(frame)))["share"].transform("sum")

    def message(row: pd.Series) -> str:
        when = f" of {describe_key(keys, row[keys])}" if keys else ""
        return f"the shares{when} sum to {quoted(round(totals[row.name], 6))}. Make them sum to 1."

    is_first = frame["block"] == frame["block"].iloc[0]
    blocks.refuse(is_first & ((totals - 1).abs() > SUM_TOLERANCE), "share", message)
    blocks.is_sound &= bool(((totals - 1).abs() <= SUM_TOLERANCE).all())
