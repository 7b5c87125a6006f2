"""What the solve step hands to the next one."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from headrace.planning.hindsight import Hindsight, Optimum
from headrace.planning.record_check import RecordCheck
from headrace.planning.without_rules import RuleCost
from headrace.search.progress import Iteration


@dataclass(frozen=True)
class PlanFigures:
    """A plan, and what operating it showed."""

    plan: list[float]
    scenario_costs: list[float]
    slope: list[float] | None = None  # this and `use` are missing if an interrupt left no time for them
    use: list[list[float]] | None = None
    cost_parts: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)  # the warnings that no reader may miss
    of_hours: dict[str, object] = field(default_factory=dict)  # the summary's keys, with hourly records
    checked: RecordCheck | None = None


@dataclass(frozen=True, kw_only=True)
class Solution(PlanFigures):
    input_hash: str
    status: str
    lower: float
    gap: float
    history: list[Iteration]
    seconds: float
    seconds_by_phase: dict[str, float]
    of_paths: dict[str, object] = field(default_factory=dict)  # the summary's keys, without foresight
    rule_costs: dict[str, RuleCost] = field(default_factory=dict)
    futures: list[PlanFigures] = field(default_factory=list)
    hindsight: Hindsight | None = None

    def write(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Solution":
        fields = _with_check(json.loads(path.read_text(encoding="utf-8")))
        fields["rule_costs"] = {name: RuleCost(**cost) for name, cost in fields.get("rule_costs", {}).items()}
        fields["futures"] = [PlanFigures(**_with_check(own)) for own in fields.get("futures", ())]
        if sides := fields.get("hindsight"):
            *alone, one_plan = (each and Optimum(**each) for each in (*sides["alone"], sides["one_plan"]))
            fields["hindsight"] = Hindsight(**sides | {"alone": alone, "one_plan": one_plan})
        fields["history"] = [Iteration(**row) for row in fields["history"]]
        return cls(**fields)


def _with_check(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"checked": fields.get("checked") and RecordCheck(**fields["checked"])}
