"""Reads `checkpoint.npz` and `policy.npz` of format 1, as the fields of today's `Checkpoint`."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import scipy.sparse as sp

from headrace.lp.arrays import Affine, Rows
from headrace.search.benders.subproblem import Basis
from headrace.search.fingerprint import Fingerprint
from headrace.search.progress import EvaluatedPlan, Iteration, Progress, Simulation, Violation
from headrace.search.sddp.policy import SavedPolicy

Arrays = Mapping[str, np.ndarray]


def migrated(text: bytes, arrays: Arrays) -> dict[str, Any]:
    notes = json.loads(text, object_hook=lambda of: arrays[of["array"]] if "array" in of else of)
    known = {key: Fingerprint(notes[key], None) for key in ("problem", "operation")}
    return known | (_of_policy(notes) if "standing" in notes else _of_scenarios(notes, arrays))


def _of_scenarios(notes: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    def affine(name: str) -> Affine:
        parts = tuple(arrays[f"{name}/{key}"] for key in ("data", "indices", "indptr"))
        return Affine(arrays[f"{name}/constant"], sp.csr_array(parts, shape=tuple(arrays[f"{name}/shape"])))

    def evaluated(row: list | None) -> EvaluatedPlan | None:
        return EvaluatedPlan(np.array(row[0]), row[1], row[2], np.array(row[3])) if row else None

    cuts, bases = (affine(f"cuts/{number}") for number in range(notes["cuts"])), {}
    violations = [
        Violation(scenario, affine("violations")[np.array([row])], rows)
        for row, (scenario, rows) in enumerate(notes["violations"])
    ]
    progress = Progress(
        cuts=[Rows.of_sense(cut.matrix, 1, cut.constant) for cut in cuts],
        violations=violations,
        best=evaluated(notes["best"]),
        lower=notes["lower"],
        start=arrays.get("start"),
        centre=evaluated(notes["centre"]),
        relaxed_done=notes["relaxed_done"],
        history=[Iteration(*row) for row in notes["history"]],
    )
    if "bases/index" in arrays:
        scenarios, plans, sizes = arrays["bases/index"].T
        statuses = np.split(arrays["bases/statuses"], sizes.cumsum()[:-1])
        bases = dict(zip(scenarios.tolist(), map(Basis, statuses, arrays["bases/plans"][plans]), strict=True))
    later: dict[str, Any] = {key: notes[key] for key in ("revision", "prelude") if key in notes}
    return {"reach": arrays["reach"], "progress": progress, "bases": bases, **later}


def _of_policy(notes: dict[str, Any]) -> dict[str, Any]:
    standing, history = notes["standing"], [Iteration(*row) for row in notes["standing"]["history"]]
    progress = Progress(lower=standing["lower"], start=standing["candidate"], history=history)
    progress.relaxed_done = standing["is_whole_phase"]
    if standing["centre"] is not None:
        progress.centre = EvaluatedPlan(standing["centre"], np.inf, 0.0, np.zeros(0))
    if found := standing["priced"]:
        total, *interval = (standing["investment"] + found[key] for key in ("mean", "low", "high"))
        simulation = Simulation(*(found[part.name] for part in fields(Simulation) if part.name != "paths"))
        costs = (total, standing["investment"], found["scenario_costs"])
        progress.best = EvaluatedPlan(
            found["plan"], *costs, None if found["is_exact"] else interval, simulation
        )
    cuts, recent = notes["cuts"], notes.get("recent")
    policy = SavedPolicy(notes["paths"], notes["passes"], notes["is_rough"], cuts, recent, standing["work"])
    return {"reach": notes["reach"], "progress": progress, "policy": policy}
