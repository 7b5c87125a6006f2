"""What the solve step hands to the next one."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from headrace.planning.record_check import RecordCheck
from headrace.planning.without_rules import RuleCost
from headrace.search.progress import Iteration


@dataclass(frozen=True)
class Solution:
    input_hash: str
    status: str
    plan: list[float]
    scenario_costs: list[float]
    lower: float
    gap: float
    history: list[Iteration]
    seconds: float
    seconds_by_phase: dict[str, float]
    warnings: list[str]
    slope: list[float] | None  # this and `use` are missing if an interrupt left no time for them
    use: list[list[float]] | None
    cost_parts: dict[str, float] = field(default_factory=dict)
    alerts: list[str] = field(default_factory=list)  # the warnings that no reader may miss
    of_hours: dict[str, object] = field(default_factory=dict)  # the summary's keys, with hourly records
    of_paths: dict[str, object] = field(default_factory=dict)  # the summary's keys, without foresight
    rule_costs: dict[str, RuleCost] = field(default_factory=dict)
    checked: RecordCheck | None = None

    def write(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Solution":
        fields = json.loads(path.read_text(encoding="utf-8"))
        fields["rule_costs"] = {name: RuleCost(**cost) for name, cost in fields.get("rule_costs", {}).items()}
        fields["checked"] = fields.get("checked") and RecordCheck(**fields["checked"])
        return cls(**fields | {"history": [Iteration(**row) for row in fields["history"]]})
