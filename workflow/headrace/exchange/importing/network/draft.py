"""The study as it grows: its rows, series, projects and rules, and where each component went."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from headrace.exchange.importing.names import PlainNames, plain
from headrace.exchange.importing.network.sizes import Sizing, size_of
from headrace.exchange.importing.network.source import Item, SourceNetwork, Values, varies
from headrace.study.schema.assets import LINES, RENEWABLES, THERMAL, Asset
from headrace.study.schema.time import YEAR_HOURS

Row = dict[str, Any]
Terms = dict[str, dict[str, float]]  # of a linear rule
_AMPLE = 100  # times the highest load; no plant or line needs more


@dataclass
class Piece:
    """What a component becomes in one table. Most have only one piece."""

    asset: Asset
    amounts: dict[str, float]  # the columns that grow with its capacity, for each MW or MWh of that
    cells: Row
    label: str = ""  # tells it from the component's other pieces
    profile: Values | None = None
    host: Row | None = None  # the row that it adds to, if it has none of its own
    running: list[str] = field(default_factory=list)  # once placed: the rows that have an output or a flow


@dataclass(frozen=True)
class Candidate:
    """The project that stands for a component's growth."""

    name: str
    asset: Asset
    amounts: dict[str, float]  # its row's
    size_mw: float  # as a rule on `capacity` counts a unit


@dataclass(frozen=True)
class Placed:
    item: Item
    size: Sizing
    pieces: list[Piece]
    candidate: Candidate | None


