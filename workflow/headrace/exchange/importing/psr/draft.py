"""The study's tables of plants, fuels and lines, from their numbers in each month."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.items import PsrItem
from headrace.exchange.importing.psr.rounding import rounded
from headrace.study.schema.assets import Asset
from headrace.study.schema.tables import TABLES

# These are 0 while a plant or line is out of service.
_SIZES = (
    *("capacity_mw", "reverse_capacity_mw", "energy_mwh", "min_mw"),
    *("max_turbine_m3s", "max_pump_m3s", "max_storage_hm3", "min_storage_hm3", "min_outflow_m3s"),
)
_OVER_TIME = ("changes", "seasons")
_OBLIGATIONS = ("min_mw", "min_storage_hm3", "min_outflow_m3s")  # none holds outside SDDP's horizon


class PsrDraft:
    def __init__(self, database: PsrDatabase) -> None:
        self.database, self.calendar = database, database.calendar
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.projects: list[dict[str, Any]] = []
        self.held_at_zero: dict[str, dict[str, dict[str, int]]] = defaultdict(dict)  # as `overrides`
        self._is_studied = self.calendar.is_studied_month
        self._first = int(self._is_studied.argmax())

    def add(
        self, table: str, item: PsrItem, cells: dict[str, Any], rated: dict[str, np.ndarray] | None = None
    ) -> None:
        """A cell is text, a number, or numbers by month. `rated` are such numbers before seasonal limits."""
        row: dict[str, Any] = {"name": item.name}
        in_service = item.in_service()
        for column, cell in cells.items():
            row[column] = float(rounded(cell)) if isinstance(cell, float) else cell
            if not isinstance(cell, np.ndarray):
                continue
            values, usual = cell, (rated or {}).get(column)
            if column in _SIZES:
                values, usual = values * in_service, None if usual is None else usual * in_service
            if item.has_no_date and column in _SIZES:
                row[column] = self._constant(item, column, values if usual is None else usual, values)
                continue
            if column in _OBLIGATIONS:
                values = values * self._is_studied
            row[column] = self._over_time(item.name, column, rounded(values), usual)
        self.rows[table].append(row)
        if item.has_no_date and isinstance(table, Asset):
            self.add_project(table, item, table.size_mw(lambda column: row.get(column, 0.0)))
            if sizes := {column: 0 for column in _SIZES if row.get(column)}:
                self.held_at_zero[str(table)][item.name] = sizes

    def add_project(self, asset: Asset, item: PsrItem, size_mw: float, remark: str = "") -> None:
        costs = dict.fromkeys(("investment_millions", "lifetime_years", "om_per_kw_year", "years_to_entry"))
        note = f"{asset.label}, {size_mw:.6g} MW, in {item.system.region}. {remark}".strip()
        self.projects.append({"name": item.name, **costs, "earliest_year": None, "notes": note})

    def _constant(self, item: PsrItem, column: str, rated: np.ndarray, values: np.ndarray) -> float:
        """A row of `changes` would undo the override that holds a candidate at 0."""
        if (values != rated[self._first]).any():
            why = "The study has the first value throughout."
            self.database.leave_out(f"Changes in {column} of plants with no date", why, [item.label])
        return float(rounded(rated[self._first]))

    def _over_time(self, name: str, column: str, values: np.ndarray, rated: np.ndarray | None) -> float:
        """Writes what repeats each year to `seasons`, and the rest to `changes`. Returns the row's value."""
        if rated is None and (values == values[0]).all():
            return float(values[0])
        base = float(values[self._first] if rated is None else rounded(rated[self._first]))
        by_year = values.reshape(-1, 12)
        if len(by_year) > 1 and (by_year == by_year[0]).all() and values.min() >= 0:
            base = max(base, float(values.max()))
            for month in np.flatnonzero(by_year[0] != base):
                factor = float(rounded(values[month] / base))
                season = {"name": name, "column": column, "month": month + 1, "factor": factor}
                self.rows["seasons"].append(season)
            return base
        for month in np.flatnonzero(np.diff(values, prepend=base)):
            date = {"year": self.calendar.start_year + month // 12, "month": month % 12 + 1}
            self.rows["changes"].append({"name": name, "column": column, **date, "value": values[month]})
        return base

    def tables(self) -> dict[str, pd.DataFrame]:
        frames = {str(table): pd.DataFrame(rows) for table, rows in self.rows.items()}
        dated = {row["column"] for table in _OVER_TIME for row in self.rows.get(table, ())}
        return {
            table: frame.drop(columns=[name for name in frame if _is_idle(table, frame, name, dated)])
            for table, frame in frames.items()
        }


def _is_idle(table: str, frame: pd.DataFrame, name: str, dated: set[str]) -> bool:
    """Whether the column only repeats its default."""
    column = TABLES[table].column(name)
    if column is None or column.required or name in dated or table in _OVER_TIME:
        return False
    if column.follows and not column.is_text:
        return (
            column.follows not in dated
            and frame[name].equals(frame[column.follows])
            and not frame[name].any()
        )
    return bool((frame[name].isna() | frame[name].isin(["", column.default])).all())
