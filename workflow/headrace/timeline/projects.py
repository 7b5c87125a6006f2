"""The candidate projects of a study, and the dates on which they can be decided."""

from functools import cached_property

import numpy as np
import pandas as pd

from headrace.study.sizes import sizes_mw
from headrace.study.study import Study
from headrace.timeline.stages import TABLE_OF_KIND


class Projects:
    """A *date* is an investment stage, counted from 0.

    A *plan* is an array of the units that have entered service by each date, by (project, date).
    It is cumulative, so that a stage's capacity depends on few of its numbers.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.table = study.tables["projects"]
        self.names = pd.Index(self.table["name"])
        horizon = study.settings.horizon
        self.dates_per_year = horizon.decisions_per_year
        self.dates = horizon.years * self.dates_per_year
        self.shape = (len(self.names), self.dates)
        self.year = horizon.start_year + np.arange(self.dates) // self.dates_per_year
        self.month = 1 + np.arange(self.dates) % self.dates_per_year * (12 // self.dates_per_year)
        self.is_binary = (self.table["decision"] == "binary").to_numpy()
        self.is_whole = (self.table["decision"] != "continuous").to_numpy()
        self.max_units = np.where(self.is_binary, 1.0, self.number("max_units"))
        self.lead = (self.number("years_to_entry").astype(int) - 1) * self.dates_per_year

    def number(self, column: str) -> np.ndarray:
        return self.table[column].to_numpy(dtype=float)

    def positions(self, names: tuple[str, ...] | None) -> np.ndarray:
        """Where `names` stand among the projects; None means all."""
        return np.arange(len(self.names)) if names is None else self.names.get_indexer(names)

    @cached_property
    def kind(self) -> np.ndarray:
        tables = self.study.tables
        kinds = {name: kind for kind, table in TABLE_OF_KIND.items() for name in tables[table]["name"]}
        return np.array([kinds[name] for name in self.names], dtype=object)

    @cached_property
    def size_mw(self) -> np.ndarray:
        """The size of one unit, which `changes` do not alter."""
        return sizes_mw(self.study.tables).loc[self.names].to_numpy(dtype=float)

    @cached_property
    def decision_date(self) -> np.ndarray:
        """When an entry must be decided, by (project, entry date); negative if before the horizon."""
        return np.arange(self.dates) - self.lead[:, None]

    @cached_property
    def decision_year(self) -> np.ndarray:
        """By (project, entry date)."""
        return self.year[0] + self.decision_date // self.dates_per_year

    @cached_property
    def in_window(self) -> np.ndarray:
        """Whether `earliest_year`, `latest_year` and the horizon allow an entry, by (project, entry date)."""
        too_early = self.decision_year < self.number("earliest_year")[:, None]
        too_late = self.decision_year > self.number("latest_year")[:, None]
        return (self.decision_date >= 0) & ~too_early & ~too_late

    def plan_from(self, decisions: pd.DataFrame) -> np.ndarray:
        """The plan that a table of project, decision_year, decision_month and units describes."""
        project = self.names.get_indexer(decisions["project"])
        months = (decisions["decision_year"] - self.year[0]) * 12 + decisions["decision_month"] - 1
        entry = months.to_numpy(dtype=int) * self.dates_per_year // 12 + self.lead[project]
        entering = np.zeros(self.shape)
        np.add.at(entering, (project, entry), decisions["units"].to_numpy(dtype=float))
        return entering.cumsum(axis=1)

    def entering(self, plan: np.ndarray) -> np.ndarray:
        """Units that enter on each date, by (project, entry date)."""
        return np.diff(plan.reshape(self.shape), axis=1, prepend=0.0)
