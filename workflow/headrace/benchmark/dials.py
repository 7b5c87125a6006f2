"""The size of a made-up system."""

from dataclasses import dataclass, field, fields
from typing import Any

from headrace.errors import InputError


def _dial(default: int, least: int, meaning: str) -> Any:
    return field(default=default, metadata={"least": least, "meaning": meaning})


@dataclass(frozen=True)
class Dials:
    seed: int = _dial(1, 0, "the same seed and dials give the same system")
    plants: int = _dial(40, 3, "existing plants")
    candidates: int = _dial(20, 0, "candidate plants and lines")
    years: int = _dial(10, 1, "length of the horizon")
    scenarios: int = _dial(5, 1, "inflow scenarios")
    regions: int = _dial(4, 1, "regions, joined by lines")
    blocks: int = _dial(3, 1, "load blocks in a stage")
    stages_per_year: int = _dial(12, 1, "operation stages in a year: 1, 2, 3, 4, 6 or 12")

    def __post_init__(self) -> None:
        problems = [
            f"{option(dial.name)} must be {dial.metadata['least']} or more."
            for dial in fields(self)
            if getattr(self, dial.name) < dial.metadata["least"]
        ]
        if self.stages_per_year > 0 and 12 % self.stages_per_year:
            problems.append("--stages-per-year must be 1, 2, 3, 4, 6 or 12.")
        if self.years > 200:
            problems.append("--years must be 200 or less.")
        if problems:
            raise InputError(problems)

    def __str__(self) -> str:
        return " ".join(f"{option(dial.name)} {getattr(self, dial.name)}" for dial in fields(self))


def option(dial: str) -> str:
    return f"--{dial.replace('_', '-')}"
