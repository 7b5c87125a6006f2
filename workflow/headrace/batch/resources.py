"""Threads, memory and run time of a study's jobs, estimated from its size."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from headrace.study.schema.assets import ASSETS
from headrace.study.schema.size import scenario_variables
from headrace.study.schema.time import YEAR_HOURS

if TYPE_CHECKING:
    from headrace.study.study import Study

SIZE = ".headrace/size.json"

# Generous, against the national study of docs/performance.md.
_BASE_MB = 1000
_SOLVER_MB_PER_VARIABLE = 1.2e-3
_RESULT_MB_PER_VARIABLE = 5e-5
_WARM_SOLVERS_MB = 2400  # past this the search keeps only each scenario's basis
_CORE_MINUTES_PER_VARIABLE = 1.5e-5
_POLICY_MB_PER_VARIABLE, _MOST_POLICY_MB = 2e-2, 2400  # for the cuts of a policy
_POLICY_SLOWNESS = 8
_CHECK_SHARE = 0.25  # of a scenario's time in the search, for a sequence that is solved once
_BASE_MINUTES = 20
_MOST_MINUTES = 24 * 60  # queues refuse very long jobs, and a retry resumes
_MOST_THREADS = 16
_VARIABLES_PER_THREAD = 50_000  # small studies do better in parallel with each other


@dataclass(frozen=True)
class Size:
    """The defaults stand in until the study has been read."""

    scenarios: int = 1
    variables: int = 0  # in one scenario, roughly
    time_limit_s: float | None = None
    has_foresight: bool = True
    checked: int = 0  # sequences of `scenarios.check`

    @classmethod
    def of(cls, study: "Study") -> Self:
        assets = sum(len(study.tables[asset]) for asset in ASSETS)
        # A plan from typical days is checked on every hour.
        hours = YEAR_HOURS // study.settings.horizon.stages_per_year
        blocks = hours if study.has_records else len(study.blocks)
        variables = scenario_variables(study.settings, assets, len(study.regions), blocks)
        limit, has_foresight = study.settings.solver.time_limit_s, study.settings.operation.has_foresight
        futures = len(study.futures) or 1
        return cls(
            len(study.scenarios) * futures,
            variables,
            limit,
            has_foresight,
            len(study.checked_years) * futures,
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls(**json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return cls()

    def write(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")

    @property
    def threads(self) -> int:
        worthwhile = self.scenarios * self.variables // _VARIABLES_PER_THREAD
        return max(min(self.scenarios, worthwhile, _MOST_THREADS), 1)

    @property
    def tables_mb(self) -> int:
        """For a job that reads the study or its results, and solves nothing."""
        per_variable = _SOLVER_MB_PER_VARIABLE + _RESULT_MB_PER_VARIABLE * self.scenarios
        return math.ceil(_BASE_MB + per_variable * self.variables)

    def solve_mb(self, threads: int) -> int:
        solver = _SOLVER_MB_PER_VARIABLE * self.variables
        if not self.has_foresight:
            cuts = min(_POLICY_MB_PER_VARIABLE * self.variables, _MOST_POLICY_MB)
            return math.ceil(self.tables_mb + cuts + solver * threads)
        return math.ceil(self.tables_mb + min(solver * self.scenarios, _WARM_SOLVERS_MB + solver * threads))

    def solve_minutes(self, threads: int) -> int:
        search = _CORE_MINUTES_PER_VARIABLE * self.variables * self.scenarios / threads
        search *= 1 if self.has_foresight else _POLICY_SLOWNESS
        if self.time_limit_s is not None:
            search = min(search, self.time_limit_s / 60)
        check = _CHECK_SHARE * _CORE_MINUTES_PER_VARIABLE * self.variables * self.checked / threads
        return min(math.ceil(_BASE_MINUTES + search + check), _MOST_MINUTES)
