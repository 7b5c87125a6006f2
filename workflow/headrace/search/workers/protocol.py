"""All that a search asks of those who solve its LPs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from headrace.lp.solver import Stop

T = TypeVar("T")


class Resident(Protocol):
    """Numbered subproblems that stay on a worker from one task to the next, to be solved warm."""

    count: int
    columns: int  # of each
    threads: int  # that each may use
    bases: dict[int, Any]

    def forget(self, numbers: list[int]) -> None: ...


class Workers(Protocol):
    def load(self, resident: Resident, bases: dict[int, Any]) -> None:
        """Takes on subproblems, in place of any earlier ones."""

    def each(self, task: Callable[..., T], stop: Stop, is_bulky: bool = False) -> Iterator[T]:
        """task(resident, number, stop) for each subproblem, in order. Bulky results come a few at a time."""

    def bases(self, latest: bool = False) -> dict[int, Any]:
        """For a checkpoint. Unless `latest`, those of an earlier iteration will do."""

    def share(self, models: Sequence[object], is_compiled: bool) -> None:
        """Says that `map` will have much work on these, and whether most of that is outside Python."""

    def map(self, task: Callable[..., T], model: object, batches: Sequence[object], stop: Stop) -> list[T]:
        """task(model, batch) for each batch, in order. A batch carries all else that it needs."""

    def close(self) -> None: ...
