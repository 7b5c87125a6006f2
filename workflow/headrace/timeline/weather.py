"""A study's load and profiles for each of the 8,760 hours of each year."""

from functools import cached_property

import numpy as np

from headrace.study.schema.time import MONTH_HOURS, YEAR_HOURS
from headrace.study.study import Study


class Weather:
    """Series are by (scenario, year of the record, year of the horizon, hour, series).

    An axis by which a series does not vary has size 1.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        records = [study.record(table) for table in ("profiles", "load_shapes")]
        self.years = next((record.years for record in (*records, study.record("demand")) if record), ())
        if not any(records):
            self.years = self.years[:1]  # several years of hourly demand are the horizon's

    def series(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        """The names and values of `demand` or `profiles`."""
        return self._demand if table == "demand" else self._as_given(table)

    def _as_given(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        if record := self._study.record(table):
            return record.names, record.values[:, None] if table == "demand" else record.values[:, :, None]
        names, monthly = self._study.monthly(table)
        by_year = monthly[:, :, 0].reshape(
            len(monthly), 1, self._study.settings.horizon.years, 12, len(names)
        )
        if (by_year == by_year[:, :, :1]).all():
            by_year = by_year[:, :, :1]
        return names, np.repeat(by_year, MONTH_HOURS, axis=3)

    @cached_property
    def _demand(self) -> tuple[tuple[str, ...], np.ndarray]:
        """A shape is scaled to the demand of each year, or of each month if demand has months."""
        (regions, level), shapes = self._as_given("demand"), self._study.record("load_shapes")
        if shapes is None:
            return regions, level
        spans = 12 if "month" in self._study.tables["demand"] else 1
        values = shapes.values.reshape(*shapes.values.shape[:2], spans, YEAR_HOURS // spans, -1)
        means = values.mean(axis=3, keepdims=True)
        relative = np.ones((*shapes.values.shape[:3], len(regions)))
        shaped = [regions.index(name) for name in shapes.names]
        relative[..., shaped] = np.divide(values, means, out=np.ones_like(values), where=means > 0).reshape(
            shapes.values.shape
        )
        return regions, level * relative[:, :, None]
