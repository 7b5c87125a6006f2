"""A search's progress as one file of plain arrays, which runs no code when it is opened.

The file is a NumPy archive. Its member `notes` is JSON, in which each record names its type and its fields.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, Rows
from headrace.search import format_1
from headrace.search.benders.subproblem import Basis, InteriorSolution, WarmStart
from headrace.search.fingerprint import Fingerprint
from headrace.search.progress import (
    Baseline,
    EvaluatedPlan,
    Iteration,
    Progress,
    Saving,
    Simulation,
    Violation,
)
from headrace.search.sddp.policy import SavedPolicy

FORMAT = 3  # format 2 lacks some records and fields, and reads as it is
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
)


class UnreadableCheckpoint(Exception):
    """The file is damaged, or of a newer format."""


@dataclass(frozen=True)
class Checkpoint:
    problem: Fingerprint  # of all that the bounds depend on
    operation: Fingerprint  # of all that the cuts depend on
    reach: np.ndarray  # the bases, and a policy's cuts, are for plans within this
    progress: Progress
    revision: int = 1  # of the model, which the fingerprints are of
    bases: dict[int, WarmStart] = field(default_factory=dict)
    policy: SavedPolicy | None = None
    prelude: dict[str, float | None] = field(default_factory=dict)  # figures of a search that led to this one

    def write(self, path: Path) -> None:
        arrays: dict[str, Any] = {}
        names: dict[int, str] = {}  # many bases share a plan

        def noted(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                arrays[names.setdefault(id(value), str(len(names)))] = value
                return {"type": "array", "name": names[id(value)]}
            if isinstance(value, sp.csr_array):
                return {
                    "type": "csr",
                    "parts": [value.data, value.indices, value.indptr],
                    "shape": value.shape,
                }
            if isinstance(value, np.generic):
                return value.item()
            return {"type": type(value).__name__, **{f.name: getattr(value, f.name) for f in fields(value)}}

        notes = json.dumps({"format": FORMAT, "checkpoint": vars(self)}, default=noted)
        with path.open("wb") as file:
            np.savez(file, notes=np.frombuffer(notes.encode(), np.uint8), **arrays)

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)  # reading every member checks its CRC
            text = arrays["notes"].tobytes()
            if (version := json.loads(text)["format"]) > FORMAT:
                raise UnreadableCheckpoint("a newer Headrace wrote it")
            if version == 1:
                return cls(**format_1.migrated(text, arrays))
            saved = json.loads(text, object_hook=lambda noted: _restored(noted, arrays))["checkpoint"]
            return cls(**saved | {"bases": {int(number): basis for number, basis in saved["bases"].items()}})
        except _DAMAGE as error:
            raise UnreadableCheckpoint("it is damaged") from error


# The names of these types and of their fields are part of the format.
_RECORDS = (
    Affine,
    Baseline,
    Basis,
    EvaluatedPlan,
    Fingerprint,
    InteriorSolution,
    Iteration,
    Progress,
    Rows,
    SavedPolicy,
    Saving,
    Simulation,
    Violation,
)
_TYPES = {record.__name__: record for record in _RECORDS}


def _restored(noted: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> Any:
    match noted.pop("type", None):
        case None:
            return noted
        case "array":
            return arrays[noted["name"]]
        case "csr":
            return sp.csr_array(tuple(noted["parts"]), shape=tuple(noted["shape"]))
        case name:
            return _TYPES[name](**noted)
