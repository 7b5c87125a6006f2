"""All that the search asks of those who solve its subproblems."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

import numpy as np

from headrace.benders.subproblem import Basis, Evaluation, Operation, Scenarios
from headrace.benders.violations import Violation
from headrace.lp.solver import Stop

T = TypeVar("T")


class Workers(Protocol):
    def load(self, scenarios: Scenarios, bases: dict[int, Basis]) -> None:
        """Takes on a set of scenarios, in place of any earlier one."""

    def evaluate(self, plan: np.ndarray, stop: Stop) -> Iterator[Evaluation]:
        """In the order of the scenarios."""

    def operate(
        self, plan: np.ndarray, stop: Stop, finish: Callable[[int, Operation], T]
    ) -> Iterator[T | tuple[Violation, ...]]:
        """What `finish` makes, on the worker, of each scenario's solution. In order, and a few at a time."""

    def bases(self, latest: bool = False) -> dict[int, Basis]:
        """For a checkpoint. Unless `latest`, those of an earlier iteration will do."""

    def close(self) -> None: ...
