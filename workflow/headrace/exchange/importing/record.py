"""What a reader makes of another program's model."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Setting:
    """A top-level key of `study.yaml`. The comment stands above it."""

    key: str
    value: Any
    comment: str = ""


@dataclass(frozen=True)
class LeftOut:
    """Something in use in the source that was not carried over, or only roughly."""

    what: str  # the attribute or file, as the source's program names it
    why: str  # a sentence: what the study has in its place
    names: tuple[str, ...] = ()  # who has it, as the source names them


@dataclass
class ImportedStudy:
    program: str  # such as "PyPSA"
    settings: list[Setting] = field(default_factory=list)  # `format` and `data` are the writer's
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # of the study, in data/; with no index
    worksheets: dict[str, pd.DataFrame] = field(default_factory=dict)  # beside study.yaml, which ignores them
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what else the planner should be told
    facts: dict[str, Any] = field(default_factory=dict)  # further keys of import.json
