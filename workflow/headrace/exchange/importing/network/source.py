"""A network's components, one at a time, and the account of what could not be carried over."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from headrace.errors import InputError
from headrace.exchange.importing.network.clock import NetworkClock
from headrace.exchange.importing.record import LeftOut
from headrace.files.findings import listed, quoted, shown_path

Values = np.ndarray  # by (scenario or 1, snapshot or 1)
_SAME = 1e-12  # relative; a smaller difference is rounding


def names_in(index: pd.Index) -> list[str]:
    return index.unique("name").tolist() if isinstance(index, pd.MultiIndex) else index.tolist()


def varies(values: Values) -> bool:
    low, high = values.min(), values.max()
    return bool(low != high and not abs(high - low) <= _SAME * min(abs(low), abs(high)))


class SourceNetwork:
    def __init__(self, network: pypsa.Network, path: Path) -> None:
        self.network, self.label = network, shown_path(path)
        self.read_columns: set[tuple[str, str]] = set()  # by component
        self._left_out: dict[tuple[bool, str, str], dict[str, None]] = defaultdict(dict)
        self._refused: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        self._items: dict[str, list[Item]] = {}
        if len(periods := network.investment_periods) > 1:
            raise InputError(
                f"{self.label}: it has several investment periods ({listed(list(periods))}), and only one "
                "can be imported. Keep one; then give the study more years, and the demand of each."
            )
        self.period = periods[0] if len(periods) else None
        weighted = network.investment_period_weightings["objective"]
        self.period_weight = float(weighted.iloc[0]) if len(periods) else 1.0
        self.clock = NetworkClock(network, self.label)
        self.scenarios = list(network.scenarios)
        weights = network.scenario_weightings["weight"].to_numpy(float) if self.scenarios else np.ones(1)
        self.probabilities = weights / weights.sum()

    def items(self, kind: str) -> list["Item"]:
        """Those that are active."""
        if kind not in self._items:
            table = _Table(self, self.network.components[kind])
            every = [Item(self, table, kind, name, at) for at, name in enumerate(table.names)]
            self._items[kind] = [item for item in every if item.is_active]
            if idle := [item.name for item in every if not item.is_active]:
                self.leave_out(f"{kind}.active", "What is not active is not in the study.", *idle)
        return self._items[kind]

    def leave_out(self, what: str, why: str, *names: str, is_minor: bool = False) -> None:
        self._left_out[is_minor, what, why].update(dict.fromkeys(names))

    def refuse(self, what: str, why: str, *names: str) -> None:
        self._refused[what, why].update(dict.fromkeys(names))

    def raise_refusals(self) -> None:
        if self._refused:
            raise InputError(
                f"{self.label}, {what} of {listed([quoted(name) for name in names], 3)}: {why}"
                for (what, why), names in self._refused.items()
            )

    @property
    def left_out(self) -> list[LeftOut]:
        """What may move the optimum comes first."""
        entries = sorted(self._left_out.items(), key=lambda entry: entry[0][0])
        return [LeftOut(what, why, tuple(names)) for (_, what, why), names in entries]

    def mean(self, values: Values) -> float:
        """Over the hours and the scenarios."""
        if not varies(values):
            return float(values.flat[0])
        return float((self.means_by_scenario(values) * self.probabilities).sum())

    def means_by_scenario(self, values: Values) -> np.ndarray:
        return values[:, 0] if values.shape[1] == 1 else values @ self.clock.shares


class _Table:
    """One kind of component, as arrays: pandas is too slow to ask cell by cell."""

    def __init__(self, source: SourceNetwork, component: Any) -> None:
        self.source, self.component, self.names = source, component, names_in(component.static.index)
        self._static: dict[str, np.ndarray] = {}
        self._series: dict[str, dict[str, list[tuple[int, np.ndarray]]]] = {}

    @cached_property
    def _frame(self) -> pd.DataFrame:
        frame, scenarios = self.component.static, self.source.scenarios
        return frame.reindex(pd.MultiIndex.from_product([scenarios, self.names])) if scenarios else frame

    def static(self, attribute: str) -> np.ndarray:
        """By (scenario, item)."""
        if attribute not in self._static:
            self.source.read_columns.add((self.component.name, attribute))
            self._static[attribute] = self._frame[attribute].to_numpy().reshape(-1, len(self.names))
        return self._static[attribute]

    def series(self, attribute: str) -> dict[str, list[tuple[int, np.ndarray]]]:
        """By name: each scenario that has one, and its values."""
        if attribute not in self._series:
            frame, scenarios = self.component.dynamic.get(attribute, pd.DataFrame()), self.source.scenarios
            found = self._series.setdefault(attribute, {})
            for key, values in zip(frame.columns, frame.to_numpy(float).T, strict=True):
                scenario, name = (scenarios.index(key[0]), key[1]) if scenarios else (0, key)
                found.setdefault(name, []).append((scenario, values))
        return self._series[attribute]


@dataclass(frozen=True, eq=False)
class Item:
    """One bus, generator or other component."""

    source: SourceNetwork
    table: _Table
    kind: str
    name: str
    position: int

    def has(self, attribute: str) -> bool:
        return attribute in self.table.component.static

    def raw(self, attribute: str) -> Values:
        """With any empty or infinite values."""
        values = self.table.static(attribute)[:, [self.position]].astype(float)
        if series := self.table.series(attribute).get(self.name):
            values = values.repeat(len(series[0][1]), axis=1)
            for scenario, own in series:
                values[scenario] = own
        return values[:1] if len(values) > 1 and _all_equal(values) else values

    def __getitem__(self, attribute: str) -> Values:
        values = self.raw(attribute)
        if not (is_finite := np.isfinite(values)).all():
            snapshot = self.source.network.snapshots[np.argmin(is_finite.all(axis=0))]
            when = f", first at {snapshot}" if values.shape[1] > 1 else ""
            self.refuse(attribute, f"It is empty or infinite{when}. Give a number.")
            return np.where(is_finite, values, 1.0)
        return values

    def number(self, attribute: str, values: Values | None = None) -> float:
        """For what has one value in a study. `values` stand in for the attribute's own."""
        values = self[attribute] if values is None else values
        if varies(values):
            self.leave_out(attribute, "It varies by snapshot or scenario, and the study has its mean.")
        return self.source.mean(values)

    def text(self, attribute: str) -> str:
        return self._of_first_scenario(attribute) if self.has(attribute) else ""

    def flag(self, attribute: str) -> bool:
        return self.has(attribute) and bool(self._of_first_scenario(attribute))

    def _of_first_scenario(self, attribute: str) -> Any:
        cells = ["" if pd.isna(cell) else cell for cell in self.table.static(attribute)[:, self.position]]
        if len(set(cells)) > 1:
            self.leave_out(attribute, "It differs by scenario, and the study has that of the first.")
        return cells[0]

    @property
    def is_active(self) -> bool:
        if self.source.period is not None and self.has("build_year"):
            built = self.number("build_year")
            if not built <= self.source.period < built + self.raw("lifetime").min():
                return False
        return self.flag("active") or not self.has("active")

    def leave_out(self, attribute: str, why: str) -> None:
        self.source.leave_out(f"{self.kind}.{attribute}", why, self.name)

    def refuse(self, attribute: str, why: str) -> None:
        self.source.refuse(f"{self.kind}.{attribute}", why, self.name)


def _all_equal(values: Values) -> bool:
    return np.array_equal(values, np.broadcast_to(values[:1], values.shape), equal_nan=True)