class Draft:
    def __init__(self, source: SourceNetwork) -> None:
        self.source, self.clock = source, source.clock
        self.names, self.region_names = PlainNames(), PlainNames()
        self.region_of: dict[str, str] = {}  # by bus
        self.mw_per_unit: dict[str, float] = {}  # by bus: the study's MW for each of the network's
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.series: dict[str, dict[str, Values]] = {"demand": {}, "profiles": {}, "inflows": {}}
        self.constraints: dict[str, dict[str, Row]] = defaultdict(dict)
        self.placed: dict[Item, Placed] = {}
        self.notes: dict[str, list[str]] = defaultdict(list)  # a sentence, and of whom it speaks
        self.offset = np.zeros(len(source.probabilities))  # a year's cost that the study lacks, by scenario
        self.running_costs: Terms = defaultdict(lambda: defaultdict(float))  # those that have no column
        self.least_running_cost = 0.0  # of those, in an hour
        self.may_pay_to_waste = False  # whether something is paid to run, or is made to
        self.lossy_both_ways: set[str] = set()  # lines
        loads = sum((abs(load["sign"] * load["p_set"]) for load in source.items("Load")), np.zeros((1, 1)))
        self.peak_mw = max(float(loads.max()), 1.0)
        self._profile_names, self._rule_names = PlainNames(), PlainNames()
        self._profiles: dict[tuple, str] = {}

    def size_of(self, item: Item) -> Sizing:
        return size_of(item, _AMPLE * self.peak_mw)

    def add_region(self, name: str) -> str:
        region = self.region_names.new(name)
        self.series["demand"][region] = np.zeros((1, 1))
        return region

    def add_demand(self, region: str, mw: Values) -> None:
        self.series["demand"][region] = self.series["demand"][region] + mw

    def add_offset(self, cost_an_hour: Values) -> None:
        self.offset += self.source.means_by_scenario(cost_an_hour) * YEAR_HOURS

    def add_rule(self, family: str, name: str, **keys: Any) -> None:
        self.constraints[family][self._rule_names.new(name)] = keys

    def add_running_cost(self, term: str, piece: Piece, cost: float, least_mw: float, most_mw: float) -> None:
        """A cost per MWh of a `flow` or `generation`, which lies between those two."""
        for name in piece.running if cost else ():
            self.running_costs[term][name] += cost
        if cost:
            self.least_running_cost += cost * (least_mw if cost > 0 else most_mw)
            self.may_pay_to_waste |= cost < 0 or least_mw < 0

    def profile(self, values: Values, name: str) -> str:
        """Equal profiles share a column."""
        key = values.shape, values.tobytes()
        if key not in self._profiles:
            self._profiles[key] = self._profile_names.new(name)
            self.series["profiles"][self._profiles[key]] = values
        return self._profiles[key]

    def technology(self, item: Item) -> Row:
        return {"technology": item.text("carrier") and plain(item.text("carrier"))}

    def add_row(self, asset: Asset, name: str, cells: Row) -> Row:
        self.rows[asset].append({"name": self.names.new(name, asset.kind), **cells})
        return self.rows[asset][-1]

    def place(self, item: Item, size: Sizing, pieces: list[Piece]) -> None:
        """Gives each piece a row for what stands, and a candidate's for what may be built."""
        self.offset += size.cost * size.standing / self.clock.scale
        candidates: list[Candidate] = []
        for piece in pieces:
            name = f"{_title(item)} {piece.label}".rstrip()
            if candidate := self._add_rows(piece, name, size, self.technology(item)):
                self._add_project(candidate, size, is_paid=not candidates)
                candidates.append(candidate)
        for other in candidates[1:]:
            weights = {candidates[0].name: 1 / candidates[0].size_mw, other.name: -1 / other.size_mw}
            self.add_rule(
                "linear", f"size of {other.name}", per="year", terms={"capacity": weights}, min=0, max=0
            )
        self.placed[item] = Placed(item, size, pieces, candidates[0] if candidates else None)

    def _add_rows(self, piece: Piece, name: str, size: Sizing, label: Row) -> Candidate | None:
        asset, host = piece.asset, piece.host
        amounts, cells = self._with_profile(piece, name)
        standing, unit = (
            {c: mw * times for c, mw in amounts.items()} for times in (size.standing, size.unit)
        )
        can_grow = size.can_grow and any(amounts.values())
        if host:
            host.update({column: host[column] + amount for column, amount in standing.items()})
        elif size.standing > 0 or not can_grow or "reactance" in cells:
            host = self.add_row(asset, name, {**cells, **standing, **label})
            name = f"{name} new"
        piece.running += [host["name"]] if host else []
        if not can_grow:
            return None
        if host and asset.may_have_parts:
            unit = {**dict.fromkeys(asset.part_columns, 0.0), **unit}
            row = self.add_row(asset, name, {**unit, **label, "part_of": host["name"]})
        else:
            row = self.add_row(asset, name, {**cells, **unit, **label})
            piece.running.append(row["name"])
        return Candidate(row["name"], asset, unit, float(asset.size_mw(lambda column: unit[column])))

    def _with_profile(self, piece: Piece, name: str) -> tuple[dict[str, float], Row]:
        """A limit that never varies needs no profile, and one above 1 goes into the capacity."""
        if (profile := piece.profile) is None:
            return piece.amounts, piece.cells
        peak, more = float(profile.max()), Row()
        if varies(profile) or piece.asset == RENEWABLES:
            factor = max(peak, 1.0)
            more = {"profile": self.profile(profile / factor, name)}
        elif piece.asset == THERMAL and peak < 1:
            factor, more = 1.0, {"availability": peak}
        else:
            factor = peak
        limits = ("capacity_mw", "reverse_capacity_mw")
        amounts = {column: mw * (factor if column in limits else 1) for column, mw in piece.amounts.items()}
        return amounts, {**piece.cells, **more}

    def _add_project(self, candidate: Candidate, size: Sizing, is_paid: bool) -> None:
        self.rows["projects"].append(
            {
                "name": candidate.name,
                "investment_millions": is_paid * size.cost * size.unit / self.clock.scale / 1e6,
                "lifetime_years": 1,
                "decision": "integer" if size.is_modular else "continuous",
                "max_units": size.most_units,
            }
        )

    @property
    def has_grid(self) -> bool:
        return any("reactance" in row for row in self.rows[LINES])


def _title(item: Item) -> str:
    """Lines and transformers are often only numbered."""
    return f"{item.kind.lower()} {item.name}" if item.name.isdecimal() else item.name
