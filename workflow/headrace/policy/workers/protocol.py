"""All that a policy asks of those who solve its LPs."""

from collections.abc import Callable, Sequence
from typing import Protocol

from headrace.policy.stage.lp import Batch, StageLp
from headrace.policy.stage.tasks import Outcome


class Pool(Protocol):
    def map(self, task: Callable, lp: StageLp, batches: Sequence[Batch]) -> list[Outcome]:
        """task(lp, batch) for each batch, in their order."""

    def close(self) -> None: ...


class InTurn:
    """Solves in this thread."""

    def map(self, task: Callable, lp: StageLp, batches: Sequence[Batch]) -> list[Outcome]:
        return [task(lp, batch) for batch in batches]

    def close(self) -> None:
        pass
