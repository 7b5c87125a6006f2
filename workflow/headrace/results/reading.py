"""A finished run, read back from its folder."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from headrace.errors import InputError
from headrace.files.csv_text import read_back
from headrace.results.foresight import reading as paths
from headrace.results.memo import remembered
from headrace.study.load import load_study
from headrace.study.study import Study

FORMAT = 1

# The columns of each CSV file that hold text.
TEXT_COLUMNS = {
    "plan": ["project"],
    "outdisbu": ["Stage"],
    "investment_costs": ["project"],
    "reference_costs": ["project", "kind", "capacity_factor_source", "firm_capacity_factor_source"],
    "project_values": ["project", "kind", "held_by"],
    "rules": ["kind", "name", "bound", "unit"],
    "capacity": ["name", "kind", "region"],
    "scenarios": ["scenario"],
    "convergence": ["phase"],
    "checked": ["scenario"],
    "futures": ["future", "branches_from"],
    "one_plan": ["project"],
    "alone_plan": ["project"],
}
_ABOVE_FUTURES = ("plan", "investment_costs", "convergence")
FUTURES = "futures"  # the folder that has a whole one for each
RULE_COSTS = ["cost_millions", "least_cost_millions", "most_cost_millions"]  # of rules.csv


def stored_study(folder: Path) -> Study:
    return remembered(folder, "study", lambda: load_study(folder / "study.yaml"))


def places(study: Study) -> list[str]:
    """Where each future's results are, within the study's folder."""
    return [f"{FUTURES}/{name}" for name in study.futures] or ["."]


def _table(name: str) -> "cached_property[pd.DataFrame]":
    def read(results: "ResultFiles") -> pd.DataFrame:
        if results.summary.get("futures") and name not in _ABOVE_FUTURES:
            raise results._only_by_future(f"{name}.csv")
        return read_back(results.folder / f"{name}.csv", TEXT_COLUMNS[name])

    return cached_property(read)


class ResultFiles:
    plan = _table("plan")
    disbursements = _table("outdisbu")
    investment_costs = _table("investment_costs")
    reference_costs = _table("reference_costs")
    project_values = _table("project_values")
    rules = _table("rules")
    capacity = _table("capacity")
    scenarios = _table("scenarios")
    convergence = _table("convergence")
    _above: "ResultFiles | None" = None

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        path = self.folder / "summary.json"
        try:
            self.summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            is_newer = self.summary["format"] > FORMAT
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.folder}: no finished run is here, as it has no readable summary.json. "
                "Name the folder that `headrace run` or the workflow wrote."
            ) from None
        if is_newer:
            raise InputError(f"{path}: a newer Headrace wrote it. Upgrade Headrace to read it.")
        self.operation: Mapping[str, pd.DataFrame] = _ParquetFolder(self.folder / "operation", self)

    @cached_property
    def study(self) -> Study:
        return stored_study(self.folder)

    @cached_property
    def checked(self) -> pd.DataFrame | None:
        """`checked.csv`, if `scenarios.check` gave one."""
        if self.by_future and "checked_sequences" in self.summary:
            raise self._only_by_future("checked.csv")
        return self._if_there("checked")

    @cached_property
    def one_plan(self) -> pd.DataFrame | None:
        """With futures: the best plan if none is ever known, if it was found."""
        return self._if_there("one_plan")

    @cached_property
    def alone_plan(self) -> pd.DataFrame | None:
        """Of one future: its best plan had it been known from the start, if that was found."""
        if self.by_future:
            raise self._only_by_future("alone_plan.csv")
        return self._if_there("alone_plan")

    def _if_there(self, name: str) -> pd.DataFrame | None:
        path = self.folder / f"{name}.csv"
        return read_back(path, TEXT_COLUMNS[name]) if path.exists() else None

    @cached_property
    def by_future(self) -> dict[str, Self]:
        """The whole results of each future, by name. A run without futures has none."""
        found = {name: type(self)(self.folder / FUTURES / name) for name in self.summary.get("futures", ())}
        for results in found.values():
            results._above = self  # a temporary folder lasts as long as its results
        return found

    @cached_property
    def futures(self) -> pd.DataFrame:
        """`futures.csv`. It is empty for a run without futures."""
        path = self.folder / "futures.csv"
        return read_back(path, TEXT_COLUMNS["futures"]) if self.summary.get("futures") else pd.DataFrame()

    def _only_by_future(self, what: str) -> InputError:
        first = self.summary["futures"][0]
        return InputError(
            f"{self.folder}: this run has futures, and each has its own {what}. Name the folder of one, "
            f"such as {self.folder / FUTURES / first}, or in Python `results.by_future[{first!r}]`."
        )

    @cached_property
    def foresight(self) -> dict[str, pd.DataFrame]:
        """The tables of the paths, by name. A run with foresight has none."""
        names = paths.TEXT_COLUMNS if self.summary.get("foresight") == "none" else ()
        return {name: paths.read_path_table(self.folder, name) for name in names}


class _ParquetFolder(Mapping[str, pd.DataFrame]):
    """Tables are read when asked for, as a national study's are large."""

    def __init__(self, folder: Path, owner: ResultFiles) -> None:
        self._paths = {path.stem: path for path in sorted(folder.glob("*.parquet"))}
        self._owner = owner  # a temporary folder lasts as long as its results

    def __getitem__(self, name: str) -> pd.DataFrame:
        if self._owner.summary.get("futures"):
            raise self._owner._only_by_future("operation")
        return pd.read_parquet(self._paths[name])

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)
