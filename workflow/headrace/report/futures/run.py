"""A finished run with futures, in the shapes that pages draw from."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.report.run import Area, Run
from headrace.results.reading import ResultFiles


def run_of(results: ResultFiles) -> Run:
    return FuturesRun(results) if results.by_future else Run(results)


class FuturesRun(Run):
    """Its figures are means over its `futures`, and its `plan` has only the decisions that all share."""

    def __init__(self, results: ResultFiles) -> None:
        super().__init__(results)
        for name, study in self.study.futures.items():
            files = ResultFiles(results.by_future[name].folder)
            files.study = study  # reading each one's own copy would take as long as all the pages
            run = self.futures[name] = Run(files)
            # The whole gap of the mean could lie in this one future.
            run.slack = self.slack / self.shares[name] if self.shares[name] else np.inf

    def mean(self, figure: Callable[[Run], float]) -> float:
        return sum(self.shares[name] * figure(run) for name, run in self.futures.items())

    def _mean_table(self, table: Callable[[Run], pd.DataFrame], keys: list[str]) -> pd.DataFrame:
        """A row that a future lacks, as for a technology that it does not have, counts as zero there."""
        parts = [table(run).set_index(keys) * self.shares[name] for name, run in self.futures.items()]
        return pd.concat(parts).groupby(keys, sort=False).sum(min_count=1).reset_index()

    @property
    def has_operation(self) -> bool:
        return all(run.has_operation for run in self.futures.values())

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        return self._mean_table(lambda run: run.scenarios, ["scenario"])

    @cached_property
    def areas(self) -> dict[str, Area]:
        """Those that every future has."""
        first, *others = (run.areas for run in self.futures.values())
        return {label: area for label, area in first.items() if all(label in own for own in others)}

    @cached_property
    def kind_of(self) -> dict[str, str]:
        return {name: kind for run in self.futures.values() for name, kind in run.kind_of.items()}

    @cached_property
    def group_of(self) -> dict[str, str]:
        return {name: group for run in self.futures.values() for name, group in run.group_of.items()}

    @cached_property
    def place_of(self) -> dict[str, str]:
        return {name: place for run in self.futures.values() for name, place in run.place_of.items()}

    @cached_property
    def built_by_group(self) -> dict[str, float]:
        built = dict[str, float]()
        for name, run in self.futures.items():
            for project, mw in run.plan.groupby("project")["capacity_mw"].sum().items():
                group = self.group_of[str(project)]
                built[group] = built.get(group, 0.0) + self.shares[name] * mw
        return {group: built[group] for group in self.colours if built.get(group)}

    def built_mw(self, kind: str) -> float:
        return self.mean(lambda run: run.built_mw(kind))

    def _yearly(self, area: Area) -> pd.DataFrame:
        return self._mean_table(lambda run: run.yearly_of(area), ["year"])

    def technologies_of(self, area: Area) -> pd.DataFrame:
        return self._mean_table(lambda run: run.by_technology[area], ["technology", "year"])

    def keep_only_yearly(self) -> None:
        for run in self.futures.values():
            run.keep_only_yearly()
