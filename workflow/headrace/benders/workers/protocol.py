"""All that the search asks of those who solve its subproblems."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from headrace.benders.subproblem import Basis, Evaluation, Operation, Scenarios
from headrace.benders.violations import Violation
from headrace.lp.solver import Stop


class Workers(Protocol):
    def load(self, scenarios: Scenarios, bases: dict[int, Basis]) -> None:
        """Takes on a set of scenarios, in place of any earlier one."""

    def evaluate(self, plan: np.ndarray, stop: Stop) -> Iterator[Evaluation]:
        """In the order of the scenarios."""

    def operate(self, plan: np.ndarray, stop: Stop) -> Iterator[Operation | tuple[Violation, ...]]:
        """In the order of the scenarios, with only a few held in memory at a time."""

    def bases(self, latest: bool = False) -> dict[int, Basis]:
        """For a checkpoint. Unless `latest`, those of an earlier iteration will do."""

    def close(self) -> None: ...
