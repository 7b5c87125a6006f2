"""A validated study: all that the model needs, whatever the files that it came from."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.study.origin import Origin
from headrace.study.records import Record, as_record, years_of
from headrace.study.schema.series import is_hourly
from headrace.study.schema.settings import Scenarios, Settings
from headrace.study.schema.tables import TIME_KEYS, TIME_SERIES
from headrace.study.schema.time import DATED_RECORDS, RECORD_TABLES
from headrace.study.spans import MONTHS_A_YEAR, WEEKS_A_YEAR, overlap_means
from headrace.study.stated import stated_keys, stated_tables


@dataclass(frozen=True, eq=False)
class Study:
    settings: Settings = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    regions: tuple[str, ...]
    blocks: tuple[str, ...]
    scenarios: dict[str, float]  # name -> probability
    notes: tuple[str, ...] = field(default=(), repr=False)  # how tables were read, where not plainly
    origin: Origin | None = field(default=None, repr=False)  # only `edit_study` uses it
    # Each is a study of its own. The tables and the other keys above are then those of the first.
    futures: Mapping[str, "Study"] = field(default_factory=dict, repr=False)

    @property
    def has_periods(self) -> bool:
        return self.has_records or "period" in self.tables["blocks"]

    @property
    def has_records(self) -> bool:
        return any(is_hourly(self.tables[name]) for name in RECORD_TABLES)

    @property
    def balances_water_by_block(self) -> bool:
        return self.settings.operation.balances_by_block(self.has_records)

    def record(self, table: str) -> Record | None:
        """The hours of a table that may be a record; None if it is not one."""
        if table not in RECORD_TABLES:
            raise KeyError(f"{table!r} is not one of the tables that may be hourly, {RECORD_TABLES}")
        return as_record(self._own_rows(table)) if is_hourly(self.tables[table]) else None

    def _own_rows(self, table: str) -> pd.DataFrame:
        """A table by scenario also has rows for the sequences of `scenarios.check`."""
        frame = self.tables[table]
        if not self.settings.scenarios.check or "scenario" not in frame:
            return frame
        return frame[frame["scenario"].isin(self.scenarios)]

    @property
    def checked_years(self) -> tuple[int, ...]:
        """The years that start the sequences of `scenarios.check`."""
        check = self.settings.scenarios.check
        return tuple(self.tables["inflows"]["year"].unique().tolist()) if check == "all" else check or ()

    def on_checked_years(self) -> "Study":
        """The study with those for its history."""
        names = [str(year) for year in self.checked_years]
        return replace(
            self,
            settings=self.settings.model_copy(update={"scenarios": Scenarios(history=self.checked_years)}),
            tables={
                name: frame[frame["scenario"].isin(names)] if "scenario" in frame else frame
                for name, frame in self.tables.items()
            },
            scenarios=dict.fromkeys(names, 1 / len(names)),
        )

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the settings and the tables' content, whatever the files' form, order or place."""
        digest = hashlib.sha256(json.dumps(stated_keys(self.settings), sort_keys=True).encode())
        for name, frame in sorted(stated_tables(self.tables).items()):
            digest.update(json.dumps([name, len(frame), list(frame.columns)]).encode())
            for _, column in frame.items():
                if pd.api.types.is_numeric_dtype(column):
                    values = column.to_numpy(dtype="<f8")
                    digest.update(np.where(np.isnan(values), np.inf, values).tobytes())  # NaNs differ in bits
                else:
                    digest.update(json.dumps(column.tolist()).encode())
        for name, future in self.futures.items():
            digest.update(json.dumps([name, future.digest]).encode())
        return digest.hexdigest()

    def with_solver(self, **keys: object) -> "Study":
        tuned = self.settings.model_copy(update={"solver": self.settings.solver.model_copy(update=keys)})
        futures = {name: future.with_solver(**keys) for name, future in self.futures.items()}
        return replace(self, settings=tuned, futures=futures)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def record_years(self, table: str) -> tuple[int, ...]:
        """Those of `record`, without copying its values. Empty if the table is not a record."""
        return years_of(self._own_rows(table)) if is_hourly(self.tables[table]) else ()

    def years_taken(self, table: str, years: Sequence[int]) -> np.ndarray | None:
        """Which of a table's `years` each year of the horizon takes, by (scenario or 1, year).

        None for years of weather, any of which may fall in any year of the horizon.
        """
        horizon = self.settings.horizon
        if table == "inflows" and self.settings.scenarios.history:
            starts = np.array([int(name) for name in self.scenarios]) - years[0]
            return (starts[:, None] + np.arange(horizon.years)) % len(years)
        if table in DATED_RECORDS and list(years) == list(range(horizon.start_year, horizon.last_year + 1)):
            return np.arange(horizon.years)[None]
        return None

    def monthly(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        """As `by_span`, but always by month: the plain mean of the weeks that it overlaps."""
        names, values = self.by_span(table)
        years = self.settings.horizon.years
        if values.shape[1] == years * MONTHS_A_YEAR:
            return names, values
        return names, overlap_means(values.swapaxes(0, 1), years, MONTHS_A_YEAR).swapaxes(0, 1)

    def by_span(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        """A time series' names, and its values by (scenario, month or week of the horizon, block, series).

        The scenario and block axes have size 1 where the table does not vary by them.
        A record gives its means over twelve equal months, and over its years of weather.
        """
        if table not in TIME_SERIES:
            raise KeyError(f"{table!r} is not one of the time series {TIME_SERIES}")
        frame, years = self._own_rows(table), self.settings.horizon.years
        if is_hourly(frame):
            record = as_record(frame)
            means = record.monthly_means()
            if (taken := self.years_taken(table, record.years)) is None:
                means = means.mean(axis=1, keepdims=True).repeat(years, axis=1)
            else:
                means = means[np.arange(len(means))[:, None], taken]
            return record.names, means.reshape(len(means), years * 12, 1, len(record.names))
        names = ("share",) if table == "blocks" else tuple(name for name in frame if name not in TIME_KEYS)
        if not names:
            return names, np.zeros((1, years * 12, 1, 0))
        # The rows are complete and sorted by their keys, so each key is an axis.
        span, spans = ("week", WEEKS_A_YEAR) if "week" in frame else ("month", MONTHS_A_YEAR)
        shape = [frame[key].nunique() if key in frame else 1 for key in ("scenario", "year", span, "block")]
        values = frame[list(names)].to_numpy(dtype=float).reshape(*shape, len(names))
        if table == "inflows" and self.settings.scenarios.history:
            values = values[0][self.years_taken(table, frame["year"].unique())]
        if table == "blocks":
            values = values / values.sum(axis=3, keepdims=True)
        scenarios, blocks = values.shape[0], values.shape[3]
        full = np.array(np.broadcast_to(values, (scenarios, years, spans, blocks, len(names))), order="C")
        return names, full.reshape(scenarios, years * spans, blocks, len(names))
