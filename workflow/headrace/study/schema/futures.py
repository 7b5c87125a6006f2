"""The key `futures`: a tree of what may come, each branch a change to the study."""

from typing import Annotated, Any

from pydantic import AfterValidator

from headrace.files.scalars import rescaled, sums_to
from headrace.study.schema.fields import NO_ENTRIES, Fraction, NameList, Section, Year


class Future(Section):
    probability: Fraction
    """Those of all futures sum to 1."""
    branches_from: str | None = None
    """An earlier future, whose decisions this one shares until `known_in`. The first if left out."""
    known_in: Year | None = None
    """From this year on its decisions are its own. Never, if left out."""
    tables: dict[str, Any] = NO_ENTRIES
    """Merged into the study's `tables`."""
    overrides: dict[str, Any] = NO_ENTRIES
    """Merged into the study's `overrides`."""
    emission_prices: dict[str, Any] = NO_ENTRIES
    """Merged into the study's `emission_prices`."""
    constraints: dict[str, Any] = NO_ENTRIES
    """Merged into the study's `constraints`."""
    exclude: NameList = ()
    """In place of the study's `exclude`."""

    @property
    def parting(self) -> str:
        """When it leaves the future that it branches from, in words. Empty for the first."""
        if self.branches_from is None:
            return ""
        when = f"before {self.known_in}" if self.known_in else "always"
        return f"decides like {self.branches_from} {when}"


def _sum_to_one(futures: dict[str, Future]) -> dict[str, Future]:
    given = [future.probability for future in futures.values()]
    if futures and not sums_to(given, 1):
        raise ValueError(f"their probabilities sum to {sum(given):.6g}. Make them sum to 1.")
    pairs = zip(futures.items(), rescaled(given) if futures else (), strict=True)
    return {name: future.model_copy(update={"probability": share}) for (name, future), share in pairs}


Futures = Annotated[dict[str, Future], AfterValidator(_sum_to_one)]
